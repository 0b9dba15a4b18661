"""Finds the cell that holds a point, and the point's local coordinates, by inverting the isoparametric map."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from fepost.arrays import Array, chunks
from fepost.field.boxes import BoxTree
from fepost.field.cells import CellType
from fepost.field.mesh import Mesh, inverse

_INSIDE = 1e-9  # cell heights
_BENT, _MANY = 0.3, 200  # the bulge of a cell that misleads, and the points in such that repay a tree of nodes
_WALK_STEPS = 12
_NEWTON_STEPS = 25
_OUTSIDE, _PER_BULGE, _MOST_OUTSIDE = 1e-3, 0.05, 0.01  # cell heights by which a point of the surface may miss its cell
_LEAST_BULGE = 0.003  # so that a cell that is nearly straight is still looked at closely
_LAST_STEP = 1e-5  # of Newton's; the error after a step is about its square
_ASTRAY = 1.6  # from the cell's middle: such a point lies in another
_REPACK = 0.7  # the share of points still active below which copying them pays
_FEW_POINTS = 2000  # are not worth sorting

# For pairs of a point's number and a cell: 0 if the point is best taken from that cell, more if less so, inf if never.
Rank = Callable[[Array, Array], Array]


@dataclass(frozen=True, eq=False)
class Located:
    cells: Array  # (n,), -1 outside the mesh
    local: Array  # (n, dim)


class Locator:
    """Walks from the cell with the nearest centre; where the walk leaves the mesh, tries every cell that could fit."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self._centres = np.empty((mesh.cell_count, 3))
        self._inverses = np.empty((mesh.cell_count, 3, mesh.dim))
        self._bulge = np.empty(mesh.cell_count)  # how far the cell is from its affine stand-in, in cell heights
        for block in mesh.pieces(4000):
            rows, centre = slice(block.start, block.start + len(block)), block.type.shape.centre[None]
            coordinates = mesh.points[block.nodes]
            self._centres[rows] = block.type.functions(centre)[0] @ coordinates
            self._inverses[rows] = inverse(mesh.jacobians(block.type.gradients(centre), coordinates))[..., : mesh.dim]
            affine = (coordinates - self._centres[rows, None]) @ self._inverses[rows] + centre
            self._bulge[rows] = np.abs(affine - block.type.nodes).reshape(len(block), -1).max(axis=1)
        self._columns = np.ascontiguousarray(mesh.points.T)
        self._tree = scipy.spatial.cKDTree(self._centres, balanced_tree=False, compact_nodes=False)

    def locate(self, points: Array, rank: Rank | None = None) -> Located:
        """`rank` decides among the cells that hold a point, as on a face between two parts."""
        points = self.mesh.flatten(points)
        cells, local = np.full(len(points), -1), np.zeros((len(points), self.mesh.dim))
        order = _spatial_order(points)  # near points in turn keep the tree and the cells in the processor's cache
        for part in chunks(len(points), 16_000):
            rows = order[part]
            cells[rows], local[rows] = self._walk(points[rows], self._start(points[rows]))
        if rank is not None:
            cells[rank(np.arange(len(cells)), cells) > 0] = -1
        lost = order[cells[order] < 0]
        for part in chunks(len(lost), 8_000):
            rows = lost[part]
            cells[rows], local[rows] = self._search(points[rows], rows, rank)
        return Located(cells, local)

    def interpolate(self, located: Located, values: Array) -> Array:
        """Nodal values (nodes, c) at located points: NaN outside the mesh, or where a node that counts has none."""
        result = np.full((len(located.cells), values.shape[1]), np.nan)
        for part in chunks(len(result), 8_000):
            for block, rows, nodes in self.mesh.by_block(located.cells[part]):
                weights = block.type.functions(located.local[part][rows])[:, None]
                found = (weights @ values.take(nodes, axis=0))[:, 0]
                gaps = np.flatnonzero(np.isnan(found[:, 0]))
                if gaps.size:  # on a cell's face, the nodes off that face have no say
                    counted = np.where(np.abs(weights[gaps, 0, :, None]) > 1e-7, values[nodes[gaps]], 0)
                    found[gaps] = (weights[gaps] @ counted)[:, 0]
                result[part][rows] = found
        return result

    def _start(self, points: Array) -> Array:
        """Thin cells that follow a curve are further from their own centres than from others', but not their nodes."""
        trial = self._tree.query(points, eps=3.0)[1]
        if (bent := np.flatnonzero(self._bulge[trial] > _BENT)).size > _MANY:
            trial[bent] = self.mesh.home[self.mesh.used][self._nodes.query(points[bent])[1]]
        return trial

    @cached_property
    def _nodes(self) -> "scipy.spatial.cKDTree":
        return scipy.spatial.cKDTree(self.mesh.points[self.mesh.used], balanced_tree=False, compact_nodes=False)

    def _walk(self, points: Array, trial: Array) -> tuple[Array, Array]:
        cells, local = np.full(len(points), -1), np.zeros((len(points), self.mesh.dim))
        active = np.arange(len(points))
        for step in range(_WALK_STEPS):
            found, beyond, face = self._invert(trial, points.take(active, 0), caution=0.5 if step < 4 else 4)
            done = beyond <= _INSIDE
            cells[active[done]], local[active[done]] = trial[done], found[done]
            trial = self.mesh.neighbours[trial, face]
            onward = ~done & (trial >= 0)
            active, trial = active[onward], trial[onward]
            if not active.size:
                break
        return cells, local

    def _search(self, points: Array, numbers: Array, rank: Rank | None) -> tuple[Array, Array]:
        cells, local = np.full(len(points), -1), np.zeros((len(points), self.mesh.dim))
        point, trial = self._boxes.containing(points)
        found, beyond, _ = self._invert(trial, points[point], caution=4)
        # A point of the true surface lies a little outside a cell that only approximates it, the more so if curved.
        fits = np.flatnonzero(beyond <= np.minimum(_OUTSIDE + _PER_BULGE * self._bulge[trial], _MOST_OUTSIDE))
        ranks = np.zeros(len(fits)) if rank is None else rank(numbers[point[fits]], trial[fits])
        fits = fits[np.lexsort((beyond[fits], ranks))][: np.isfinite(ranks).sum()]
        best = fits[np.unique(point[fits], return_index=True)[1]]
        cells[point[best]], local[point[best]] = trial[best], found[best]
        return cells, local

    @cached_property
    def _boxes(self) -> BoxTree:
        low, high = np.empty((2, self.mesh.cell_count, 3))
        for block in self.mesh.pieces():
            coordinates = self.mesh.points[block.nodes.T]
            low[block.numbers], high[block.numbers] = coordinates.min(axis=0), coordinates.max(axis=0)
        margin = ((high - low).max(axis=1) * np.minimum(0.01 + 0.5 * self._bulge, 0.3))[:, None]
        return BoxTree(low - margin, high + margin, self._tree.indices)

    def _invert(self, cells: Array, points: Array, caution: float) -> tuple[Array, Array, Array]:
        """Each point's local coordinates in its trial cell, how far outside it is, and beyond which face.

        A point that the affine stand-in puts more than `caution` bulges outside is not looked at more closely.
        """
        local = np.einsum("ni,nij->nj", points - self._centres.take(cells, 0), self._inverses.take(cells, 0))
        beyond, face = np.empty(len(cells)), np.empty(len(cells), dtype=np.int64)
        for block, rows in self.mesh.rows_by_block(cells):
            shape, bulge = block.type.shape, self._bulge.take(cells[rows])
            found = local.take(rows, 0) + shape.centre
            distance, worst = shape.furthest_face(found)
            curved = np.flatnonzero((bulge > 1e-10) & (distance < caution * (bulge + _LEAST_BULGE)))
            for part in chunks(len(curved), 3000):
                chosen = curved[part]
                nodes = block.nodes.take(cells[rows[chosen]] - block.start, 0)
                exact, converged = self._newton(block.type, nodes, points.take(rows[chosen], 0), found.take(chosen, 0))
                found[chosen], (outside, worst[chosen]) = exact, shape.furthest_face(exact)
                distance[chosen] = np.where(converged, outside, np.inf)
            local[rows], beyond[rows], face[rows] = found, distance, worst
        return local, beyond, face

    def _newton(self, cell_type: CellType, nodes: Array, points: Array, start: Array) -> tuple[Array, Array]:
        """Arrays here have the points along their last axis, which numpy works through several times faster."""
        offsets = self._columns.take(nodes.T, axis=1) - points.T[:, None]  # (3, k, n)
        enough = 1e-22 * (offsets[:, :4] ** 2).sum(axis=(0, 1))
        local = np.ascontiguousarray(start.T).clip(-0.1, 1.1)
        result, converged, active = local.copy(), np.zeros(len(nodes), dtype=bool), np.arange(len(nodes))
        for _ in range(_NEWTON_STEPS):
            miss, *tangents = np.einsum("fkn,ikn->fin", cell_type.functions_and_gradients(local), offsets)
            first, second = tangents[:2]
            third = tangents[2] if self.mesh.normal is None else self.mesh.normal
            normal, turned = _cross(first, second), _cross(miss, third)
            det = sum(normal[axis] * third[axis] for axis in range(3))
            step = np.array([-(second * turned).sum(axis=0), (first * turned).sum(axis=0), (normal * miss).sum(axis=0)])
            # At the tip of a collapsed cell the Jacobian vanishes, and the miss alone can tell.
            hit, regular = (miss * miss).sum(axis=0) <= enough, np.abs(det) > 1e-290
            step = step[: cell_type.dim] / np.where(regular & ~hit, det, np.inf)
            local -= step.clip(-0.5, 0.5)
            done = hit | (regular & (np.abs(step).max(axis=0) < _LAST_STEP))
            onward = np.flatnonzero(~done & (np.abs(local - 0.5).max(axis=0) < _ASTRAY))
            result[:, active], converged[active] = local, done
            if not onward.size:
                break
            if len(onward) < _REPACK * len(active):
                active, enough = active[onward], enough[onward]
                local, offsets = local.take(onward, axis=1), offsets.take(onward, axis=2)
        return result.T, converged


def _cross(a: Array, b: Array) -> Array:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def _spatial_order(points: Array) -> Array:
    if len(points) < _FEW_POINTS:
        return np.arange(len(points))
    columns = np.ascontiguousarray(points.T)
    low = columns.min(axis=1, keepdims=True)
    bins = ((columns - low) * (39.9 / max(float((columns - low).max()), 1e-300))).astype(np.uint16)
    return np.argsort((bins[0] * 40 + bins[1]) * 40 + bins[2], kind="stable")
