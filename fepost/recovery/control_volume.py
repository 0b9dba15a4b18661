"""The volume stressed above a fraction of the peak, integrated inside the cells."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial import Delaunay

from fepost.arrays import Array, chunks, require_positive
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.cells import CellType
from fepost.field.shapes import Shape
from fepost.field.stress_field import StressField
from fepost.field.tensors import max_principal
from fepost.locations.hot_spots import hot_spots, warn_if_singular
from fepost.locations.regions import Region

_SIMPLEX_BUDGET = 1_500_000


@dataclass(frozen=True)
class ControlVolume:
    volume: float  # mm³, of the whole part
    peak: float  # MPa
    fraction: float
    width: float | None  # mm over which a plane model was extruded


def control_volume(
    field: StressField, fraction: float = 0.8, width: float | None = None, within: Region | None = None
) -> ControlVolume:
    """The material whose largest principal stress is at least `fraction` of the peak, mirror images included.

    A plane model counts as `width` wide, 1 mm by default. `within` limits both the peak and the volume.
    """
    if not 0 < fraction < 1:
        raise FepostError(f"fraction must lie between 0 and 1, not {fraction:g}")
    require_positive(width=width)
    if field.assembly.shells:
        field.assembly.shells.require_thickness("a volume")
    plane = field.mesh.dim == 2 and not field.axisymmetric
    if width is not None and not plane:
        raise FepostError("a width applies only to a plane model")
    if plane and width is None:
        warn("per-unit-width", "the model is plane and no width was given, so the volume is for 1 mm of width", "note")
        width = 1.0
    spot = hot_spots(field, 1, within)[0]
    warn_if_singular(spot)
    # A known support's own peak is an artefact; anything else counts, on the surface or under it.
    peak = (
        spot.stress
        if within is not None or field.held is not None
        else float(np.nanmax(field.max_principal[field.selected_nodes]))
    )
    level = fraction * peak

    volume, cut = 0.0, []
    for block in field.mesh.blocks:
        cells = block.nodes[field.selected_cells[block.numbers]]
        nodal = field.max_principal[cells]
        # Quadratic functions can overshoot their nodal values, so a margin decides which cells to look into.
        low, high = nodal.min(axis=1), nodal.max(axis=1)
        margin = 0.5 * (high - low) + 0.02 * level
        whole = (low - margin > level) & (within is None)
        local, weights = block.type.shape.gauss(3)
        inner = cells[whole]
        volume += sum(
            float((_measure(field, block.type, inner[part], local) @ weights).sum())
            for part in chunks(len(inner), 5000)
        )
        cut.append((block.type, cells[~whole & (high + margin >= level)]))
    per_cell = _SIMPLEX_BUDGET / max(1, sum(len(nodes) for _, nodes in cut))
    for cell_type, nodes in cut:
        divisions = int(np.clip((per_cell / 3) ** (1 / cell_type.dim), 4, 16 if cell_type.dim == 3 else 32))
        volume += _above(field, cell_type, nodes, level, divisions, within)
    return ControlVolume(volume * 2 ** len(field.symmetry) * (width or 1.0), peak, fraction, width)


def _measure(field: StressField, cell_type: CellType, nodes: Array, local: Array) -> Array:
    """(m, q) volume per unit of local volume."""
    measure = np.abs(field.mesh.determinants(cell_type, nodes, local))
    if field.axisymmetric:
        measure *= 2 * np.pi * field.points[nodes, 0] @ cell_type.functions(local).T
    return measure


def _above(
    field: StressField, cell_type: CellType, nodes: Array, level: float, divisions: int, within: Region | None
) -> float:
    """Cut each cell into small simplices, and take from each the exact share of a linear stress above `level`."""
    local, simplices, sizes = _subdivision(cell_type.shape, divisions)
    functions, volume = cell_type.functions(local), 0.0
    inset = local + 1e-6 * (cell_type.shape.centre - local)
    for part in chunks(len(nodes), max(1, 100_000 // len(simplices))):
        excess = max_principal(functions @ field.stress[nodes[part]]) - level
        reached = excess.max(axis=1) >= 0
        cells = nodes[part][reached]
        measure = _measure(field, cell_type, cells, inset)
        if within is not None:
            measure *= within.holds((functions @ field.points[cells]).reshape(-1, 3)).reshape(measure.shape)
        shares = _positive_share(excess[reached][:, simplices])
        volume += float((shares * measure[:, simplices].mean(axis=-1) @ sizes).sum())
    return volume


@cache
def _subdivision(shape: Shape, divisions: int) -> tuple[Array, Array, Array]:
    local = shape.lattice(divisions)
    simplices = Delaunay(local).simplices
    sizes = np.abs(np.linalg.det(local[simplices[:, 1:]] - local[simplices[:, :1]])) / (2 if shape.dim == 2 else 6)
    return local, simplices[sizes > 1e-12], sizes[sizes > 1e-12]


def _positive_share(values: Array) -> Array:
    """The share of each triangle or tetrahedron in which the linear function with these corner values is positive."""
    positive = (values >= 0).sum(axis=-1)
    share = (positive == values.shape[-1]).astype(float)
    for count in range(1, values.shape[-1]):
        v = np.sort(values[positive == count], axis=-1)
        if count == 1:
            share[positive == count] = (v[:, -1:] / (v[:, -1:] - v[:, :-1])).prod(axis=1)
        elif count == values.shape[-1] - 1:
            share[positive == count] = 1 - (v[:, :1] / (v[:, :1] - v[:, 1:])).prod(axis=1)
        else:  # two corners on each side: a wedge
            c, d, a, b = -v[:, 0], -v[:, 1], v[:, 2], v[:, 3]
            wedge = (a * b) ** 2 + a * b * (a + b) * (c + d) + c * d * (a * a + a * b + b * b)
            share[positive == count] = wedge / ((a + c) * (a + d) * (b + c) * (b + d))
    return share
