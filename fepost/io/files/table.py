"""The one reader of users' tables, in whatever dialect of CSV they were saved.

The delimiter, the header row and the decimal mark are worked out from the file. A first line ``sep=;`` or
``decimal=,`` states them instead. Whatever could be read in two ways is refused, with its line and column.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import Diagnosed, Diagnostic
from fepost.errors import FepostError, unknown
from fepost.io.files.csv_layout import (
    HEADER_SEARCH_ROWS,
    Row,
    find_delimiter,
    find_header_row,
    is_row_of_units,
    normalise_heading,
    split_rows,
)
from fepost.io.files.numbers import DECIMAL_MARKS, infer_decimal_mark, is_number, parse_number, parse_plain_column
from fepost.io.files.text import read_text_file

# A line such as "sep=;" or "decimal=,", which is sought in this many characters at the start of the file.
_DIRECTIVE = re.compile(r"""^"?(sep|decimal) ?= ?"?(.)"?[\t ,;"]*$""", re.IGNORECASE | re.MULTILINE)
_DIRECTIVE_SEARCH_CHARACTERS = 500

# The label of a row that sums up the others, which is sought in this many rows at the end of the table.
_SUMMARY_LABEL = re.compile(r"(grand )?(totals?|sum|summe|mean|average|median|min|max)\W*", re.IGNORECASE)
_SUMMARY_SEARCH_ROWS = 3

_MISSING_VALUES = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\N{EN DASH}", "\N{EM DASH}"}

# Of a table longer than the first of these, only the start is parsed in Python, and numpy reads the rest.
_LONG_TABLE_CHARACTERS = 200_000
_LONG_TABLE_START_CHARACTERS = 20_000


def spellings(names: Sequence[str], *units: str) -> list[str]:
    """Return the headings that a column may have: each name alone, and with each unit.

    A column whose heading names any other unit then does not match, and so is never read in the wrong unit.
    """
    headings = []
    for name in names:
        headings.append(name)
        headings.extend(f"{name}_{unit}" for unit in units)
    return headings


@dataclass(frozen=True, eq=False)
class Table:
    """A user's table, with its cells still as text.

    Attributes
    ----------
    path
        The file, which errors name.
    header
        The heading of each column, followed by its unit if the file has a row of units.
    rows
        The line number and the cells of each row of data. A row lacks its trailing empty cells.
    decimal_mark
        A point or a comma, or None where nothing in the file says which.
    delimiter
        The character between cells.
    """

    path: Path
    header: list[str]
    rows: list[Row]
    decimal_mark: str | None
    delimiter: str

    def __len__(self) -> int:
        """Return the number of rows of data."""
        return len(self.rows)

    def find(self, names: Sequence[str]) -> int | None:
        """Return the index of the column headed by the first of the names that the table has, or None.

        A heading that matches exactly is preferred to one that differs in case or punctuation.
        """
        for name in names:
            columns = [column for column, heading in enumerate(self.header) if heading == name]
            if not columns:
                wanted = normalise_heading(name)
                columns = [column for column, heading in enumerate(self.header) if normalise_heading(heading) == wanted]
            if len(columns) > 1:
                raise FepostError(f"{self.path} has {len(columns)} columns named '{name}': rename all but one")
            if columns:
                return columns[0]
        return None

    def require(self, names: Sequence[str]) -> int:
        """Return the index of a column as `find` does, but refuse a table that has none of the names."""
        column = self.find(names)
        if column is None:
            headings = [heading for heading in self.header if heading]
            raise FepostError(f"{self.path}: {unknown('column', names[0], headings)}")
        return column

    def texts(self, column: int) -> list[str]:
        """Return the cells of a column as text."""
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def is_numeric(self, column: int) -> bool:
        """Return whether a column has some filled cells, and all of those are numbers."""
        filled_cells = [cell for cell in self.texts(column) if cell.lower() not in _MISSING_VALUES]
        return bool(filled_cells) and all(map(is_number, filled_cells))

    def numbers(self, column: int, allow_empty: bool = False) -> Array:
        """Return the numbers of a column. An empty cell is an error, or NaN with `allow_empty`."""
        cells = self.texts(column)
        if self.decimal_mark:
            values = parse_plain_column(cells, self.decimal_mark)
            if values is not None:
                return values
        return np.array([self._parse_cell(row, column, cell, allow_empty) for row, cell in enumerate(cells)])

    def line_number(self, row: int) -> int:
        """Return the line of the file on which a row of data stands."""
        return self.rows[row][0]

    def error(self, row: int, column: int, cause: str) -> FepostError:
        """Return an error about one cell, which names the file, the line and the column."""
        return FepostError(f"{self.path}, line {self.line_number(row)}, column '{self.header[column]}': {cause}")

    def _parse_cell(self, row: int, column: int, cell: str, allow_empty: bool) -> float:
        """Return the finite number in a cell, or raise an error that says why it has none."""
        value = parse_number(cell, self.decimal_mark or ".")
        if value is None:
            if allow_empty and cell.lower() in _MISSING_VALUES:
                return np.nan
            raise self.error(row, column, self._explain_unreadable(cell))
        if self.decimal_mark is None:
            self._require_unambiguous(row, column, cell)
        if abs(value) == np.inf:
            raise self.error(row, column, f"'{cell}' is not a number")
        return value

    def _explain_unreadable(self, cell: str) -> str:
        """Return the reason why a cell could not be read as a number."""
        if not cell:
            return "the cell is empty"
        if is_number(cell):
            return f"'{cell}' does not have the decimal mark '{self.decimal_mark}' of the other numbers"
        return f"'{cell}' is not a number"

    def _require_unambiguous(self, row: int, column: int, cell: str) -> None:
        """Refuse a number such as 1,250 in a table whose decimal mark is not known."""
        # A point is a decimal point unless semicolons, the sign of a decimal-comma spreadsheet, put that in doubt.
        if "," in cell or ("." in cell and self.delimiter == ";"):
            raise self.error(
                row,
                column,
                f"'{cell}' may hold a decimal mark or a thousands separator. "
                "Say which mark is the decimal one with a first line 'decimal=,' or 'decimal=.'",
            )


ColumnChooser = Callable[[Table], list[int]]


def read_table_file(path: Path, expected: Sequence[str] = ()) -> Diagnosed[Table]:
    """Read a table. The `expected` headings, of which any may be absent, help to tell the header from titles."""
    diagnostics: list[Diagnostic] = []
    text = read_text_file(path).report_to(diagnostics)
    return Diagnosed(_parse_table(path, text, expected), diagnostics)


def read_numeric_columns(path: Path, expected: Sequence[str], choose_columns: ColumnChooser) -> Diagnosed[Array]:
    """Return some columns of a table that may be long, such as a load history, as numbers (rows, columns).

    `choose_columns` returns the indices of the wanted columns. The table that it is given may have only the first rows.
    """
    diagnostics: list[Diagnostic] = []
    text = read_text_file(path).report_to(diagnostics)
    values = None
    if len(text) > _LONG_TABLE_CHARACTERS:
        values = _parse_long_table(path, text, expected, choose_columns)
    if values is None:
        table = _parse_table(path, text, expected)
        values = _stack_columns(table, choose_columns(table))
    return Diagnosed(values, diagnostics)


def _stack_columns(table: Table, columns: list[int]) -> Array:
    """Return the numbers of some columns as one array (rows, columns)."""
    return np.column_stack([table.numbers(column) for column in columns])


def _parse_long_table(path: Path, text: str, expected: Sequence[str], choose_columns: ColumnChooser) -> Array | None:
    """Read the first rows with care, and the rest with numpy. Return None unless the rest is full rows of numbers."""
    split_at = text.find("\n", _LONG_TABLE_START_CHARACTERS) + 1
    first_rows = _parse_table(path, text[:split_at], expected)
    columns = choose_columns(first_rows)
    try:
        rest = _load_rest_with_numpy(first_rows, text, split_at)
    except ValueError:
        return None
    if rest is None or rest.shape[1] != len(first_rows.header) or not np.isfinite(rest).all():
        return None
    return np.vstack([_stack_columns(first_rows, columns), rest[:, columns]])


def _load_rest_with_numpy(first_rows: Table, text: str, split_at: int) -> Array | None:
    """Return the numbers after a place in the text, or None if they have a mark that the first rows do not explain."""
    rest = text[split_at:]
    decimal_mark = first_rows.decimal_mark
    if decimal_mark == first_rows.delimiter:
        return None
    if "," in rest and "," not in (decimal_mark, first_rows.delimiter):
        return None
    if "." in rest and decimal_mark != ".":
        return None

    # With no delimiter, numpy splits at any run of spaces.
    delimiter = None if first_rows.delimiter == " " else first_rows.delimiter
    if decimal_mark == ",":
        rest = rest.replace(",", ".")
    elif text.isascii() and first_rows.path.stat().st_size == len(text):
        # Decoding changed nothing, and numpy is quicker on the file itself.
        skipped_lines = text.count("\n", 0, split_at)
        return np.loadtxt(first_rows.path, delimiter=delimiter, comments=None, skiprows=skipped_lines, ndmin=2)
    return np.loadtxt(rest.split("\n"), delimiter=delimiter, comments=None, ndmin=2)


def _parse_table(path: Path, text: str, expected: Sequence[str]) -> Table:
    """Return the table in a text. The path is for errors."""
    directives, text = _extract_directives(text)
    decimal_mark = directives.get("decimal")
    if decimal_mark is not None and decimal_mark not in DECIMAL_MARKS:
        raise FepostError(f"{path}: the decimal mark must be a point or a comma")

    expected_headings = {normalise_heading(name) for name in expected}
    delimiter = directives.get("sep")
    if delimiter is None:
        delimiter = find_delimiter(path, text, expected_headings, decimal_mark)
    header, rows = _separate_header(split_rows(path, text, delimiter), expected_headings)
    _require_data_rows(path, header, rows)

    if decimal_mark is None:
        decimal_mark = infer_decimal_mark(chain.from_iterable(cells for _, cells in rows))
    return Table(path=path, header=header, rows=rows, decimal_mark=decimal_mark, delimiter=delimiter)


def _extract_directives(text: str) -> tuple[dict[str, str], str]:
    """Return the values of any lines ``sep=`` and ``decimal=``, and the text with those lines left blank."""
    start = text[:_DIRECTIVE_SEARCH_CHARACTERS]
    directives = {key.lower(): value for key, value in _DIRECTIVE.findall(start)}
    return directives, _DIRECTIVE.sub("", start) + text[_DIRECTIVE_SEARCH_CHARACTERS:]


def _separate_header(rows: list[Row], expected_headings: set[str]) -> tuple[list[str], list[Row]]:
    """Return the headings and the rows of data. The columns of a table with no header are numbered."""
    header_row = find_header_row(rows[:HEADER_SEARCH_ROWS], expected_headings)
    if header_row is None:
        header_cells = None
        column_count = len(rows[0][1]) if rows else 0
        header = [f"column {number}" for number in range(1, column_count + 1)]
    else:
        _, header_cells = rows[header_row]
        header = [cell.lstrip("#").strip() for cell in header_cells]
        rows = rows[header_row + 1 :]
        if rows and is_row_of_units(rows[0][1]):
            _, units = rows.pop(0)
            _append_units(header, units)

    # Logs that were joined end to end repeat their header.
    return header, [row for row in rows if row[1] != header_cells and not _is_comment(row[1])]


def _is_comment(cells: tuple[str, ...]) -> bool:
    """Return whether a row is a comment, which starts with a hash and a space."""
    return len(cells) == 1 and cells[0].startswith("# ")


def _append_units(header: list[str], units: Sequence[str]) -> None:
    """Add each column's unit to its heading, unless the heading already ends in it."""
    for column, unit in enumerate(units[: len(header)]):
        if not normalise_heading(header[column]).endswith(normalise_heading(unit)):
            header[column] += f" {unit}"


def _require_data_rows(path: Path, header: list[str], rows: list[Row]) -> None:
    """Refuse a table that has no data, a row wider than its header, or a row of totals at its end."""
    if not rows:
        raise FepostError(f"{path} has no rows of data")
    for line, cells in rows:
        if len(cells) > len(header):
            raise FepostError(
                f"{path}, line {line}: {len(cells)} cells under {len(header)} headings. "
                "Is a decimal comma or a thousands separator being taken for the delimiter?"
            )
    for line, cells in rows[-_SUMMARY_SEARCH_ROWS:]:
        first_filled_cell = next(cell for cell in cells if cell)
        if _SUMMARY_LABEL.fullmatch(first_filled_cell):
            raise FepostError(f"{path}, line {line}: this row sums up the others and is not data: delete it")
