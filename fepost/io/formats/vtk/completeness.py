"""What VTK does not tell of a file: that it is cut off, or that it is in pieces."""

import mmap
import re
from importlib import import_module
from pathlib import Path

from fepost.errors import FepostError

_HDF = (".vtkhdf", ".hdf")
_LEGACY_WIDTHS = {b"SCALARS": 1, b"VECTORS": 3, b"NORMALS": 3, b"TENSORS6": 6, b"TENSORS": 9}


def require_complete(path: Path) -> None:
    if path.suffix.lower() == ".vtk":
        _require_last_array(path.read_bytes())
        return
    if path.suffix.lower() in _HDF:
        hdf_counts(path)  # HDF5 knows its own length
        return
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 300))
        if b"</VTKFile>" not in file.read():
            raise FepostError("it is cut off, or is no VTK file: the closing </VTKFile> is missing")


def in_pieces(path: Path) -> bool:
    """Whether a file holds or lists several pieces, which repeat the nodes that they share."""
    if path.suffix.lower() == ".vtk":
        return False
    if path.suffix.lower() in _HDF:
        return hdf_counts(path)[1] > 1
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        end = data.find(b"<AppendedData")
        end = len(data) if end < 0 else end
        return data.find(b"<Piece", data.find(b"<Piece", 0, end) + 1, end) >= 0


def hdf_counts(path: Path) -> tuple[int, int]:
    """A VTKHDF file's steps, and the most pieces in one."""
    with import_module("h5py").File(path, "r") as file:
        if (root := file.get("VTKHDF")) is None:
            raise FepostError("it is an HDF5 file, but no VTKHDF one")
        steps = [root[name].attrs["NSteps"] for name in ("Steps", *(f"{one}/Steps" for one in root)) if name in root]
        parts = (
            root["Steps/NumberOfParts"][()].max()
            if "Steps/NumberOfParts" in root
            else len(root.get("NumberOfPoints", ()))
        )
        return int(max([1, *steps])), int(parts)


def _require_last_array(data: bytes) -> None:
    """VTK fills up the last array of a cut-off ASCII file without a word, so its values are counted here."""
    if not re.search(rb"\nASCII\s", data[:1000], re.I):
        return
    count, expected, start = 0, 0, len(data)
    for line in re.finditer(rb"\n[ \t]*(?!nan\b|inf\b)[A-Za-z_].*", data):
        key, *words = line[0].upper().split()
        if key in (b"POINT_DATA", b"CELL_DATA"):
            count = int(words[0])
        if key in _LEGACY_WIDTHS:
            expected = count * (int(words[2]) if len(words) > 2 else _LEGACY_WIDTHS[key])
        elif key != b"LOOKUP_TABLE":  # an array of a FIELD: its name, components, tuples and type
            expected = int(words[0]) * int(words[1]) if len(words) == 3 and (words[0] + words[1]).isdigit() else 0
        start = line.end()
    if len(data[start:].split()) < expected:
        raise FepostError("it is cut off in the middle of its last array")
