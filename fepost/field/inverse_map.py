"""Finds the local coordinates of a point in a given cell, by inverting the cell's isoparametric map.

Each cell is first replaced by its *affine approximation*: the straight-sided cell with the same centre, and the same
Jacobian there. One matrix product inverts that. A cell's *bulge* is the furthest that any of its nodes lies from its
place in the approximation, in cell heights. If the bulge is zero, the approximation is exact. Otherwise Newton's method
corrects it, but only for points that are near enough to the cell for that to matter.
"""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import SINGULAR_DETERMINANT, Array, chunks, inverse
from fepost.field.cells import CellType
from fepost.field.mesh import Block, Mesh

# A cell whose bulge is no more than this is straight, up to round-off.
_STRAIGHT_BULGE = 1e-10

# This is added to the bulge when deciding which points are near a cell, so that a cell that is nearly straight still
# has the points on its faces corrected. The value is a judgement.
_BULGE_MARGIN = 0.003

# Newton's method has converged after a step shorter than this, since the error that is left is about its square.
_CONVERGED_STEP = 1e-5
_MAX_NEWTON_STEPS = 25

# A point is hit if the square of the miss is below this share of the sum of its squared distances from four nodes.
_HIT_SQUARED_MISS = 1e-22

# Far outside a cell, its map may fold over and lead Newton's method astray. So the method starts at most this far
# outside the unit cube, and moves at most this far along each axis in one step. Both values are judgements.
_MAX_START_OUTSIDE = 0.1
_MAX_STEP = 0.5

# A point that has moved this far from the middle of the unit cube lies in another cell, and is given up.
_MAX_DISTANCE_FROM_MIDDLE = 1.6

# These affect only speed and memory. Finished points are carried along through further steps until the unfinished ones
# are fewer than this share, below which it pays to copy those into smaller arrays.
_REPACK_SHARE = 0.7
_CELLS_PER_BATCH = 4000
_POINTS_PER_NEWTON_BATCH = 3000


@dataclass(frozen=True, eq=False)
class CellPositions:
    """Where each of p points lies relative to the cell that it was tried in.

    Attributes
    ----------
    local
        The local coordinates (p, dim).
    distance_outside
        How far (p,) the point lies outside the cell, in cell heights. It is negative inside the cell, and infinite
        where Newton's method did not converge.
    exit_side
        The face (p,) that the point lies furthest beyond.
    """

    local: Array
    distance_outside: Array
    exit_side: Array


class InverseMap:
    """The map from points in space to local coordinates, for every cell of a mesh.

    Attributes
    ----------
    centres
        The centre (cells, 3) of each cell.
    bulges
        The bulge (cells,) of each cell, in cell heights.
    """

    def __init__(self, mesh: Mesh) -> None:
        """Work out each cell's affine approximation."""
        self._mesh = mesh
        self.centres = np.empty((mesh.cell_count, 3))
        self.bulges = np.empty(mesh.cell_count)
        self._inverse_jacobians = np.empty((mesh.cell_count, 3, mesh.dim))
        for batch in mesh.batches(_CELLS_PER_BATCH):
            self._approximate(batch)
        self._node_columns = np.ascontiguousarray(mesh.points.T)

    def _approximate(self, batch: Block) -> None:
        """Store the centres, inverse Jacobians and bulges of some cells."""
        mesh = self._mesh
        cells = slice(batch.start, batch.start + len(batch))
        local_centre = batch.type.shape.centre[None]
        coordinates = mesh.points[batch.nodes]
        jacobians = mesh.jacobians(batch.type.gradients(local_centre), coordinates)
        self.centres[cells] = batch.type.centre_weights @ coordinates
        self._inverse_jacobians[cells] = inverse(jacobians)[..., : mesh.dim]

        approximate_nodes = (coordinates - self.centres[cells, None]) @ self._inverse_jacobians[cells] + local_centre
        errors = np.abs(approximate_nodes - batch.type.nodes)
        self.bulges[cells] = errors.reshape(len(batch), -1).max(axis=1)

    def invert(self, cells: Array, points: Array, reach: float) -> CellPositions:
        """Return where each point (p, 3) lies relative to the cell (p,) that it is paired with.

        The result is exact for a point that the affine approximation puts less than `reach` bulges outside its cell.
        For a point further out it is approximate, which is enough to tell in which direction to look next.
        """
        local = np.einsum(
            "ni,nij->nj", points - self.centres.take(cells, axis=0), self._inverse_jacobians.take(cells, axis=0)
        )
        distance_outside = np.empty(len(cells))
        exit_side = np.empty(len(cells), dtype=np.int64)
        for block, positions in self._mesh.positions_by_block(cells):
            estimates = local.take(positions, axis=0) + block.type.shape.centre
            in_block = self._correct(block, cells[positions], points.take(positions, axis=0), estimates, reach)
            local[positions] = in_block.local
            distance_outside[positions] = in_block.distance_outside
            exit_side[positions] = in_block.exit_side
        return CellPositions(local=local, distance_outside=distance_outside, exit_side=exit_side)

    def _correct(self, block: Block, cells: Array, points: Array, local: Array, reach: float) -> CellPositions:
        """Correct approximate local coordinates in one block's cells, in place, for the points near a curved cell."""
        shape = block.type.shape
        distance_outside, exit_side = shape.furthest_face(local)
        bulges = self.bulges.take(cells)
        is_near = distance_outside < reach * (bulges + _BULGE_MARGIN)
        to_correct = np.flatnonzero(is_near & (bulges > _STRAIGHT_BULGE))

        for batch in chunks(len(to_correct), _POINTS_PER_NEWTON_BATCH):
            chosen = to_correct[batch]
            nodes = block.nodes.take(cells[chosen] - block.start, axis=0)
            exact, converged = self._newton(block.type, nodes, points.take(chosen, axis=0), local.take(chosen, axis=0))
            exact_distance, exact_side = shape.furthest_face(exact)
            local[chosen] = exact
            distance_outside[chosen] = np.where(converged, exact_distance, np.inf)
            exit_side[chosen] = exact_side
        return CellPositions(local=local, distance_outside=distance_outside, exit_side=exit_side)

    def _newton(self, cell_type: CellType, nodes: Array, points: Array, start: Array) -> tuple[Array, Array]:
        """Return the local coordinates (p, dim) of points in cells with these nodes (p, k), and which (p,) converged.

        The arrays here have the points along their last axis, which numpy works through several times faster.
        """
        node_offsets = self._node_columns.take(nodes.T, axis=1) - points.T[:, None]  # (3, k, p)
        hit_tolerances = _HIT_SQUARED_MISS * (node_offsets[:, :4] ** 2).sum(axis=(0, 1))
        local = np.ascontiguousarray(start.T).clip(-_MAX_START_OUTSIDE, 1 + _MAX_START_OUTSIDE)
        result = local.copy()
        converged = np.zeros(len(nodes), dtype=bool)
        active = np.arange(len(nodes))

        for _ in range(_MAX_NEWTON_STEPS):
            step, is_done = self._newton_step(cell_type, local, node_offsets, hit_tolerances)
            local -= step.clip(-_MAX_STEP, _MAX_STEP)
            result[:, active] = local
            converged[active] = is_done

            is_near = np.abs(local - 0.5).max(axis=0) < _MAX_DISTANCE_FROM_MIDDLE
            unfinished = np.flatnonzero(is_near & ~is_done)
            if not unfinished.size:
                break
            if len(unfinished) < _REPACK_SHARE * len(active):
                active = active[unfinished]
                hit_tolerances = hit_tolerances[unfinished]
                local = local.take(unfinished, axis=1)
                node_offsets = node_offsets.take(unfinished, axis=2)
        return result.T, converged

    def _newton_step(
        self, cell_type: CellType, local: Array, node_offsets: Array, hit_tolerances: Array
    ) -> tuple[Array, Array]:
        """Return the step (dim, p) to subtract from local coordinates (dim, p), and whether (p,) it is the last."""
        # The nodes are measured from the point that is sought, so interpolating them gives the miss.
        miss, *tangents = np.einsum("fkn,ikn->fin", cell_type.functions_and_gradients(local), node_offsets)
        third_tangent = tangents[2] if self._mesh.normal is None else self._mesh.normal

        # Cramer's rule solves Jacobian × step = miss.
        first_cross_second = _cross(tangents[0], tangents[1])
        miss_cross_third = _cross(miss, third_tangent)
        determinant = sum(first_cross_second[axis] * third_tangent[axis] for axis in range(3))
        numerators = np.array(
            [
                -(tangents[1] * miss_cross_third).sum(axis=0),
                (tangents[0] * miss_cross_third).sum(axis=0),
                (first_cross_second * miss).sum(axis=0),
            ]
        )

        # At the tip of a collapsed cell the Jacobian vanishes, and only the miss can tell that the point is found.
        is_hit = (miss * miss).sum(axis=0) <= hit_tolerances
        is_regular = np.abs(determinant) > SINGULAR_DETERMINANT
        step = numerators[: cell_type.dim] / np.where(is_regular & ~is_hit, determinant, np.inf)
        is_last_step = is_regular & (np.abs(step).max(axis=0) < _CONVERGED_STEP)
        return step, is_hit | is_last_step


def _cross(first: Array, second: Array) -> Array:
    """Return the cross products of vectors whose three components run along the first axis."""
    return np.array(
        [
            first[1] * second[2] - first[2] * second[1],
            first[2] * second[0] - first[0] * second[2],
            first[0] * second[1] - first[1] * second[0],
        ]
    )
