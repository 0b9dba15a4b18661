"""Asks gmsh for smaller cells around some places, whatever sizes a script sets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Array

# The name of a gmsh list of size fields. A script's own `Background Field` is diverted into it, and the zones are
# added, so that the smallest size of them all applies.
BACKGROUND_FIELD_LIST = "fepostBackground"

# Outside a zone's core, the cells grow by this many mm for each mm of distance. Faster growth would distort the cells
# around the zone, and slower growth would cost nodes. The value is a judgement.
_SIZE_GROWTH = 0.35

# gmsh's ball field needs a size for the far side of its transition. This multiple of the zone's size is meant to be
# larger than any that a script asks for.
_FAR_SIZE_RATIO = 10_000

# The number of the field that takes the smallest size. The zones' fields follow it, clear of a script's own numbers.
_MINIMUM_FIELD_NUMBER = 90_001


@dataclass(frozen=True, eq=False)
class Zone:
    """A ball of small cells, around which the cells grow steadily.

    Attributes
    ----------
    point
        The centre, of shape (3,), in mm.
    size
        The size of the cells in the ball, in mm.
    core
        The radius of the ball, in mm.
    """

    point: Array
    size: float
    core: float


@dataclass(frozen=True)
class Refinement:
    """How much finer a mesh is to be than its script asks.

    Attributes
    ----------
    factor
        Divides the script's cell sizes everywhere.
    zones
        The places that get smaller cells still.
    """

    factor: float = 1.0
    zones: Sequence[Zone] = ()

    def size_at(self, points: Array) -> Array:
        """Return the cell size (n,) that the zones ask for at the points (n, 3). Without zones it is infinite."""
        sizes = np.full(len(points), np.inf)
        for zone in self.zones:
            distance_from_centre = np.linalg.norm(points - zone.point, axis=1)
            distance_from_core = np.maximum(distance_from_centre - zone.core, 0)
            sizes = np.minimum(sizes, zone.size + _SIZE_GROWTH * distance_from_core)
        return sizes

    def scale_zone_sizes(self, scale: float) -> "Refinement":
        """Return this refinement with the cell size of every zone multiplied by `scale`."""
        zones = [replace(zone, size=scale * zone.size) for zone in self.zones]
        return Refinement(factor=self.factor, zones=zones)


def size_field_commands(zones: Sequence[Zone]) -> str:
    """Return the gmsh commands that impose the zones. They must come after the script and its options."""
    lines = [
        "fepostUnit = Mesh.ScalingFactor;",
        f"If (!Exists({BACKGROUND_FIELD_LIST})) {BACKGROUND_FIELD_LIST}() = {{}}; EndIf",
    ]
    for field_number, zone in enumerate(zones, start=_MINIMUM_FIELD_NUMBER + 1):
        lines += _ball_field_commands(field_number, zone)
    minimum_field = f"Field[{_MINIMUM_FIELD_NUMBER}]"
    lines.append(f"{minimum_field} = Min; {minimum_field}.FieldsList = {{{BACKGROUND_FIELD_LIST}()}};")
    lines.append(f"Background Field = {_MINIMUM_FIELD_NUMBER};")
    return "\n".join(lines)


def _ball_field_commands(field_number: int, zone: Zone) -> list[str]:
    """Return the commands that define one zone's size field, and keep the script's least size from overruling it."""
    field = f"Field[{field_number}]"
    far_size = _FAR_SIZE_RATIO * zone.size
    transition_thickness = (far_size - zone.size) / _SIZE_GROWTH
    return [
        f"{field} = Ball; {BACKGROUND_FIELD_LIST}() += {{{field_number}}};",
        f"{field}.XCenter = {_length_expression(zone.point[0])};",
        f"{field}.YCenter = {_length_expression(zone.point[1])};",
        f"{field}.ZCenter = {_length_expression(zone.point[2])};",
        f"{field}.Radius = {_length_expression(zone.core)};",
        f"{field}.Thickness = {_length_expression(transition_thickness)};",
        f"{field}.VIn = {_cell_size_expression(zone.size)};",
        f"{field}.VOut = {_cell_size_expression(far_size)};",
        f"Mesh.MeshSizeMin = Min(Mesh.MeshSizeMin, {_cell_size_expression(zone.size)});",
    ]


def _length_expression(length: float) -> str:
    """Return a length in mm as an expression in the script's own unit, since a script may scale its mesh."""
    return f"{float(length)!r} / fepostUnit"


def _cell_size_expression(size: float) -> str:
    """Return a cell size in mm as an expression that cancels the factor by which gmsh multiplies every size."""
    return f"{_length_expression(size)} / Mesh.MeshSizeFactor"
