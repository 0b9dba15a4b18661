"""Numbers as people and spreadsheets spell them."""

import re
from collections.abc import Iterable

import numpy as np

from fepost.arrays import Array

_CLEAN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_CLEAN |= {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}  # full-width signs and digits


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans({",": None, " ": None, "'": None, "d": "e", "D": "e"}),
    ",": str.maketrans({",": ".", ".": None, " ": None, "'": None, "d": "e", "D": "e"}),
}


def parse_number(text: str, decimal: str) -> float | None:
    """The value of `text` with this decimal mark and any thousands separators; None if it is no such number."""
    if not text.isascii():
        text = text.translate(_CLEAN)
    return float(text.translate(_TO_PYTHON[decimal])) if _PATTERNS[decimal].fullmatch(text) else None


def plain_numbers(cells: list[str], decimal: str) -> Array | None:
    """A whole column at once, if every cell is a finite number with no thousands separator."""
    text = "\n".join(cells)
    if re.search(rf"[^-+0-9eE{decimal}\n]", text):
        return None
    try:
        values = np.array(text.replace(",", ".").split("\n"), dtype=float)
    except ValueError:
        return None
    return values if len(values) == len(cells) and np.isfinite(values).all() else None


def is_number(text: str) -> bool:
    return any(parse_number(text, decimal) is not None for decimal in ".,")


def proven_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read only one way, such as 0,5 or 1,234.5."""
    for cell in cells:
        if "." in cell or "," in cell:
            fitting = [decimal for decimal in ".," if parse_number(cell, decimal) is not None]
            if len(fitting) == 1:
                return fitting[0]
    return None
