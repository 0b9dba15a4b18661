"""Smaller cells around some places, whatever sizes a script asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Array

_GROWTH = 0.35  # of the cells, with the distance from a zone
_FIRST_FIELD = 90_001  # clear of a script's own numbers
BACKGROUND = "fepostBackground"  # a list that takes the place of the script's Background Field


@dataclass(frozen=True, eq=False)
class Zone:
    point: Array  # (3,)
    size: float  # mm
    core: float  # mm: as far as that size holds


@dataclass(frozen=True)
class Refinement:
    factor: float = 1.0  # divides the script's sizes everywhere
    zones: Sequence[Zone] = ()

    def size_at(self, points: Array) -> Array:
        """What the zones ask for; infinite without any."""
        sizes = np.full(len(points), np.inf)
        for zone in self.zones:
            beyond = np.maximum(np.linalg.norm(points - zone.point, axis=1) - zone.core, 0)
            sizes = np.minimum(sizes, zone.size + _GROWTH * beyond)
        return sizes

    def times(self, share: float) -> "Refinement":
        return Refinement(self.factor, [replace(zone, size=share * zone.size) for zone in self.zones])


def size_fields(zones: Sequence[Zone]) -> str:
    """gmsh's text for them, to follow its options. It scales every size by its factor, and may scale the mesh."""
    lines = ["fepostUnit = Mesh.ScalingFactor;", f"If (!Exists({BACKGROUND})) {BACKGROUND}() = {{}}; EndIf"]
    for number, zone in enumerate(zones, start=_FIRST_FIELD + 1):
        values = {"XCenter": zone.point[0], "YCenter": zone.point[1], "ZCenter": zone.point[2], "Radius": zone.core}
        far = 10_000 * zone.size
        values["Thickness"] = (far - zone.size) / _GROWTH
        lines.append(f"Field[{number}] = Ball; {BACKGROUND}() += {{{number}}};")
        lines += [f"Field[{number}].{key} = {float(value)!r} / fepostUnit;" for key, value in values.items()]
        for key, value in (("VIn", zone.size), ("VOut", far)):
            lines.append(f"Field[{number}].{key} = {float(value)!r} / fepostUnit / Mesh.MeshSizeFactor;")
        lines.append(
            f"Mesh.MeshSizeMin = Min(Mesh.MeshSizeMin, {float(zone.size)!r} / fepostUnit / Mesh.MeshSizeFactor);"
        )
    lines.append(f"Field[{_FIRST_FIELD}] = Min; Field[{_FIRST_FIELD}].FieldsList = {{{BACKGROUND}()}};")
    return "\n".join([*lines, f"Background Field = {_FIRST_FIELD};"])
