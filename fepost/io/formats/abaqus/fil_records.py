"""The records of an Abaqus .fil, ASCII or binary. Each is its length, its key and its values, in words of 8 bytes."""

import re
import struct
from array import array
from collections.abc import Iterator

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError

END_OF_INCREMENT = 2001
_BLOCK = np.dtype([("before", "<i4"), ("words", "<i8", 512), ("after", "<i4")])
# A whole number states its own width; a real has 22 characters, and a text 8. A star starts a record.
_WHOLE = b"|".join(b"%2d[-\\d]{%d}" % (width, width) for width in range(1, 19))
_ITEM = re.compile(rb"I(?:" + _WHOLE + rb")|[DE].{22}|A.{8}|\*| +", re.S)
_LONG_EXPONENT = re.compile(rb"(?<=\d)(?=[+-]\d{3}$)")  # which Fortran writes with no letter


class Records:
    def __init__(self, data: bytes) -> None:
        self.words = _from_text(data) if data.lstrip()[:2] == b"*I" else _from_blocks(data)
        self.whole, self.real = self.words.view("<i4")[::2], self.words.view("<f8")  # a word's other half may be stale
        starts, at, lengths = array("q"), 0, np.ascontiguousarray(self.whole, dtype=np.int32).data
        while at < len(lengths):
            if not 2 <= lengths[at] <= len(lengths) - at:
                raise FepostError(f"it is cut off, or its record {len(starts) + 1:,} is damaged")
            starts.append(at)
            at += lengths[at]
        self.starts = np.array(starts, dtype=np.int64) + 2  # of each record's values
        self.sizes, self.keys = self.whole[self.starts - 2] - 2, self.whole[self.starts - 1]
        if not len(self.keys) or self.keys[-1] != END_OF_INCREMENT:
            raise FepostError("it is cut off: its last increment has no end")

    def table(self, rows: Array, count: int) -> Array:
        """(m, count) the places of these records' first values."""
        if (short := self.sizes[rows] < count).any():
            raise FepostError(f"a record with the key {self.keys[rows][short][0]} is too short")
        return self.starts[rows, None] + np.arange(count)

    def text(self, row: int, first: int, count: int | None = None) -> str:
        words = self.words[self.starts[row] + first : self.starts[row] + self.sizes[row]]
        return words[:count].tobytes().decode("latin-1").strip()

    def continued(self, key: int, more: int, first: int) -> Iterator[tuple[int, list[int]]]:
        """Each record with a key, and its whole numbers from `first` on, with those of the records that go on."""
        for row in np.flatnonzero(self.keys == key).tolist():
            numbers, last = self.whole[self.starts[row] + first : self.starts[row] + self.sizes[row]].tolist(), row
            while self.keys[last := last + 1] == more:
                numbers += self.whole[self.starts[last] : self.starts[last] + self.sizes[last]].tolist()
            yield row, numbers


def _from_blocks(data: bytes) -> Array:
    size = _BLOCK["words"].itemsize
    if data[:4] != struct.pack("<i", size):
        raise FepostError("it is no Abaqus results file, as *EL FILE and *NODE FILE write")
    if len(data) % _BLOCK.itemsize:
        raise FepostError("it is cut off")
    blocks = np.frombuffer(data, _BLOCK)
    if (broken := (blocks["before"] != size) | (blocks["after"] != size)).any():
        raise FepostError(f"it is damaged in its block {broken.argmax() + 1:,}")
    return np.ascontiguousarray(blocks["words"]).ravel()


def _from_text(data: bytes) -> Array:
    """Lines have 80 columns, and an item may run on into the next. An editor may have cut their blanks."""
    lines = data.lstrip().splitlines()
    text = b"".join(line.ljust(80) for line in lines) if max(map(len, lines)) <= 80 else b"".join(lines)
    words, end, stars = bytearray(), 0, [0]
    for item in _ITEM.finditer(text):
        own = item[0]
        try:
            if item.start() != end:
                break
            if own[:1] == b"I":
                words += struct.pack("<q", int(own[3:]))
            elif own[:1] in b"DE":
                words += struct.pack("<d", float(_LONG_EXPONENT.sub(b"E", own[1:].replace(b"D", b"E"))))
            elif own[:1] == b"A":
                words += own[1:]
            elif own == b"*":
                stars.append(len(words) // 8)
        except ValueError:
            break
        end = item.end()
    found, starts = np.frombuffer(words, "<i8"), np.array(stars[1:])
    if end != len(text) or starts[-1] == len(found):
        raise FepostError(f"it is cut off or damaged near line {end // 80 + 1:,}")
    if (wrong := found[starts] != np.diff(starts, append=len(found))).any():
        raise FepostError(f"it is cut off, or its record {wrong.argmax() + 1:,} is damaged")
    return found
