"""Brings stored stresses to the nodes of the solid (or 2-D) cells."""

from collections import Counter

import numpy as np
from scipy.spatial import cKDTree

from fepost.arrays import Array
from fepost.errors import FepostError, warn
from fepost.field.cells import CELL_TYPES
from fepost.field.mesh import average_at_nodes, fit_to_nodes
from fepost.io.formats.node_order import vtk_order
from fepost.io.formats.stored import Location, Stored, Values

METHODS: dict[Location, str] = {
    "point": "as stored at the nodes",
    "element-node": "the mean over the cells that share each node",
    "gauss-point": "a linear fit to each cell's Gauss points, then the mean over the cells that share each node",
    "cell": "the mean of the cells around each node, which understates a peak at the surface",
}


class Body:
    """The cells of the highest dimension in a file, with their nodes in VTK's order."""

    def __init__(self, stored: Stored) -> None:
        self.points = stored.points
        self.dim = max((CELL_TYPES[name].dim for name, nodes in stored.blocks if len(nodes)), default=0)
        if self.dim < 2:
            raise FepostError("it has no solid or 2-D cells; beams, shells and springs cannot be assessed")
        # Only a 2-D model in the xy plane can do without the components yz and xz.
        self.in_xy_plane = bool(self.dim == 2 and np.ptp(self.points[:, 2]) <= 1e-6 * np.ptp(self.points))
        self.set_aside = Counter(stored.other_cells)
        self._blocks: dict[int, tuple[str, Array, Array]] = {}
        for number, (name, nodes) in enumerate(stored.blocks):
            if CELL_TYPES[name].dim < self.dim:
                self.set_aside[name] += len(nodes)
            elif len(nodes):
                if nodes.min() < 0 or nodes.max() >= len(self.points):
                    raise FepostError("a cell names a node that the file does not have")
                order = vtk_order(CELL_TYPES[name], self.points, nodes)
                self._blocks[number] = name, nodes if (np.diff(order) > 0).all() else nodes[:, order], order
        self._first = self._join(stored.in_pieces)

    @property
    def cells(self) -> dict[str, Array]:
        by_name: dict[str, list[Array]] = {}
        for name, nodes, _ in self._blocks.values():
            by_name.setdefault(name, []).append(nodes)
        return {name: parts[0] if len(parts) == 1 else np.vstack(parts) for name, parts in by_name.items()}

    def nodal(self, parts: list[Values], location: Location) -> Array:
        """(n, 6) from tensors at any location; NaN at a node for which the file has none."""
        if location == "point":
            stress = parts[0].data[:, 0]
            if self._first is not None or len(parts) > 1:
                nodes = np.arange(len(stress)) if self._first is None else self._first
                stress = average_at_nodes(len(stress), [(nodes[:, None], part.data) for part in parts])
        else:
            pairs = [self._at_cell_nodes(part, location) for part in parts if part.block in self._blocks]
            if not pairs:
                raise FepostError("the solid or 2-D cells have no stress")
            stress = average_at_nodes(len(self.points), pairs)
            warn(
                "stress-averaged",
                f"stress is stored per {location}; at a node it is {METHODS[location]}",
                "warning" if location == "cell" else "note",
            )
        return self._with_mid_sides(stress)

    def _at_cell_nodes(self, part: Values, location: Location) -> tuple[Array, Array]:
        name, nodes, order = self._blocks[part.block or 0]
        if location == "element-node" and part.data.shape[1] == nodes.shape[1]:
            return nodes, part.data[:, order]
        if part.local is not None:
            return nodes, fit_to_nodes(CELL_TYPES[name], part.local) @ part.data
        if part.data.shape[1] > 1:
            warn(
                "stress-averaged",
                f"the file does not say where in a {name} its values lie, so each cell's mean is used",
            )
        return nodes, np.broadcast_to(part.data.mean(axis=1, keepdims=True), (*nodes.shape, 6))

    def _with_mid_sides(self, stress: Array) -> Array:
        """Some solvers give stress at the corners alone, and leave the other nodes empty or zero."""
        stress, given = stress.copy(), np.abs(stress) @ np.ones(6) > 0
        for name, nodes, _ in self._blocks.values():
            cell_type = CELL_TYPES[name]
            corners, others = nodes[:, : cell_type.corner_count], nodes[:, cell_type.corner_count :]
            if not others.size or given[others[0]].all() and given[others[-1]].all():
                continue
            is_corner = np.zeros(len(stress), dtype=bool)
            is_corner[corners] = True  # a collapsed edge's middle node is a corner too
            if given[corners].any() and not given[others[~is_corner[others]]].any():
                stress[others] = cell_type.linear.functions(cell_type.nodes[cell_type.corner_count :]) @ stress[corners]
                warn(
                    "stress-averaged",
                    "stress is stored at the corner nodes only, and is interpolated linearly between them",
                    "note",
                )
        return stress

    def _join(self, in_pieces: bool) -> Array | None:
        """Merge nodes at one place where a file repeats them by design. Returns each node's stand-in, if any merged."""
        all_nodes = np.concatenate([nodes.ravel() for _, nodes, _ in self._blocks.values()])
        uses = np.bincount(all_nodes, minlength=len(self.points))
        used = np.flatnonzero(uses)
        exploded = uses.max() == 1 and sum(len(nodes) for _, nodes, _ in self._blocks.values()) > 1
        if not (in_pieces or exploded):
            if repeats := _count_repeats(self.points[used]):
                warn(
                    "coincident-nodes",
                    f"{repeats} nodes lie on others (a tie, a contact or a crack); faces there count as free surface",
                )
            return None
        pairs = cKDTree(self.points[used]).query_pairs(1e-7 * np.abs(self.points).max(), output_type="ndarray")
        if not len(pairs):
            return None
        first = np.arange(len(self.points))
        np.minimum.at(first, used[pairs.max(axis=1)], used[pairs.min(axis=1)])
        repeats = int((first != np.arange(len(first))).sum())
        self._blocks = {number: (name, first[nodes], order) for number, (name, nodes, order) in self._blocks.items()}
        warn(
            "stress-averaged", f"{repeats} nodes that the file repeats were merged, and their stresses averaged", "note"
        )
        return first


def _count_repeats(points: Array) -> int:
    """How many points equal an earlier one, by a hash of their bits: far quicker than sorting rows."""
    keys = np.zeros(len(points), dtype=np.uint64)
    for column in np.ascontiguousarray(points + 0.0).view(np.uint64).T:
        keys = (keys ^ column ^ (column >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    return int((np.diff(np.sort(keys)) == 0).sum())
