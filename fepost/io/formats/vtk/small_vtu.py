"""A small, plain .vtu, read without the wait for VTK. Anything else, sound or not, is left to VTK."""

import base64
import re
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from fepost.arrays import Array
from fepost.io.formats.listings import whole_of
from fepost.io.formats.raw_result import RawResult
from fepost.io.formats.vtk.grids import Grid, stored_from_grid

_SMALL, _UNPACKED = 20_000_000, 400_000_000  # bytes: of the file, and of any one array
_APPENDED = re.compile(rb"<AppendedData\s+encoding=.(raw|base64).\s*>\s*_")
_END = re.compile(rb"</VTKFile>\s*$")


def read(path: Path) -> RawResult | None:
    if path.stat().st_size > _SMALL or whole_of(path):
        return None
    try:
        return stored_from_grid(_File(path.read_bytes()).grid())
    except (ValueError, LookupError, TypeError, SyntaxError, zlib.error):
        return None


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


class _File:
    def __init__(self, data: bytes) -> None:
        _require(_END.search(data[-100:]))
        self.appended, self.is_raw = b"", False
        if start := _APPENDED.search(data):
            self.appended, self.is_raw = data[start.end() : data.rindex(b"</AppendedData")], start[1] == b"raw"
            data = data[: start.start()] + b"</VTKFile>"
        _require(b"<!DOCTYPE" not in data and b"vtkGhost" not in data)
        self.root = root = ElementTree.fromstring(data)
        self.is_packed = {None: False, "vtkZLibDataCompressor": True}[root.get("compressor")]
        self.count = np.dtype(root.get("header_type", "UInt32").lower())
        _require(root.get("byte_order", "LittleEndian") == "LittleEndian")

    def grid(self) -> Grid:
        (piece,) = self.root.findall("UnstructuredGrid/Piece")
        counts = {"Point": int(piece.attrib["NumberOfPoints"]), "Cell": int(piece.attrib["NumberOfCells"])}
        (points,) = (self._array(one).reshape(counts["Point"], 3) for one in piece.findall("Points/DataArray"))
        cells = {one.attrib["Name"]: self._array(one).astype(np.int64) for one in piece.findall("Cells/DataArray")}
        offsets, nodes = np.r_[0, cells["offsets"]], cells["connectivity"]
        _require(len(cells["types"]) == len(offsets) - 1 == counts["Cell"] and offsets[-1] == len(nodes))
        _require((np.diff(offsets) > 0).all() and nodes.min() >= 0 and nodes.max() < len(points))
        arrays, labels = dict[str, dict[str, Array]](), {}
        for kind, count in counts.items():
            own = arrays[kind] = {}
            for one in piece.findall(f"{kind}Data/*"):
                name, width = one.attrib["Name"], int(one.get("NumberOfComponents", 1))
                _require(name not in own)
                own[name] = self._array(one).reshape((count, width) if width != 1 else count)
                labels[kind.lower(), name] = tuple(one.get(f"ComponentName{index}", "") for index in range(width))
        about = {one.attrib["Name"]: self._array(one) for one in self.root.findall("*/FieldData/DataArray")}
        return Grid(points, cells["types"], offsets, nodes, arrays["Point"], arrays["Cell"], about, labels)

    def _array(self, element: ElementTree.Element) -> Array:
        form = element.attrib["format"]
        _require(re.fullmatch(r"(U?Int|Float)\d+", element.attrib["type"]) and "TimeStep" not in element.attrib)
        kind = np.dtype(element.attrib["type"].lower())
        if form == "ascii":
            return np.array((element.text or "").split(), dtype=float if kind.kind == "f" else np.int64).astype(kind)
        if form == "binary":
            return np.frombuffer(self._bytes(b"".join((element.text or "").encode().split()), False), kind)
        return np.frombuffer(self._bytes(self.appended[int(element.attrib["offset"]) :], self.is_raw), kind)

    def _bytes(self, data: bytes, is_raw: bool) -> bytes:
        """Counts of bytes come first. In base64 they may be coded apart from the rest, or with it."""
        size = self.count.itemsize

        def first(source: bytes, count: int) -> tuple[bytes, bytes]:
            end = count if is_raw else -(-count // 3) * 4
            own = source[:end] if is_raw else base64.b64decode(source[:end], validate=True)
            _require(len(own) >= count)
            return own, source[end:]

        number = int(np.frombuffer(first(data, size)[0], self.count, 1)[0])
        if not self.is_packed:
            head, rest = first(data, size)
            return first(rest, number)[0][:number] if len(head) == size else first(data, size + number)[0][size:]
        head, rest = first(data, (3 + number) * size)
        _, block, last, *sizes = np.frombuffer(head, self.count).tolist()
        _require(0 < block * number <= _UNPACKED)
        packed, ends = first(rest, sum(sizes))[0], np.cumsum([0, *sizes]).tolist()
        parts = [zlib.decompressobj() for _ in sizes]
        whole = b"".join(
            one.decompress(packed[a:b], block + 1) for one, a, b in zip(parts, ends, ends[1:], strict=False)
        )
        _require(all(one.eof for one in parts) and len(whole) == block * (number - 1) + (last or block))
        return whole
