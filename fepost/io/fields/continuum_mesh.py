"""The solid (or 2-D) cells of a file as one mesh, with a node of its own for each material at a place."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from fepost.arrays import Array, components
from fepost.errors import FepostError
from fepost.field.assembly import Part, distinct
from fepost.field.cells import CELL_TYPES
from fepost.field.shells import Shells
from fepost.io.formats.node_order import vtk_order
from fepost.io.formats.raw_result import RawResult, Values
from fepost.io.formats.vtk.vtu_writer import PARTS

_SAME = 0.05  # of the largest stress: partitions average differently along their rims


@dataclass(frozen=True, eq=False)
class Kept:
    """The cells of one of the file's blocks that are in the mesh."""

    name: str
    rows: Array | slice
    numbers: Array  # in the mesh
    nodes: Array  # the file's, in VTK's order
    order: Array  # the file's columns in that order


@dataclass(frozen=True, eq=False)
class Layout:
    """A mesh's nodes: the file's, and after them the further copies of those at which regions meet."""

    source: Array  # (n,) the file's node for each
    blocks: dict[int, Array]  # the nodes of each of the body's blocks
    cells: dict[str, Array]
    split: bool

    @property
    def twins(self) -> Array | None:
        return self.source if self.split else None


class Body:
    """The cells of the highest dimension in a file, less those `removed`."""

    def __init__(self, stored: RawResult, removed: Array | None = None) -> None:
        self.stored, points, starts = stored, stored.points, stored.starts
        if any(len(nodes) and (nodes.min() < 0 or nodes.max() >= len(points)) for _, nodes in stored.blocks):
            raise FepostError("a cell names a node that the file does not have")
        self.dim = max((CELL_TYPES[name].dim for name, nodes in stored.blocks if len(nodes)), default=0)
        if self.dim < 2:
            raise nothing_to_assess(stored)
        # Only a 2-D model in the xy plane can do without the components yz and xz.
        self.in_xy_plane = bool(self.dim == 2 and np.ptp(points[:, 2]) <= 1e-6 * np.ptp(points))
        self.repeats = _repeated_cells(stored, self.dim, removed)
        if self.repeats.size:
            removed = self.repeats[0] if removed is None else np.r_[removed, self.repeats[0]]
        self.set_aside = Counter(stored.other_cells)
        solids = np.flatnonzero(np.repeat([CELL_TYPES[name].dim == 3 for name, _ in stored.blocks], np.diff(starts)))
        expanded = np.intersect1d(np.r_[stored.shells, stored.beams], solids)
        if len(np.intersect1d(stored.shells, solids)) == len(solids) > 0:
            raise nothing_to_assess(stored)
        if 0 < len(expanded) < len(solids):  # a model of beams alone is assessed as they stand
            removed = expanded if removed is None else np.r_[removed, expanded]
            self.set_aside["expanded from beams or layers"] = len(expanded)
        self.blocks: dict[int, Kept] = {}
        self.number = np.full(starts[-1], -1)  # in the mesh, of each of the file's cells
        self.count = 0
        names = list(dict.fromkeys(name for name, _ in stored.blocks))
        for index, (name, nodes) in sorted(enumerate(stored.blocks), key=lambda item: names.index(item[1][0])):
            own = np.arange(starts[index], starts[index + 1])
            rows = slice(None) if removed is None else np.flatnonzero(~np.isin(own, removed))
            if CELL_TYPES[name].dim < self.dim:
                self.set_aside[name] += len(nodes)
            elif len(nodes := nodes[rows]):
                # A thin, curved wall's own nodes are in order, and its shape would mislead.
                is_ours = index in stored.thickness or PARTS in stored.conditions
                order = np.arange(nodes.shape[1]) if is_ours else vtk_order(CELL_TYPES[name], points, nodes)
                numbers = self.number[own[rows]] = self.count + np.arange(len(nodes))
                nodes = nodes if (np.diff(order) > 0).all() else nodes[:, order]
                self.blocks[index], self.count = Kept(name, rows, numbers, nodes, order), self.count + len(nodes)
        self.number[self.repeats[0]] = self.number[self.repeats[1]]
        if not self.count:
            raise FepostError("every cell is removed in this step")
        self.uses = np.bincount(np.concatenate([k.nodes.ravel() for k in self.blocks.values()]), minlength=len(points))
        self.shells = np.zeros(self.count, dtype=bool)
        if stored.walls is not None:
            self.shells[self.cells_of(np.flatnonzero(stored.walls.cells))] = True
        self.solid_nodes = np.flatnonzero(self.uses * (True if stored.walls is None else stored.walls.middles < 0))
        exploded = self.uses[self.solid_nodes].max(initial=0) == 1 and self.count > 1 and not stored.solver_nodes
        # Each node's stand-in, where the file repeats nodes by design.
        self.first = first_at_each_place(points, self.solid_nodes) if stored.in_pieces or exploded else None

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return distinct(replace(part, cells=self.cells_of(part.cells)) for part in self.stored.parts)

    @cached_property
    def materials(self) -> list[Part]:
        """Under the names that the file gives them."""
        found = [
            replace(part, cells=self.cells_of(part.cells)) for part in self.stored.parts if part.kind == "material"
        ]
        return [part for part in found if len(part.cells)]

    @cached_property
    def regions(self) -> Array:
        """(cells,) a number for each material. Where a file names none, any block or group may be one."""
        labels = np.zeros(self.count, dtype=np.int64)
        for index, part in enumerate(self.materials):
            labels[part.cells] = index + 1
        for part in [] if self.materials else self.parts:
            if part.kind in ("block", "group"):
                labels[part.cells] += labels.max() + 1
                labels = _renumbered(labels)
        return _renumbered(labels)

    def cells_of(self, stored_cells: Array) -> Array:
        """The numbers in the mesh of those of the file's cells that are in it."""
        numbers = self.number[stored_cells]
        return (np.unique if self.repeats.size else np.sort)(numbers[numbers >= 0])

    def by_cell(self, values: list[Values]) -> Array:
        """(cells,) the largest of each cell's values in size; NaN where it has none."""
        found = np.full(self.count, np.nan)
        for part in values:
            for index, kept in self.blocks.items():
                if part.block in (None, index):
                    data = np.abs(part.data[kept.nodes if part.block is None else kept.rows])
                    largest = np.fmax.reduce(data.reshape(len(data), -1), axis=1)
                    found[kept.numbers] = np.fmax(found[kept.numbers], largest)
        return found

    def require_equal_repeats(self, stress: list[Values]) -> None:
        """A cell that is stored twice counts once, which loses nothing only if both copies have one stress."""
        sizes, starts = np.full(len(self.number), np.nan), self.stored.starts
        for part in stress if self.repeats.size else []:
            for index, (_, nodes) in enumerate(self.stored.blocks):
                if part.block in (None, index) and len(nodes):
                    data = part.data[nodes] if part.block is None else part.data
                    sizes[starts[index] : starts[index + 1]] = np.abs(data).reshape(len(nodes), -1).mean(axis=1)
        dropped, kept = sizes[self.repeats]
        if (np.isfinite(dropped) & ~(np.abs(dropped - kept) <= _SAME * np.nan_to_num(sizes).max())).any():
            raise FepostError(
                "it holds the same cells twice with different stresses, as of two load cases: write each to a file "
                "or a step of its own"
            )

    def shells_on(self, layout: Layout, length_unit: float = 1.0) -> Shells | None:
        if (walls := self.stored.walls) is None:
            return None
        offsets = walls.offsets[layout.source] * length_unit
        return Shells(self.shells, walls.middles[layout.source], offsets, walls.has_thickness)

    def layout(self, regions: Array | None = None) -> Layout:
        """The mesh, with the repeated nodes merged and then split between the `regions` (cells,)."""
        source = np.arange(len(self.stored.points))
        blocks = {i: kept.nodes if self.first is None else self.first[kept.nodes] for i, kept in self.blocks.items()}
        if regions is not None and regions.any():
            keys = {i: regions[kept.numbers, None] * len(source) + blocks[i] for i, kept in self.blocks.items()}
            pairs = np.unique(np.concatenate([key.ravel() for key in keys.values()]))
            numbers, later = pairs % len(source), np.ones(len(pairs), dtype=bool)
            later[np.unique(numbers, return_index=True)[1]] = False
            copies = numbers[later]
            numbers[later] = len(source) + np.arange(len(copies))
            blocks = {i: numbers[np.searchsorted(pairs, key)] for i, key in keys.items()}
            source = np.r_[source, copies]
        by_name: dict[str, list[Array]] = {}
        for index, kept in self.blocks.items():
            by_name.setdefault(kept.name, []).append(blocks[index])
        cells = {name: parts[0] if len(parts) == 1 else np.vstack(parts) for name, parts in by_name.items()}
        return Layout(source, blocks, cells, len(source) > len(self.stored.points))


def nothing_to_assess(stored: RawResult) -> FepostError:
    if stored.other_shells or len(stored.shells):
        return FepostError("it has only layered cells, or shells without both faces' stress, which cannot be assessed")
    return FepostError("it has no solids, shells or 2-D cells; beams, trusses and springs cannot be assessed")


def _repeated_cells(stored: RawResult, dim: int, removed: Array | None) -> Array:
    """(2, m) the cells that repeat an earlier one, as a set or a ghost layer does, and those earlier ones."""
    if stored.solver_nodes:
        return np.zeros((2, 0), dtype=np.int64)
    count = len(stored.points)
    first = first_at_each_place(stored.points, np.arange(count)) if stored.in_pieces else None
    marks = np.random.default_rng(0).integers(2**59, size=count)  # their sum tells a set of corners
    marks = marks if first is None else marks[first]
    keys = np.concatenate(
        [marks[nodes[:, : CELL_TYPES[name].corner_count]].sum(axis=1) for name, nodes in stored.blocks]
    )
    cells = np.flatnonzero(np.concatenate([np.full(len(n), CELL_TYPES[name].dim == dim) for name, n in stored.blocks]))
    cells = cells if removed is None else np.setdiff1d(cells, removed)
    _, earliest, which = np.unique(keys[cells], return_index=True, return_inverse=True)
    return np.array([cells, cells[earliest[which]]])[:, earliest[which] != np.arange(len(cells))]


def _renumbered(labels: Array) -> Array:
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def first_at_each_place(points: Array, used: Array) -> Array | None:
    """(n,) for each of the `used` nodes the first that lies where it does. None if each lies alone."""
    pairs = used[scipy.spatial.cKDTree(points[used]).query_pairs(1e-7 * np.abs(points).max(), output_type="ndarray")]
    if not len(pairs):
        return None
    place = components(len(points), *pairs.T)
    return np.unique(place, return_index=True)[1][place]
