"""The stresses of all load cases at points of the whole part, and their weighted means as a sparse matrix."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fepost.arrays import Array
from fepost.field.locate import Located
from fepost.field.stress_field import StressField
from fepost.field.tensors import rotated
from fepost.field.unfolding import turns_about_y

# At a point on a cell's face, the nodes off that face weigh no more than this. They are left out, as they may lack a
# stress.
_NEGLIGIBLE_WEIGHT = 1e-7


def sample_load_cases(
    field: StressField, stresses: Array, points: Array, home_cells: Array | None = None, located: Located | None = None
) -> Array:
    """Return the tensors (n, k, 6) of the nodal `stresses` (nodes, k, 6) at n points, or NaN outside the material.

    `home_cells` tell which body each point belongs to, where several overlap. Give `located` if the points' cells are
    known already.
    """
    folded, mirrored = field.fold(points)
    if located is None:
        located = field.locate(folded, home_cells)
    in_mesh = field.locator.interpolate(located, stresses.reshape(len(stresses), -1))
    by_load_case = in_mesh.reshape(len(points), stresses.shape[1], 6).swapaxes(0, 1)
    return field.unfolded(by_load_case, points, mirrored).swapaxes(0, 1)


@dataclass(frozen=True, eq=False)
class RecoveryMatrix:
    """The mean tensor along each of n paths, as a linear function of the nodal stresses.

    A point beyond a mirror, or round the axis of an axisymmetric model, sees the mesh's tensors turned. So there is one
    term for each such turn.

    Attributes
    ----------
    terms
        Pairs of a sparse matrix (n, nodes) and the turn (6, 6) of the tensors that it gives.
    is_inside
        Whether each path is still in the material at each of its points, shape (n, points). The mean is over those.
    """

    terms: list[tuple[sparse.csr_array, Array]]
    is_inside: Array

    @classmethod
    def along_paths(
        cls, field: StressField, points: Array, point_weights: Array, home_cells: Array
    ) -> "RecoveryMatrix":
        """Return the matrix for paths through `points` (n, q, 3), with the same q `point_weights` on each path."""
        path_count, points_per_path = points.shape[:2]
        flat_points = points.reshape(-1, 3)
        folded, mirrored = field.fold(flat_points)
        located = field.locate(folded, home_cells.repeat(points_per_path))
        is_inside = np.logical_and.accumulate(located.cells.reshape(-1, points_per_path) >= 0, axis=1)
        shares = point_weights * is_inside
        shares = (shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)).ravel()

        used_points = np.flatnonzero(shares)
        used_mirrored = {axis: is_mirrored[used_points] for axis, is_mirrored in mirrored.items()}
        turns, turn_of_point = _distinct_turns(field, flat_points[used_points], used_mirrored)
        terms = []
        for turn_number, turn in enumerate(turns):
            turned_points = used_points[turn_of_point == turn_number]
            for block, in_block, cell_nodes in field.mesh.by_block(located.cells[turned_points]):
                block_points = turned_points[in_block]
                shape_values = block.type.functions(located.local[block_points])
                point, corner = np.nonzero(np.abs(shape_values) > _NEGLIGIBLE_WEIGHT)
                entries = shape_values[point, corner] * shares[block_points[point]]
                paths = block_points[point] // points_per_path
                matrix = sparse.csr_array(
                    (entries, (paths, cell_nodes[point, corner])), (path_count, len(field.points))
                )
                terms.append((matrix, rotated(np.eye(6), turn)))
        return cls(terms, is_inside)

    def apply(self, stresses: Array) -> Array:
        """Return the mean tensors (n, k, 6) of the nodal `stresses` (nodes, k, 6).

        They are NaN where a node has none.
        """
        means = np.zeros((len(self.is_inside), *stresses.shape[1:]))
        for matrix, turn in self.terms:
            means += (matrix @ stresses.reshape(len(stresses), -1)).reshape(means.shape) @ turn
        return means


def _distinct_turns(field: StressField, points: Array, mirrored: dict[int, Array]) -> tuple[list[Array], Array]:
    """Return the distinct maps (3, 3) from the mesh to these points of the whole part, and which each point has."""
    angles = np.zeros(len(points))
    if field.axisymmetric:
        angles = np.arctan2(points[:, 2], points[:, 0]).round(6)
    labels = angles.copy()
    for axis, is_mirrored in mirrored.items():
        labels[is_mirrored] += 10.0 * 2**axis  # Ten is more than the span of the angles.
    _, first_points, turn_of_point = np.unique(labels, return_index=True, return_inverse=True)
    turns = []
    for point in first_points:
        flips = [-1 if axis in mirrored and mirrored[axis][point] else 1 for axis in range(3)]
        turns.append(turns_about_y(angles[[point]])[0] * flips)
    return turns, turn_of_point
