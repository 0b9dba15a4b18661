"""Result files to a `StressField` and back, and the text files and tables that users write.

`formats` reads what a result file holds, as it holds it. `fields` makes a stress field of that. `files` reads users'
text and tables, and writes files safely.
"""
