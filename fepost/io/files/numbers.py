"""Reads numbers as people and spreadsheets write them: 1,234.5 or 1.234,5 or 1'234.5 or 1.2345D3.

The decimal mark is a point or a comma. The other of the two, a space or an apostrophe may separate the thousands.
"""

import re
from collections.abc import Iterable

import numpy as np

from fepost.arrays import Array

DECIMAL_MARKS = (".", ",")

_TYPOGRAPHIC_CHARACTERS = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{THIN SPACE}": " ",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
}
# East Asian keyboards type signs and digits in full-width forms, which Unicode keeps at a fixed offset from ASCII.
_FULL_WIDTH_OFFSET = 0xFEE0
_FULL_WIDTH_CHARACTERS = {chr(ord(character) + _FULL_WIDTH_OFFSET): character for character in "+,-./0123456789"}
_TO_ASCII = str.maketrans(_TYPOGRAPHIC_CHARACTERS | _FULL_WIDTH_CHARACTERS)


def _number_pattern(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    """Return the pattern of a number that is written with these two marks."""
    whole_part = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands_mark} ']\d{{3}})+)"
    mantissa = rf"(?:{whole_part}(?:[{decimal_mark}]\d*)?|[{decimal_mark}]\d+)"
    exponent = r"(?:[eEdD][-+]?\d+)"  # Fortran writes D for E.
    return re.compile(rf"[-+]?{mantissa}{exponent}?", re.ASCII)


# Both of these are looked up by the decimal mark.
_NUMBER_PATTERNS = {
    ".": _number_pattern(decimal_mark=".", thousands_mark=","),
    ",": _number_pattern(decimal_mark=",", thousands_mark="."),
}
_TO_PYTHON_SYNTAX = {
    ".": str.maketrans({",": None, " ": None, "'": None, "d": "e", "D": "e"}),
    ",": str.maketrans({",": ".", ".": None, " ": None, "'": None, "d": "e", "D": "e"}),
}


def parse_number(text: str, decimal_mark: str) -> float | None:
    """Return the number in a text that has this decimal mark, or None if the text is no such number."""
    if not text.isascii():
        text = text.translate(_TO_ASCII)
    if not _NUMBER_PATTERNS[decimal_mark].fullmatch(text):
        return None
    return float(text.translate(_TO_PYTHON_SYNTAX[decimal_mark]))


def parse_plain_column(cells: list[str], decimal_mark: str) -> Array | None:
    """Return a whole column's numbers at once, which is much quicker than `parse_number` on each cell.

    Return None unless every cell is a finite number with no thousands separator.
    """
    text = "\n".join(cells)
    if re.search(rf"[^-+0-9eE{decimal_mark}\n]", text):
        return None
    try:
        values = np.array(text.replace(",", ".").split("\n"), dtype=float)
    except ValueError:
        return None
    if len(values) != len(cells) or not np.isfinite(values).all():
        return None
    return values


def is_number(text: str) -> bool:
    """Return whether the text is a number, with either decimal mark."""
    return any(parse_number(text, decimal_mark) is not None for decimal_mark in DECIMAL_MARKS)


def infer_decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first cell that can be read in only one way, such as 0,5 or 1,234.5.

    Return None if there is no such cell. A cell such as 1,250 proves nothing.
    """
    for cell in cells:
        if "." in cell or "," in cell:
            possible_marks = [mark for mark in DECIMAL_MARKS if parse_number(cell, mark) is not None]
            if len(possible_marks) == 1:
                return possible_marks[0]
    return None
