"""Reads the text files and tables that users supply, and writes fepost's own files safely.

Nothing here knows about meshes or fatigue.

================  =====================================================================================
`text`            Opens a text file, in whatever encoding it was saved.
`numbers`         Reads numbers that have a decimal comma or thousands separators.
`table`           Reads a CSV table, and finds its columns by name.
`csv_layout`      Works out a table's delimiter and header row.
`toml`            Reads case files, and values typed on the command line.
`versioned`       Marks JSON files with their format and version, and checks that mark.
`nesting`         Limits how deeply any input may be nested.
`output`          Turns results into JSON and CSV, and writes files whole or not at all.
================  =====================================================================================
"""
