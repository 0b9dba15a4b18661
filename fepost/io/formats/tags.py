"""Parts from the whole numbers, or the words, that files tag their cells with."""

import re
from collections.abc import Mapping

import numpy as np

from fepost.arrays import Array
from fepost.field.assembly import Part, PartKind, members
from fepost.io.formats.raw_result import Quantity, RawResult

_MATERIAL = re.compile(r"(ansys_)?mat(erial)?s?[\s_]*(ids?|no|number|type|index|tags?|name)?", re.I)
_GROUP = re.compile(
    r"(gmsh:physical|medit:ref|attribute|(cell|mesh)[\s_]*tags)|(vtk)?(physical|cellentity|geometry|object|element.?block|"
    r"block|part|region|(sub)?domain|body|group|zone|property|prop|section)s?[\s_]*(ids?|no|number|index|tags?|name)?|pid",
    re.I,
)
_MOST = 1000  # an array with more values than this numbers the cells, not the parts


def kind_of(name: str) -> PartKind | None:
    """What a cell array of this name tells apart."""
    return "material" if _MATERIAL.fullmatch(name) else "group" if _GROUP.fullmatch(name) else None


def tagged(tags: Array, kind: PartKind, names: Mapping[int, str] | None = None) -> list[Part]:
    """A part for each value of `tags` (cells,), called like "material-2" where it has no name."""
    known = np.flatnonzero(tags == tags)
    values, labels = np.unique(tags[known], return_inverse=True)
    words = values.dtype.kind in "US"
    if not 0 < len(values) <= _MOST and kind != "material" or not (words or (values % 1 == 0).all()) or not len(values):
        return []
    called = [str(v) if words else (names or {}).get(int(v)) or f"{kind}-{int(v)}" for v in values.tolist()]
    return [Part(name, kind, known[cells]) for name, cells in zip(called, members(labels), strict=True)]


def add_tagged(stored: RawResult, quantities: list[Quantity], names: Mapping[int, str] | None = None) -> None:
    """Add the parts of the first array that tells materials, and of the first that tells groups."""
    done = {part.kind for part in stored.parts}
    for quantity in quantities:
        kind = kind_of(quantity.name)
        if kind and kind not in done and quantity.location == "cell" and quantity.width == 1:
            tags, starts = np.full(stored.starts[-1], np.nan), stored.starts
            for part in quantity.load():
                tags[starts[part.block or 0] :][: len(part.data)] = part.data.ravel()
            if parts := tagged(tags, kind, names if kind == "group" else None):
                stored.parts += parts
                done.add(kind)
