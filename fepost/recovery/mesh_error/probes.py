"""An assessed stress as a mean along a ray, and how it changes when the cells there are halved."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Array, unit
from fepost.field import tensors
from fepost.field.mesh import Mesh
from fepost.field.patches import ring_around
from fepost.field.stress_field import StressField
from fepost.solvers.submodel import Submodel

MAY_GOVERN = 0.7  # of the highest usage: a coarse mesh seldom hides more
# The stress's relative spread over a cell, up to which the error is below 1%: in quadratic cells, and in linear ones.
_EVEN = 0.08, 0.015

Size = Callable[[Array], Array]  # (n,) from tensors (n, k, 6)


@dataclass(frozen=True, eq=False)
class Probe:
    name: str  # such as "the 1 mm stress"
    field: StressField
    point: Array
    direction: Array
    depths: Array  # (q,) mm
    weights: Array  # (q,)
    opening: Array | None = None  # the stress along this counts; without it, the largest principal one
    roams: bool = False  # it was found by a search, so that on a finer mesh it may lie beside this place
    usage: float = 1.0  # beside the other probes of its assessment
    slope: float | None = None  # of the S-N curve
    _cells: dict[Mesh, Array] = dataclasses.field(default_factory=dict, init=False, repr=False)

    @property
    def points(self) -> Array:
        """The start, and then those that count."""
        return self.point + np.outer(np.r_[0, self.depths], self.direction)

    @property
    def in_shell(self) -> bool:
        return self.field.assembly.shells is not None and bool(self.field.in_shells(self.cells(self.field)[:1])[0])

    def size(self, read: Array) -> Array:
        if self.opening is not None:
            return np.abs(tensors.normal_stress(read[:, 0], self.opening))
        return np.maximum(tensors.max_principal(read[:, 0]), tensors.max_principal(-read[:, 0]))

    def cells(self, field: StressField) -> Array:
        """Those of its `points`, seen from the first one that counts; -1 outside the material."""
        if field.mesh not in self._cells:
            own = self.field if field.mesh is self.field.mesh else field.seen_from(self.point, self.direction)
            self._cells.clear()
            self._cells[field.mesh] = own.locate(field.fold(self.points)[0]).cells
        return self._cells[field.mesh]


def at_surface(name: str, field: StressField, point: Sequence[float], direction: Sequence[float]) -> Probe:
    return Probe(name, field, np.array(point), np.array(direction), np.zeros(1), np.ones(1), roams=True)


def rivals(probes: Sequence[Probe], share: float = MAY_GOVERN) -> list[list[Probe]]:
    """Those that may govern, gathered by their place, worst first."""
    places: dict[bytes, list[Probe]] = {}
    for probe in sorted(probes, key=lambda one: -one.usage):
        if probe.usage >= share * max(one.usage for one in probes):
            places.setdefault(probe.point.tobytes(), []).append(probe)
    return list(places.values())


def steep_cells(field: StressField, stresses: Array, probes: Sequence[Probe]) -> Array:
    """(cells,) the probes' cells across which the stress changes enough to be in doubt; with one, each start's too."""
    marked, found = np.zeros(field.mesh.cell_count, dtype=bool), [probe.cells(field) for probe in probes]
    cells = np.unique(np.concatenate(found))
    cells = cells[cells >= 0]
    for block, rows, nodes in field.mesh.by_block(cells):
        spread = np.linalg.norm(tensors.magnitude(np.ptp(stresses[nodes], axis=1)), axis=1)
        level = np.linalg.norm(tensors.magnitude(stresses[nodes]), axis=2).max(axis=1)
        marked[cells[rows]] = spread > _EVEN[block.type is block.type.linear] * level
    marked[[own[0] for own in found if own[0] >= 0]] = marked.any()
    return marked


def compared(probe: Probe, halved: Submodel, stresses: Array, size: Size) -> tuple[float, Probe]:
    """The probe's stress on the halved cells over that by the field's `stresses`, and the probe where it peaks."""
    field, locator = halved.body.field, halved.locator

    def read(own: Probe) -> Array:
        points, cells = own.points[1:], own.cells(field)[1:]
        folded, mirrored = field.fold(points)
        coarse = field.locator.interpolate(field.locate(folded, cells.clip(0)), stresses.reshape(len(stresses), -1))
        fine = locator.interpolate(locator.locate(folded), halved.stresses.reshape(len(halved.stresses), -1))
        both = np.stack([coarse, np.where(np.isnan(fine), coarse, fine)]).reshape(2, len(points), -1, 6)
        both = field.unfolded(both.swapaxes(1, 2), points, mirrored).swapaxes(1, 2)
        weights = own.weights * np.isfinite(coarse[:, 0])
        return np.array([size(np.nan_to_num(one)) @ weights for one in both]) / (weights.sum() or 1)

    trials = [probe, *_peak_near(probe, halved, size)]
    values = np.array([read(one) for one in trials])
    before, after = values.max(axis=0)
    return float(after / before) if before else 1.0, trials[values[:, 1].argmax()]


def _peak_near(probe: Probe, halved: Submodel, size: Size) -> list[Probe]:
    """A coarse mesh's peak lies where its error adds most, and the true one may be a cell away."""
    field, nodes, weights = halved.body.field, halved.body.patch.nodes, halved.split.weights
    surface, near = field.surface, np.arange(field.mesh.cell_count) == probe.cells(field)[0]
    if not probe.roams or surface.sharp[field.mesh.nodes_of(near)].any():
        return []
    apt = (
        field.mesh.nodes_of(ring_around(field.mesh, ring_around(field.mesh, near)))
        & surface.free
        & ~surface.support
        & ~surface.sharp
    )
    rows = np.flatnonzero((abs(weights) @ ~apt[nodes] == 0) & halved.clear)
    if not rows.size:
        return []
    best = rows[size(halved.stresses[rows]).argmax()]
    inward = unit(weights[[best]] @ surface.inward[nodes])[0]
    return [replace(probe, point=halved.split.mesh.points[best], direction=inward)]
