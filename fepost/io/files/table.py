"""The one reader of users' tables, in whatever dialect of CSV they were saved."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError, unknown
from fepost.io.files.numbers import is_number, parse_number, plain_numbers, proven_decimal
from fepost.io.files.text import read_text

_DIRECTIVE = re.compile(r"""^"?(sep|decimal) ?= ?"?(.)"?[\t ,;"]*$""", re.I | re.M)
_UNIT = re.compile(r"[\[(]?([cmuµμk]?m|in|[kMG]?Pa|[kp]si|N/mm[2²]|k?N|s|cycles|deg|°|m/cycle|MPa.+|-)[\])]?")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|mean|average|median|min|max)\W*", re.I)
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014"}
_LONG = 200_000  # characters
_HEAD = 200  # rows in which the header is sought

Row = tuple[int, tuple[str, ...]]  # a line number and its cells


def normalised(name: str) -> str:
    """A header without its case, spaces and punctuation: 'Sqrt area (µm)' is 'sqrt_area_um'."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).replace("μ", "u").replace("√", "sqrt").casefold())


def spellings(names: Sequence[str], *units: str) -> list[str]:
    """Each name alone and with each unit. A column that names another unit then does not match."""
    return [f"{name}_{unit}" if unit else name for name in names for unit in ("", *units)]


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    header: list[str]
    rows: list[Row]
    decimal: str | None  # None where nothing in the file says
    delimiter: str

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, names: Sequence[str]) -> int | None:
        """The column headed by the first of `names` that the table has."""
        for name in names:
            columns = [index for index, heading in enumerate(self.header) if heading == name]
            columns = columns or [i for i, heading in enumerate(self.header) if normalised(heading) == normalised(name)]
            if len(columns) > 1:
                raise FepostError(f"{self.path} has {len(columns)} columns named '{name}': rename all but one")
            if columns:
                return columns[0]
        return None

    def require(self, names: Sequence[str]) -> int:
        column = self.find(names)
        if column is None:
            raise FepostError(f"{self.path}: {unknown('column', names[0], filter(None, self.header))}")
        return column

    def texts(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def is_numeric(self, column: int) -> bool:
        filled = [cell for cell in self.texts(column) if cell.lower() not in _MISSING]
        return bool(filled) and all(map(is_number, filled))

    def numbers(self, column: int, allow_empty: bool = False) -> Array:
        """A column's values. An empty cell is an error, or NaN if `allow_empty`."""
        cells = self.texts(column)
        if self.decimal and (quick := plain_numbers(cells, self.decimal)) is not None:
            return quick
        values = np.empty(len(self))
        for row, cell in enumerate(cells):
            value = parse_number(cell, self.decimal or ".")
            if self.decimal is None and value is not None:
                self._refuse_ambiguous(row, column, cell)
            if value is None and allow_empty and cell.lower() in _MISSING:
                value = np.nan
            elif value is None or abs(value) == np.inf:
                cause = "the cell is empty" if not cell else f"'{cell}' is not a number"
                if is_number(cell) and value is None:
                    cause = f"'{cell}' does not have the decimal mark '{self.decimal}' of the other numbers"
                raise self.error(row, column, cause)
            values[row] = value
        return values

    def error(self, row: int, column: int, cause: str) -> FepostError:
        return FepostError(f"{self.path}, line {self.rows[row][0]}, column '{self.header[column]}': {cause}")

    def _refuse_ambiguous(self, row: int, column: int, cell: str) -> None:
        # A point is a decimal point unless semicolons, the mark of a decimal-comma spreadsheet, put that in doubt.
        if "," in cell or ("." in cell and self.delimiter == ";"):
            raise self.error(
                row,
                column,
                f"'{cell}' may hold a decimal mark or a thousands separator. "
                "Say which mark is the decimal one with a first line 'decimal=,' or 'decimal=.'",
            )


def read_table(path: Path, expected: Sequence[str] = ()) -> Table:
    """Read a table. The `expected` column names, of which any may be absent, help to tell the header from titles."""
    return _table(path, read_text(path), expected)


def read_columns(path: Path, expected: Sequence[str], choose: Callable[[Table], list[int]]) -> Array:
    """(rows, columns) the numbers of a table that may be long. `choose` finds the columns, from its first rows."""
    text = read_text(path)
    if len(text) > _LONG and (quick := _plain_columns(path, text, expected, choose)) is not None:
        return quick
    table = _table(path, text, expected)
    return np.column_stack([table.numbers(column) for column in choose(table)])


def _plain_columns(
    path: Path, text: str, expected: Sequence[str], choose: Callable[[Table], list[int]]
) -> Array | None:
    """The first rows are read with care, and the rest by numpy. None if that is anything but full rows of numbers."""
    cut = text.find("\n", _LONG // 10) + 1
    head, rest = _table(path, text[:cut], expected), text[cut:]
    columns, mark = choose(head), head.decimal
    if mark == head.delimiter or ("," in rest and mark != "," and head.delimiter != ","):
        return None
    if "." in rest and mark != ".":
        return None
    try:
        delimiter = None if head.delimiter == " " else head.delimiter
        if mark != "," and text.isascii() and path.stat().st_size == len(text):  # numpy is quicker on the file itself
            values = np.loadtxt(path, delimiter=delimiter, comments=None, skiprows=text.count("\n", 0, cut), ndmin=2)
        else:
            lines = (rest.replace(",", ".") if mark == "," else rest).split("\n")
            values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    if values.shape[1] != len(head.header) or not np.isfinite(values).all():
        return None
    return np.vstack([np.column_stack([head.numbers(column) for column in columns]), values[:, columns]])


def _table(path: Path, text: str, expected: Sequence[str]) -> Table:
    stated = {key.lower(): value for key, value in _DIRECTIVE.findall(text[:500])}
    if stated.get("decimal", ".") not in ".,":
        raise FepostError(f"{path}: the decimal mark must be a point or a comma")
    text = _DIRECTIVE.sub("", text[:500]) + text[500:]
    wanted = {normalised(name) for name in expected}
    delimiter = stated.get("sep") or _delimiter(path, text, wanted, stated.get("decimal"))
    rows = _rows(path, text, delimiter)
    start = _header_row(rows[:_HEAD], wanted)
    again = None if start is None else rows[start][1]  # logs that were joined repeat their header
    if start is None:
        header = [f"column {number + 1}" for number in range(len(rows[0][1]) if rows else 0)]
    else:
        header, rows = [cell.lstrip("#").strip() for cell in rows[start][1]], rows[start + 1 :]
        if rows and all(_UNIT.fullmatch(cell) for cell in rows[0][1] if cell):
            for column, unit in enumerate(rows.pop(0)[1][: len(header)]):
                if not normalised(header[column]).endswith(normalised(unit)):
                    header[column] += f" {unit}"
    rows = [row for row in rows if row[1] != again and not (len(row[1]) == 1 and row[1][0].startswith("# "))]
    if not rows:
        raise FepostError(f"{path} has no rows of data")
    for line, cells in rows:
        if len(cells) > len(header):
            raise FepostError(
                f"{path}, line {line}: {len(cells)} cells under {len(header)} headings. "
                "Is a decimal comma or a thousands separator being taken for the delimiter?"
            )
    for line, cells in rows[-3:]:
        if _SUMMARY.fullmatch(next(cell for cell in cells if cell)):
            raise FepostError(f"{path}, line {line}: this row sums up the others and is not data: delete it")
    decimal = stated.get("decimal") or proven_decimal(chain.from_iterable(cells for _, cells in rows))
    return Table(path, header, rows, decimal, delimiter)


def _rows(path: Path, text: str, delimiter: str, most: int | None = None) -> list[Row]:
    """The rows that hold anything, without their trailing empty cells."""
    lines = (line.strip() for line in io.StringIO(text)) if delimiter == " " else io.StringIO(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for raw in islice(reader, most):
            cells = list(map(str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                if "\n" in cells[-1] and text.count('"') % 2:
                    raise csv.Error("a quotation mark is never closed")
                rows.append((reader.line_num, tuple(cells)))  # tuples of text spare the garbage collector
    except csv.Error as error:
        raise FepostError(f"{path}, line {reader.line_num}: {error}") from None
    return rows


def _header_row(rows: list[Row], wanted: set[str]) -> int | None:
    matches = [sum(normalised(cell) in wanted for cell in cells) for _, cells in rows]
    if any(matches):
        return max(range(len(rows)), key=lambda index: (matches[index], len(rows[index][1])))
    width = len(rows[-1][1]) if rows else 0
    data = [any(map(is_number, cells)) and len(cells) >= width for _, cells in rows]
    first = data.index(True) if any(data) else 1
    if first >= 2 and all(_UNIT.fullmatch(cell) for cell in rows[first - 1][1] if cell):
        first -= 1
    return first - 1 if first and rows else None


def _delimiter(path: Path, text: str, wanted: set[str], decimal: str | None) -> str:
    """The first delimiter that splits both the header and the data; a form feed, which splits nothing, if none does."""
    head = text[:200_000]
    for delimiter in "\t;|, ":
        if delimiter not in head or (delimiter == " " and not re.search(r"\d +[-+.\d]", head)):
            continue
        try:
            rows = _rows(path, head, delimiter, _HEAD)
        except FepostError:
            continue
        start = _header_row(rows, wanted)
        data = [cells for _, cells in rows[0 if start is None else start + 1 :]]
        width = 0 if start is None else len(rows[start][1])
        whole = [delimiter.join(cells) for cells in data]
        if delimiter in ", " and data and all(map(is_number, whole)) and any(len(cells) > 1 for cells in data):
            # Lines such as 12,5 are one number or two: only a header can tell.
            if start is None and decimal is None:
                raise FepostError(f"{path}: '{max(whole, key=len)}' may be one number or two: add a header line")
            if width < 2 or (delimiter == " " and any(len(cells) != width for cells in data)):
                continue
        padded = sum(line.endswith(delimiter) for line in head.split("\n", _HEAD)[:_HEAD]) > len(data) / 2
        if (padded and delimiter != " ") or (width != 1 and sum(len(cells) > 1 for cells in data) > len(data) / 2):
            return delimiter
        if width > 1 and delimiter != " " and any(normalised(cell) in wanted for cell in rows[start or 0][1]):
            return delimiter
    return "\f"
