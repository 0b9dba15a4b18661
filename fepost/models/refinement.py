"""Smaller cells around some places, whatever sizes a script asks for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array

_GROWTH = 0.4  # of the cells, with the distance from the nearest place
_SIZE_STEP = 1.15  # places whose sizes are this close share a field
_FIRST_FIELD = 90_001  # clear of a script's own numbers
BACKGROUND = "fepostBackground"  # a list that takes the place of the script's Background Field


@dataclass(frozen=True, eq=False)
class Zone:
    points: Array  # (n, 3)
    size: float  # mm


@dataclass(frozen=True)
class Refinement:
    factor: float = 1.0  # divides the script's sizes everywhere
    zones: tuple[Zone, ...] = ()

    def further(self, everywhere: float, points: Array, sizes: Array) -> "Refinement":
        classes = np.floor(np.log(sizes) / np.log(_SIZE_STEP))
        zones = [Zone(points[classes == one], float(_SIZE_STEP ** (one + 0.5))) for one in np.unique(classes)]
        return Refinement(self.factor * everywhere, (*self.zones, *zones))

    def times(self, share: float) -> "Refinement":
        return Refinement(self.factor, tuple(Zone(zone.points, share * zone.size) for zone in self.zones))


def size_fields(zones: Sequence[Zone]) -> str:
    """gmsh's text for them, to follow its options. It scales every size by its factor, and may scale the mesh."""
    lines = ["fepostUnit = Mesh.ScalingFactor;", f"If (!Exists({BACKGROUND})) {BACKGROUND}() = {{}}; EndIf"]
    for index, zone in enumerate(zones):
        number, size = _FIRST_FIELD + 1 + 2 * index, f"{zone.size!r} / fepostUnit / Mesh.MeshSizeFactor"
        lines.append("fepostFirst = newp;")
        for count, point in enumerate(zone.points.tolist()):
            lines.append(f"Point(fepostFirst + {count}) = {{{', '.join(f'{x!r} / fepostUnit' for x in point)}}};")
        lines += [
            f"Field[{number}] = Distance; Field[{number + 1}] = MathEval; {BACKGROUND}() += {{{number + 1}}};",
            f"Field[{number}].PointsList = {{fepostFirst : fepostFirst + {len(zone.points) - 1}}};",
            f'Field[{number + 1}].F = Sprintf("%.14f + %.9f * F{number}", {size}, {_GROWTH} / Mesh.MeshSizeFactor);',
            f"Mesh.MeshSizeMin = Min(Mesh.MeshSizeMin, {size});",
        ]
    lines.append(f"Field[{_FIRST_FIELD}] = Min; Field[{_FIRST_FIELD}].FieldsList = {{{BACKGROUND}()}};")
    return "\n".join([*lines, f"Background Field = {_FIRST_FIELD};"])
