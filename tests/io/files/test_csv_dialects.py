"""Tables give the same numbers in whatever dialect of CSV people save them, and survive a spreadsheet."""

import numpy as np
import pytest
from pytest import approx

from fepost.io.files.output import csv_text
from fepost.io.files.table import read_table_file
from tests.case.encodings import ENCODINGS

DELIMITERS_AND_DECIMAL_MARKS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", "."), (",", ",")]
HEADING_STYLES = [str, str.upper, str.title, lambda heading: heading.replace("_", " ")]
NO_BREAK_SPACE = "\u00a0"


def pick(choices, random):
    """Return one of the choices at random."""
    return choices[random.integers(len(choices))]


def format_numbers(rows, decimal_mark, random):
    """Return the numbers as text with two decimals, sometimes with a thousands separator."""
    number_format = ",.2f" if random.random() < 0.3 else ".2f"
    other_mark = "." if decimal_mark == "," else ","
    thousands_separator = pick([other_mark, NO_BREAK_SPACE, "'"], random)
    marks = str.maketrans({".": decimal_mark, ",": thousands_separator})
    return [[format(value, number_format).translate(marks) for value in row] for row in rows]


def join_cells(lines, delimiter, random):
    """Return each line's cells as one text, sometimes quoted and sometimes padded."""
    quotes_all = random.random() < 0.3
    padding = pick(["", " "], random)
    texts = []
    for line in lines:
        cells = [f'"{cell}"' if quotes_all or delimiter in cell else cell + padding for cell in line]
        texts.append((delimiter + padding).join(cells))
    return texts


def save_in_random_dialect(header, rows, random):
    """Return the bytes of a table with a random delimiter, decimal mark, title, empty row, line end and encoding."""
    delimiter, decimal_mark = pick(DELIMITERS_AND_DECIMAL_MARKS, random)
    style = pick(HEADING_STYLES, random)
    lines = [[style(heading) for heading in header], *format_numbers(rows, decimal_mark, random)]
    empty_cells = [""] * len(header)
    if random.random() < 0.5:
        lines = [["Prüfung 3, Brücke"], empty_cells, *lines]
    position_near_end = random.integers(len(lines) - 2, len(lines) + 1)
    lines.insert(position_near_end, pick([[], empty_cells], random))
    line_end = pick(["\n", "\r\n", "\r"], random)
    return line_end.join(join_cells(lines, delimiter, random)).encode(pick(ENCODINGS, random))


@pytest.mark.parametrize("column_count", [1, 2, 4])
def test_any_dialect_gives_the_clean_files_numbers(write, column_count):
    header = ["stress_range", "cycles", "mean_mpa", "x"][:column_count]
    shape = (6, column_count)
    for seed in range(150):
        random = np.random.default_rng(seed)
        rows = (random.normal(size=shape) * 10 ** random.uniform(0, 6, shape)).round(2)
        file = write("table.csv", save_in_random_dialect(header, rows, random))
        table = read_table_file(file, header).value
        columns = [table.numbers(table.require([heading])) for heading in header]
        assert np.column_stack(columns) == approx(rows), seed


def test_text_stays_text_in_a_spreadsheet():
    values = ["=1+1", "+x", "-x", "@x", " =x", -1.5, np.nan, "plain", "3-1", "007", "12"]
    lines = csv_text(["=a"], [[value] for value in values]).split("\r\n")
    assert lines == ["'=a", "'=1+1", "'+x", "'-x", "'@x", "' =x", "-1.5", '""', "plain", "'3-1", "'007", "12", ""]
