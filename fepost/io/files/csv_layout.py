"""Works out how a user's table is laid out: which delimiter separates its cells, and which row is its header.

Tables come from spreadsheets in any language, from data loggers and from text editors. They may have titles above the
header, a row of units below it, or no header at all.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from fepost.errors import FepostError
from fepost.io.files.numbers import is_number

# The number of a row's line in the file, and its cells. Plain tuples of text are not tracked by the garbage
# collector, which saves much time in a long table.
Row = tuple[int, tuple[str, ...]]

# The header is sought in this many rows at the top of the file, and the delimiter in no more than this many characters.
HEADER_SEARCH_ROWS = 200
_DELIMITER_SEARCH_CHARACTERS = 200_000

# They are tried in this order. The comma and the space come last, since they also occur inside numbers.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_DELIMITERS_ALSO_IN_NUMBERS = (",", " ")
# A table of one column is split at form feeds, which is to say nowhere.
_NO_DELIMITER = "\f"

_SPACE_BETWEEN_NUMBERS = re.compile(r"\d +[-+.\d]")
_UNIT = re.compile(r"[\[(]?([cmuµμk]?m|in|[kMG]?Pa|[kp]si|N/mm[2²]|k?N|s|cycles|deg|°|m/cycle|MPa.+|-)[\])]?")


def normalise_heading(heading: str) -> str:
    """Return a heading without its case, spaces and punctuation, so that 'Sqrt area (µm)' matches 'sqrt_area_um'."""
    text = unicodedata.normalize("NFKC", heading)
    text = text.replace("μ", "u").replace("√", "sqrt")
    return re.sub(r"[\W_]+", "", text.casefold())


def is_row_of_units(cells: Iterable[str]) -> bool:
    """Return whether every filled cell of a row is a unit, such as 'mm' or '[MPa]'."""
    return all(_UNIT.fullmatch(cell) for cell in cells if cell)


def split_rows(path: Path, text: str, delimiter: str, max_rows: int | None = None) -> list[Row]:
    """Split a text into the rows that hold anything, without their trailing empty cells. The path is for errors."""
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for raw_cells in islice(reader, max_rows):
            cells = list(map(str.strip, raw_cells))
            while cells and not cells[-1]:
                cells.pop()
            if not cells:
                continue
            if "\n" in cells[-1] and text.count('"') % 2 == 1:
                raise csv.Error("a quotation mark is never closed")
            rows.append((reader.line_num, tuple(cells)))
    except csv.Error as error:
        raise FepostError(f"{path}, line {reader.line_num}: {error}") from None
    return rows


def find_header_row(rows: list[Row], expected_headings: set[str]) -> int | None:
    """Return the index of the row that is the header, or None if the table has no header.

    The header is the row with the most of the expected headings, which are normalised, and the widest of such rows. If
    no row has any, it is the row above the data.
    """
    if not rows:
        return None
    scores = []
    for _, cells in rows:
        match_count = sum(normalise_heading(cell) in expected_headings for cell in cells)
        scores.append((match_count, len(cells)))
    best_score = max(scores)
    if best_score[0] > 0:
        return scores.index(best_score)
    return _find_row_above_data(rows)


def _find_row_above_data(rows: list[Row]) -> int | None:
    """Return the index of the row above the first full row with a number in it, and above any row of units."""
    _, last_cells = rows[-1]
    is_data = [any(map(is_number, cells)) and len(cells) >= len(last_cells) for _, cells in rows]
    if not any(is_data):
        return 0
    first_data_row = is_data.index(True)
    if first_data_row == 0:
        return None
    _, cells_above = rows[first_data_row - 1]
    if first_data_row >= 2 and is_row_of_units(cells_above):
        return first_data_row - 2
    return first_data_row - 1


def find_delimiter(path: Path, text: str, expected_headings: set[str], stated_decimal_mark: str | None) -> str:
    """Return the first delimiter that splits both the header and the data, or one that splits nothing if none does."""
    sample = text[:_DELIMITER_SEARCH_CHARACTERS]
    for delimiter in _DELIMITERS:
        if _delimiter_fits(path, sample, delimiter, expected_headings, stated_decimal_mark):
            return delimiter
    return _NO_DELIMITER


def _delimiter_fits(
    path: Path, sample: str, delimiter: str, expected_headings: set[str], stated_decimal_mark: str | None
) -> bool:
    """Return whether this delimiter makes a table of the sample, which is the start of the file."""
    if delimiter not in sample:
        return False
    if delimiter == " " and not _SPACE_BETWEEN_NUMBERS.search(sample):
        return False
    try:
        rows = split_rows(path, sample, delimiter, HEADER_SEARCH_ROWS)
    except FepostError:
        return False

    header: tuple[str, ...] = ()
    data = [cells for _, cells in rows]
    header_row = find_header_row(rows, expected_headings)
    if header_row is not None:
        header = data[header_row]
        data = data[header_row + 1 :]

    if _may_split_numbers(data, delimiter):
        # A line such as 12,5 is one number or two, and only a header can tell which.
        if not header and stated_decimal_mark is None:
            longest_line = max((delimiter.join(cells) for cells in data), key=len)
            raise FepostError(f"{path}: '{longest_line}' may be one number or two: add a header line")
        if len(header) < 2:
            return False
        if delimiter == " " and any(len(cells) != len(header) for cells in data):
            return False
    return _splits_into_columns(sample, delimiter, header, data, expected_headings)


def _may_split_numbers(data: list[tuple[str, ...]], delimiter: str) -> bool:
    """Return whether the delimiter splits some lines of data, although every whole line is itself a number."""
    if delimiter not in _DELIMITERS_ALSO_IN_NUMBERS:
        return False
    lines_are_numbers = all(is_number(delimiter.join(cells)) for cells in data)
    return lines_are_numbers and any(len(cells) > 1 for cells in data)


def _splits_into_columns(
    sample: str, delimiter: str, header: tuple[str, ...], data: list[tuple[str, ...]], expected_headings: set[str]
) -> bool:
    """Return whether the header and the data, as this delimiter splits them, show any sign of having columns."""
    split_row_count = sum(len(cells) > 1 for cells in data)
    if len(header) != 1 and split_row_count > len(data) / 2:
        return True
    if delimiter == " ":
        return False

    # A spreadsheet pads short rows with delimiters, so that they may end most lines of a single column.
    lines = sample.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    padded_line_count = sum(line.endswith(delimiter) for line in lines)
    if padded_line_count > len(data) / 2:
        return True
    return len(header) > 1 and any(normalise_heading(cell) in expected_headings for cell in header)
