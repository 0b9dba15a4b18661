"""Fixed-width numbers in a .frd file's text, read a column of characters at a time."""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fepost.arrays import Array, chunks
from fepost.errors import FepostError

# Windows builds print three-digit exponents, and then a positive number touches the one before it. They also spell
# what is no number as 1.#QNAN or -NAN(IND), and follow the user's locale to a decimal comma.
_NUMBER = re.compile(
    rb"-?1\.#[A-Z]+0*(?:E[-+]\d{2,3})?|[-+]?\d?\.\d+(?:E[-+]\d{2,3}|[-+]\d{3})|[-+]?(?:nan(?:\([a-z]*\))?|inf(?:inity)?)"
    rb"|\*{12}",
    re.I,
)
_NO_NUMBER = re.compile(rb"[#(*]")
_POWERS = 10.0 ** np.arange(110)


class Lines:
    """The lines of one block, between its headers and its closing -3."""

    def __init__(self, data: bytes, start: int, stop: int) -> None:
        self._data = data
        self._bytes = np.frombuffer(data, np.uint8)
        self.ends = start + np.flatnonzero(self._bytes[start:stop] == 10)
        self.starts = np.r_[start, self.ends + 1][:-1]
        self.ends -= self._bytes[self.ends - 1] == 13
        self.keys = self._bytes[self.starts + 2] - 48  # 1 starts a record, 2 continues it

    def integers(self, lines: Array, offset: int, width: int, count: int = 1) -> Array:
        """(lines, count) whole numbers, each `width` characters wide."""
        result = np.zeros((len(lines), count), dtype=np.int64)
        for part in chunks(len(lines), 4000):
            text = self._characters(lines[part], offset, width, count)
            text = text[(text != 32).any(axis=1).argmax() :]
            digits = (text - 48) * (text != 32)
            if digits.max() > 9:
                raise FepostError("a node or element number is damaged")
            result[part] = _whole(digits).reshape(-1, count)
        return result

    def reals(self, lines: Array, offset: int, count: int) -> Array:
        """(lines, count) real numbers that fill the rest of each line."""
        result = np.empty((len(lines), count))
        for part in chunks(len(lines), 4000):
            regular = (self.ends[lines[part]] - self.starts[lines[part]] == offset + 12 * count).all()
            values = _regular_reals(self._characters(lines[part], offset, 12, count)) if regular else None
            result[part] = self._any_reals(lines[part], offset, count) if values is None else values.reshape(-1, count)
        return result

    def _characters(self, lines: Array, offset: int, width: int, count: int) -> Array:
        if (self.starts[lines] + offset + width * count > self.ends[lines]).any():
            raise FepostError("a line is cut short")
        rows = sliding_window_view(self._bytes, width * count)[self.starts[lines] + offset]
        return np.ascontiguousarray(rows.reshape(-1, width).T)

    def _any_reals(self, lines: Array, offset: int, count: int) -> Array:
        values = []
        for start, end in zip(self.starts[lines].tolist(), self.ends[lines].tolist(), strict=True):
            text = self._data[start + offset : end].replace(b",", b".")
            words = _NUMBER.findall(text)
            if len(words) != count or sum(map(len, words)) != len(text) - text.count(b" "):
                line = self._data.count(b"\n", 0, start) + 1
                raise FepostError(f"line {line} should hold {count} numbers: {text.decode(errors='replace')!r}")
            values += words
        try:
            return np.array(values, dtype=float).reshape(-1, count)
        except ValueError:  # Fortran's 1.0-100, or Windows' 1.#INF
            mended = [b"nan" if _NO_NUMBER.search(word) else re.sub(rb"(\d)([-+])", rb"\1E\2", word) for word in values]
            return np.array(mended, dtype=float).reshape(-1, count)


def _whole(digits: Array) -> Array:
    total = digits[0].astype(np.int32 if len(digits) < 10 else np.int64)
    for row in digits[1:]:
        total *= 10
        total += row
    return total


def _regular_reals(text: Array) -> Array | None:
    """Numbers of the form -1.23456E+01, from their characters (12, n); None if any has another form."""
    digits = text[[1, 3, 4, 5, 6, 7, 10, 11]] - 48
    negative, small = text[0] == 45, text[9] == 45
    regular = (
        (negative | (text[0] == 32)) & ((text[2] == 46) | (text[2] == 44)) & (text[8] == 69) & (small | (text[9] == 43))
    )
    if digits.max() > 9 or not regular.all():
        return None
    exponent = _whole(digits[6:]) * (1 - 2 * small.view(np.int8)) - 5
    mantissa = _whole(digits[:6]) * (1 - 2 * negative.view(np.int8))
    # Dividing by an exact power of ten rounds as float() does.
    return mantissa * _POWERS.take(np.maximum(exponent, 0)) / _POWERS.take(np.maximum(-exponent, 0))
