"""Brings values that are known inside cells to the nodes, as a solver does with its stresses.

This takes two steps. Each cell extrapolates from its integration points to its own nodes, and then each node takes the
mean over the cells that meet at it.
"""

import numpy as np

from fepost.arrays import Array, sum_by
from fepost.field.cells import CellType

# A singular value of the fit's matrix below this counts as zero: the points do not determine the fit.
_RANK_TOLERANCE = 1e-8


def fit_to_nodes(cell_type: CellType, local: Array, weights: Array | None = None) -> Array:
    """Return the matrix (k, q) that takes values at q points inside a cell to the cell's k nodes.

    It is a least-squares fit of the shape functions of the cell's corners. If there are too few points for that, it is
    a fit of a linear function and, failing that too, the points' mean.

    Parameters
    ----------
    cell_type
        The type of the cell.
    local
        The local coordinates (q, dim) of the points.
    weights
        The weight (q,) of each point in the fit. By default they are equal.
    """
    point_count = len(local)
    root_weights = np.ones(point_count) if weights is None else np.sqrt(weights)
    for basis in (cell_type.linear.functions, _linear_basis):
        design_matrix = basis(local) * root_weights[:, None]
        unknown_count = design_matrix.shape[1]
        if np.linalg.matrix_rank(design_matrix, tol=_RANK_TOLERANCE) == unknown_count:
            return basis(cell_type.nodes) @ np.linalg.pinv(design_matrix) * root_weights
    return np.full((cell_type.size, point_count), 1 / point_count)


def _linear_basis(local: Array) -> Array:
    """Return the terms (q, dim + 1) of a linear function at q points: their coordinates, and a constant."""
    return np.column_stack([local, np.ones(len(local))])


def average_at_nodes(node_count: int, cell_values: list[tuple[Array, Array]]) -> Array:
    """Return at each node the mean (node_count, c) of the values that its cells give it, or NaN if none does.

    `cell_values` has a pair of arrays for each block of m cells: their nodes (m, k), and their values at those nodes
    (m, k, c). Values that are not finite are left out.
    """
    _, first_values = cell_values[0]
    totals = np.zeros((node_count, first_values.shape[-1]))
    counts = np.zeros(node_count)
    for nodes, values in cell_values:
        is_known = np.isfinite(values).all(axis=-1)
        totals += sum_by(nodes[is_known], values[is_known], node_count)
        counts += np.bincount(nodes[is_known], minlength=node_count)
    return totals / np.where(counts > 0, counts, np.nan)[:, None]
