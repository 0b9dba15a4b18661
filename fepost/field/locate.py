"""Finds the cell that holds a point, and interpolates nodal values there.

The search has two stages, each of which handles many points at once.

1. The *walk* starts in a cell whose centre is near the point. While the point lies outside the current cell, it steps
   through the face that the point lies furthest beyond. This is fast, and finds nearly all points.
2. A walk fails if it leaves the mesh, as it may beside a hole or a notch. For those points, every cell whose bounding
   box holds the point is tried. This stage also accepts a point that lies very slightly outside the mesh.

`fepost.field.inverse_map` tests a point against one cell, and defines a cell's *bulge*.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fepost.arrays import Array, chunks
from fepost.field.boxes import BoxTree
from fepost.field.inverse_map import InverseMap
from fepost.field.mesh import Mesh
from fepost.field.shapes import ON_FACE_TOLERANCE

# A point of the part's true surface lies a little outside a cell that only approximates that surface, and the more so
# the more curved the cell is. It may miss by a base amount plus a share of the bulge, up to a limit, all in cell
# heights. If these are too small, points on the surface are refused. If they are too large, stress is extrapolated into
# the air. They are judgements.
_MISS_ALLOWED = 1e-3
_MISS_ALLOWED_PER_BULGE = 0.05
_MAX_MISS_ALLOWED = 0.01

# A curved cell reaches beyond its nodes, so its bounding box is widened. The margin, as a share of the box's longest
# side, is again a base amount plus a share of the bulge, up to a limit. If it is too small, points are missed, and if
# it is too large, time is lost. These are judgements too.
_BOX_MARGIN = 0.01
_BOX_MARGIN_PER_BULGE = 0.5
_MAX_BOX_MARGIN = 0.3

# A node whose shape function is smaller than this at a point has no say in the value there.
_NEGLIGIBLE_WEIGHT = 1e-7

# The constants from here on are judgements about speed, since the second stage catches whatever the walk misses.

# The walk starts at a centre that is at most 1 + this many times as far away as the nearest, which is quicker to find.
_NEAREST_CENTRE_SLACK = 3.0

# The centre of a cell with a larger bulge than this is a misleading start. If more than this many points of a batch
# would start in such cells, it pays to build a tree of the nodes, and to start from the nearest node instead.
_MISLEADING_BULGE = 0.3
_MIN_POINTS_FOR_NODE_TREE = 200

# Points are placed exactly only within this many bulges of a cell. The first steps of a walk are hasty, to save time.
_MAX_WALK_STEPS = 12
_HASTY_WALK_STEPS = 4
_HASTY_REACH = 0.5
_CAREFUL_REACH = 4

# Points are sorted into a grid with this many bins along each axis, unless there are too few for that to pay.
_SORTING_BINS = 40
_MIN_POINTS_TO_SORT = 2000

_POINTS_PER_WALK_BATCH = 16_000
_POINTS_PER_SEARCH_BATCH = 8_000
_POINTS_PER_INTERPOLATION_BATCH = 8_000

# A rule for choosing among the cells that hold a point. It is given the indices of points, and a cell for each. It
# returns 0 for each pair in which the cell is the best choice, more for a worse one, and infinity for a forbidden one.
Rank = Callable[[Array, Array], Array]


@dataclass(frozen=True, eq=False)
class Located:
    """Where p points lie in a mesh.

    Attributes
    ----------
    cells
        The number (p,) of the cell that holds each point, or -1 for a point outside the mesh.
    local
        The local coordinates (p, dim) of each point in its cell.
    """

    cells: Array
    local: Array


class Locator:
    """The search structures that find points in one mesh."""

    def __init__(self, mesh: Mesh) -> None:
        """Prepare for the walk. What only some searches need is built when it is first used."""
        self.mesh = mesh
        self._inverse_map = InverseMap(mesh)
        self._centre_tree = _quickly_built_tree(self._inverse_map.centres)

    def locate(self, points: Array, rank: Rank | None = None) -> Located:
        """Return the cell that holds each point (p, 3), and the point's local coordinates in it.

        `rank` decides among several cells that hold a point, as on a face between two parts.
        """
        points = self.mesh.flatten(points)
        located = self._nothing_located(len(points))
        # Taking near points in turn keeps the tree and the cells in the processor's cache.
        order = _spatial_order(points)
        for batch in chunks(len(points), _POINTS_PER_WALK_BATCH):
            indices = order[batch]
            _store(located, indices, self._walk(points[indices]))

        if rank is not None:
            # The walk stops in the first cell that fits. If a better one may exist, all must be tried.
            located.cells[rank(np.arange(len(points)), located.cells) > 0] = -1

        not_found = order[located.cells[order] < 0]
        for batch in chunks(len(not_found), _POINTS_PER_SEARCH_BATCH):
            indices = not_found[batch]
            _store(located, indices, self._try_all_candidates(points[indices], indices, rank))
        return located

    def interpolate(self, located: Located, values: Array) -> Array:
        """Interpolate nodal values (n, c) at located points, and return the values (p, c) there.

        The result is NaN outside the mesh, and where a node that has a say in it has the value NaN.
        """
        result = np.full((len(located.cells), values.shape[1]), np.nan)
        for batch in chunks(len(result), _POINTS_PER_INTERPOLATION_BATCH):
            for block, positions, nodes in self.mesh.by_block(located.cells[batch]):
                weights = block.type.functions(located.local[batch][positions])
                result[batch][positions] = _weighted_sums(weights, nodes, values)
        return result

    def _nothing_located(self, point_count: int) -> Located:
        """Return a result in which no point has been found yet."""
        return Located(cells=np.full(point_count, -1), local=np.zeros((point_count, self.mesh.dim)))

    def _walk(self, points: Array) -> Located:
        """Walk from cell to cell towards each point (p, 3), and give up where the walk leaves the mesh."""
        located = self._nothing_located(len(points))
        walking = np.arange(len(points))
        cells = self._starting_cells(points)
        for step in range(_MAX_WALK_STEPS):
            reach = _HASTY_REACH if step < _HASTY_WALK_STEPS else _CAREFUL_REACH
            positions = self._inverse_map.invert(cells, points.take(walking, axis=0), reach)
            has_arrived = positions.distance_outside <= ON_FACE_TOLERANCE
            arrived = walking[has_arrived]
            located.cells[arrived] = cells[has_arrived]
            located.local[arrived] = positions.local[has_arrived]

            next_cells = self.mesh.neighbours[cells, positions.exit_side]
            goes_on = ~has_arrived & (next_cells >= 0)
            walking = walking[goes_on]
            cells = next_cells[goes_on]
            if not walking.size:
                break
        return located

    def _starting_cells(self, points: Array) -> Array:
        """Return a cell (p,) near each point (p, 3).

        In thin cells that follow a curve, a point may be much nearer to the centres of other cells than to that of its
        own. Its nearest node is a better guide there.
        """
        _, cells = self._centre_tree.query(points, eps=_NEAREST_CENTRE_SLACK)
        misled = np.flatnonzero(self._inverse_map.bulges[cells] > _MISLEADING_BULGE)
        if misled.size > _MIN_POINTS_FOR_NODE_TREE:
            _, nearest_nodes = self._node_tree.query(points[misled])
            cells[misled] = self.mesh.home[self.mesh.used][nearest_nodes]
        return cells

    @cached_property
    def _node_tree(self) -> "scipy.spatial.cKDTree":
        """A search tree of the nodes that belong to a cell."""
        return _quickly_built_tree(self.mesh.points[self.mesh.used])

    def _try_all_candidates(self, points: Array, rank_indices: Array, rank: Rank | None) -> Located:
        """Try each point (p, 3) in every cell whose box holds it. `rank` knows the points by `rank_indices` (p,)."""
        point_indices, cells = self._cell_boxes.containing(points)
        positions = self._inverse_map.invert(cells, points[point_indices], _CAREFUL_REACH)
        allowed_misses = _MISS_ALLOWED + _MISS_ALLOWED_PER_BULGE * self._inverse_map.bulges[cells]
        fitting = np.flatnonzero(positions.distance_outside <= np.minimum(allowed_misses, _MAX_MISS_ALLOWED))
        ranks = np.zeros(len(fitting)) if rank is None else rank(rank_indices[point_indices[fitting]], cells[fitting])

        # Each point takes its cell of the lowest rank and, among equals, the one that it lies deepest in.
        order = np.lexsort((positions.distance_outside[fitting], ranks))
        best_first = fitting[order[np.isfinite(ranks[order])]]
        found_points, first_occurrences = np.unique(point_indices[best_first], return_index=True)
        best = best_first[first_occurrences]

        located = self._nothing_located(len(points))
        located.cells[found_points] = cells[best]
        located.local[found_points] = positions.local[best]
        return located

    @cached_property
    def _cell_boxes(self) -> BoxTree:
        """A search tree of the cells' bounding boxes, each widened to allow for its cell's curvature."""
        low = np.empty((self.mesh.cell_count, 3))
        high = np.empty((self.mesh.cell_count, 3))
        for batch in self.mesh.batches():
            coordinates = self.mesh.points[batch.nodes.T]
            low[batch.numbers] = coordinates.min(axis=0)
            high[batch.numbers] = coordinates.max(axis=0)
        shares = np.minimum(_BOX_MARGIN + _BOX_MARGIN_PER_BULGE * self._inverse_map.bulges, _MAX_BOX_MARGIN)
        margins = ((high - low).max(axis=1) * shares)[:, None]
        low -= margins
        high += margins
        # The tree of the centres has already sorted the cells so that near ones follow each other.
        return BoxTree(low, high, order=self._centre_tree.indices)


def _quickly_built_tree(points: Array) -> "scipy.spatial.cKDTree":
    """Return a search tree of points (p, 3), with the options that make it quickest to build."""
    return scipy.spatial.cKDTree(points, balanced_tree=False, compact_nodes=False)


def _store(located: Located, indices: Array, batch_result: Located) -> None:
    """Write the result for a batch of points into the result for all points, at these indices."""
    located.cells[indices] = batch_result.cells
    located.local[indices] = batch_result.local


def _weighted_sums(weights: Array, nodes: Array, values: Array) -> Array:
    """Return for each point the sum (p, c) of the values (n, c) at its nodes (p, k), times their weights (p, k)."""
    sums = (weights[:, None] @ values.take(nodes, axis=0))[:, 0]
    spoiled = np.flatnonzero(np.isnan(sums[:, 0]))
    if spoiled.size:
        # On a cell's face, the nodes off that face have no say, and so a NaN at one of them must not spoil the sum.
        has_say = np.abs(weights[spoiled, :, None]) > _NEGLIGIBLE_WEIGHT
        counted_values = np.where(has_say, values[nodes[spoiled]], 0)
        sums[spoiled] = (weights[spoiled, None] @ counted_values)[:, 0]
    return sums


def _spatial_order(points: Array) -> Array:
    """Return the indices (p,) of points (p, 3) in an order in which near points mostly follow each other."""
    if len(points) < _MIN_POINTS_TO_SORT:
        return np.arange(len(points))
    coordinates = np.ascontiguousarray(points.T)
    offsets = coordinates - coordinates.min(axis=1, keepdims=True)
    # The furthest point must fall just inside the last bin, and all points may coincide.
    bins_per_length = (_SORTING_BINS - 0.1) / max(float(offsets.max()), 1e-300)
    offsets *= bins_per_length
    # The bins' numbers fit into 16 bits, for which numpy's stable sort is a fast radix sort.
    x_bins, y_bins, z_bins = offsets.astype(np.uint16)
    return np.argsort((x_bins * _SORTING_BINS + y_bins) * _SORTING_BINS + z_bins, kind="stable")
