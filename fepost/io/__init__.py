"""Result files to a StressField and back, and the text files and tables that users write."""
