"""Nested submodels at some spots, under every load case, grafted into the result's own mesh."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.grafting import graft
from fepost.field.patches import cells_around, ring_around
from fepost.loads.loaded_field import LoadedField
from fepost.recovery.mesh_error.estimate import REMAINDER, solvable
from fepost.recovery.mesh_error.probes import Probe, compared, steep_cells
from fepost.recovery.mesh_error.submodel_checks import doubt_of
from fepost.solvers.boundary_conditions import Conditions
from fepost.solvers.elastic_patch import PatchBody
from fepost.solvers.submodel import submodel

# A change below which no further halving is needed, at each level. A third of it is then still to come.
_SETTLED = 0.0, 0.01, 0.03, 0.03, 0.03, 0.03
_SOUND = 0.15  # the most stiffness that a patch may lose when it is halved
_MARGIN = 0.05  # in stress: a spot this close to the worst is refined with it
_CORNERS = 200, 50  # of a spot's first patch, whose cut keeps the coarse mesh's error, and of each further one


@dataclass(eq=False)
class Chain:
    """The submodels at one place."""

    probes: list[Probe]
    group: int  # the assessment, within which usages compare
    levels: int = 0
    changes: list[float] = field(default_factory=list)  # the largest one of its stresses, at each level
    doubt: str | None = None  # why there is no submodel
    is_loaded: bool = False
    softening: float = 0.0  # on the first level
    body: PatchBody | None = None  # of that level
    is_in_corner: bool = False  # it still reads the cell at a sharp corner, whose stress swings widely as it shrinks

    @property
    def is_settled(self) -> bool:
        """A change that is far less than a quarter of the one before it is so by chance."""
        last = [abs(change) / 4**age for age, change in enumerate(self.changes[:-3:-1])]
        return bool(last) and not self.is_in_corner and max(last) < _SETTLED[self.levels - 1]


@dataclass(frozen=True, eq=False)
class Refined:
    loading: LoadedField
    levels: Array  # (cells,) how often each has been halved
    chains: list[Chain]

    def chain_at(self, probe: Probe) -> Chain | None:
        """The nearest, if the probe lies in its finest cells."""
        return self.chains[self._nearest(probe.point[None])[0]] if self.holds(probe.point[None])[0] else None

    def holds(self, points: Array) -> Array:
        """Whether each lies among the finest cells of the nearest spot, and those have come near its true stress."""
        own = self.loading.field
        probes, nearest = [one.probes[0] for one in self.chains], self._nearest(points)
        wanted = np.array([one.levels if one.levels > 1 else np.inf for one in self.chains])[nearest]
        sizes = own.mesh.edge_lengths(np.array([probe.cells(own).max() for probe in probes]))[1]
        is_beside = (
            np.linalg.norm(points - np.array([probe.point for probe in probes])[nearest], axis=1) <= sizes[nearest]
        )
        return (self._least_levels[self._tree.query(own.fold(points)[0])[1]] >= wanted) | (
            is_beside & (wanted < np.inf)
        )

    def _nearest(self, points: Array) -> Array:
        return cKDTree([one.probes[0].point for one in self.chains]).query(points)[1]

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.loading.field.points)

    @cached_property
    def _least_levels(self) -> Array:
        """(n,) of the cells within two rings of each node, which is as far as a cut leaves its own error."""
        mesh, least = self.loading.field.mesh, np.zeros(len(self.loading.field.points), dtype=np.int64)
        for level in range(1, self.levels.max() + 1):
            least[~mesh.nodes_of(ring_around(mesh, self.levels < level))] = level
        return least

    def remainder(self, probe: Probe) -> float | None:
        """The true stress over that of the submodels, where one has the probe."""
        chain = self.chain_at(probe)
        if chain is None:
            return None
        return (1 + (REMAINDER if chain.is_settled else 1) * chain.changes[-1]) * (1 + chain.softening)


def refined(loading: LoadedField, places: Sequence[tuple[int, list[Probe]]]) -> Refined:
    state = Refined(
        loading, np.zeros(loading.field.mesh.cell_count, dtype=np.int64), [Chain(own, group) for group, own in places]
    )
    for chain in state.chains:
        _examine(state, chain)
    for level in range(len(_SETTLED)):
        waiting = [one for one in state.chains if one.levels == level and not (one.doubt or one.is_settled)]
        while waiting := [one for one in waiting if not _is_beaten(one, state.chains)]:
            patches = [(one, cells) for one in waiting if (cells := _patch(state, one, level)).any()]
            if not patches:
                break
            # Patches that touch are solved as one, since a cut between them would hold the coarse mesh's error.
            together, cells = [patches[0][0]], patches[0][1]
            for _ in patches:
                around = ring_around(state.loading.field.mesh, cells) & solvable(
                    state.loading.field, together[0].probes[0]
                )
                joining = [(one, own) for one, own in patches if (own & around).any()]
                together, cells = [one for one, _ in joining], np.any([own for _, own in joining], axis=0)
            state = _halved(state, together, cells)
            waiting = [one for one, _ in patches if one not in together]
    return state


def _is_beaten(chain: Chain, chains: list[Chain]) -> bool:
    """Whether a spot would not govern its assessment even if it changed by as much again, and half that."""
    if not chain.changes:
        return False
    own = max(probe.usage for probe in chain.probes) * (1 + 1.5 * abs(chain.changes[-1]) + _MARGIN)
    return any(own < probe.usage for other in chains if other.group == chain.group for probe in other.probes)


def _patch(state: Refined, chain: Chain, level: int) -> Array:
    """(cells,) none where the stress is even already."""
    own, probe = state.loading.field, chain.probes[0]
    allowed = solvable(own, probe) & (state.levels == level)
    seeds = steep_cells(own, state.loading.stresses, chain.probes) & allowed
    if not seeds.any():
        return seeds
    return cells_around(own.mesh, seeds, own.fold(probe.points[:2])[0], allowed, _CORNERS[level > 0])


def _examine(state: Refined, chain: Chain) -> None:
    if chain.probes[0].in_shell:
        chain.doubt = "it lies in a shell, and a submodel needs a solid"
        return
    loading, cells = state.loading, _patch(state, chain, 0)
    if not cells.any():
        return
    mesh = loading.field.mesh
    if loading.displacements is None or not np.isfinite(loading.displacements[mesh.nodes_of(cells)]).all():
        chain.doubt = "the result has no displacements there, at which to hold a submodel"
        return
    conditions = Conditions(PatchBody(loading.field, cells, loading.stresses, loading.displacements))
    near = ring_around(mesh, np.arange(mesh.cell_count) == chain.probes[0].cells(loading.field)[0])
    chain.doubt = doubt_of(conditions, near)
    chain.is_loaded = bool((conditions.loaded & mesh.nodes_of(near)[conditions.body.patch.nodes]).any())


def _halved(state: Refined, chains: list[Chain], cells: Array) -> Refined:
    loading = state.loading
    assert loading.displacements is not None
    try:
        halved = submodel(PatchBody(loading.field, cells, loading.stresses, loading.displacements, chains[0].body))
    except FepostError:
        halved = None
    if halved is None or abs(halved.softening) > _SOUND:
        for chain in chains:
            chain.doubt = "its cells are too coarse or too distorted for their displacements to hold a submodel"
        return state
    for chain in chains:
        each = [compared(probe, halved, loading.stresses, loading.amplitudes) for probe in chain.probes]
        chain.changes.append(max((ratio - 1 for ratio, _ in each), key=abs))
        chain.probes = [replace(probe, usage=ratio * probe.usage) for ratio, probe in each]
        if not chain.levels:
            chain.softening, chain.body = halved.softening, halved.body
        chain.levels += 1
    new = graft(loading.field, halved.body.patch, halved.split)
    values = new.values(loading.stresses, halved.stresses), new.values(loading.displacements, halved.displacements)
    loading = loading.on(new.field, *values)
    for chain in chains:
        mesh, cells = loading.field.mesh, chain.probes[0].cells(loading.field)
        chain.is_in_corner = len(cells) == 2 and bool(mesh.cells_where(loading.field.surface.sharp)[cells[1]])
    return replace(state, loading=loading, levels=state.levels[new.parents] + new.halved)


def rebased(probe: Probe, found_in: LoadedField, loading: LoadedField) -> Probe:
    """With the usage that it has on another mesh of the part."""

    def size(own: LoadedField) -> float:
        located = own.field.locate(own.field.fold(probe.points[1:])[0])
        read = own.field.locator.interpolate(located, own.stresses.reshape(len(own.stresses), -1))
        return float(np.nan_to_num(own.amplitudes(read.reshape(len(read), -1, 6))) @ probe.weights)

    return replace(probe, usage=probe.usage * size(loading) / (size(found_in) or 1))
