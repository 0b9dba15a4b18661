"""The frame of a Nastran .op2: named tables of records, each in pieces. Nothing is read until it is asked for.

The file is Fortran records. One of a single word is a key: a positive key announces a piece, a negative one ends a
record, and zero ends a table.
"""

import mmap
import struct
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError

_CUT_OFF = "it is cut off"


@dataclass(frozen=True, eq=False)
class Record:
    data: mmap.mmap
    kind: np.dtype  # of an integer word
    pieces: list[tuple[int, int]] = field(default_factory=list)  # the first byte of each, and its count of bytes

    def __len__(self) -> int:
        return sum(size for _, size in self.pieces) // self.kind.itemsize

    def words(self, most: int | None = None) -> Array:
        """As integers, in this machine's order of bytes; with `most`, no more than that of the first piece."""
        size = self.kind.itemsize
        pieces = self.pieces if most is None else [(at, min(count, most * size)) for at, count in self.pieces[:1]]
        parts = [np.frombuffer(self.data, self.kind, count // size, at) for at, count in pieces]
        return np.concatenate([np.zeros(0, self.kind), *parts], dtype=self.kind.newbyteorder("="))


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    records: list[Record]  # after its trailer and its own header


def reals(words: Array) -> Array:
    return words.view(f"f{words.itemsize}")


def tables_of(path: Path) -> list[Table]:
    with path.open("rb") as file:
        start = file.read(4)
        order = next((one for one in "<>" if len(start) == 4 and struct.unpack(one + "i", start)[0] in (4, 8)), None)
        if order is None:
            raise FepostError("it is no binary OUTPUT2 file of Nastran's: write one with PARAM,POST,-1")
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    size = struct.unpack(order + "i", start)[0]
    kind, mark = np.dtype(f"{order}i{size}"), struct.Struct(order + "i")
    keyed = struct.Struct(f"{order}i{'i' if size == 4 else 'q'}i")
    tables, records, at, is_flag = list[Table](), [Record(data, kind)], 0, False
    while at < len(data):
        if at + keyed.size > len(data):
            raise FepostError(_CUT_OFF)
        before, key, after = keyed.unpack_from(data, at)
        if not before == size == after:
            raise FepostError(f"it is damaged at byte {at:,}")
        at += keyed.size
        if key > 0:
            count = mark.unpack_from(data, at)[0] if at + 4 <= len(data) else len(data)
            if count >= 0 and at + count + 8 > len(data):
                raise FepostError(f"{_CUT_OFF}, or damaged at byte {at:,}")
            if count < 0 or mark.unpack_from(data, at + 4 + count)[0] != count:
                raise FepostError(f"it is damaged at byte {at:,}")
            if not (is_flag and key == 1):  # a word that tells a matrix's records from a table's
                records[-1].pieces.append((at + 4, count))
            at, is_flag = at + count + 8, False
        elif key < 0:
            records.append(Record(data, kind))
            is_flag = key < -1
        else:
            if records[0].pieces:
                tables.append(Table(_name_of(records[0]), [one for one in records[3:] if one.pieces]))
            elif len(records) == 1 and tables:  # a second zero ends the file, although another may follow it
                tables.append(Table("", []))
            records = [Record(data, kind)]
    if records[0].pieces or not tables or tables[-1].name:
        raise FepostError(f"{_CUT_OFF}: it lacks the mark that ends an OUTPUT2 file")
    return tables


def _name_of(record: Record) -> str:
    at, count = record.pieces[0]
    return record.data[at : at + min(count, 2 * record.kind.itemsize)].decode("latin-1").replace(" ", "") or "?"
