"""Brings mid-side nodes into VTK's order, by where they lie, and supplies those that an element drops.

All formats list a cell's corners first, but they differ in the order of the rest, and converters get it wrong.
The geometry cannot: each such node lies near the middle of its own edge or face.
"""

import numpy as np

from fepost.arrays import Array
from fepost.field.cells import CELL_TYPES, CellType


def vtk_order(cell_type: CellType, points: Array, nodes: Array) -> Array:
    """The columns of `nodes` (m, k) in VTK's order."""
    corners, order = cell_type.corner_count, np.arange(cell_type.size)
    if cell_type.size - corners < 2 or not len(nodes):
        return order
    coordinates = points[nodes[:: max(1, len(nodes) // 500)]]
    expected = cell_type.linear.functions(cell_type.nodes[corners:]) @ coordinates[:, :corners]
    squares = ((expected[:, :, None] - coordinates[:, None, corners:]) ** 2).sum(axis=-1)
    cost = (squares / np.maximum(squares.mean(axis=(1, 2), keepdims=True), 1e-300)).mean(axis=0)
    if (cost.diagonal() <= cost.min(axis=1)).all():
        return order
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    return np.r_[order[:corners], corners + linear_sum_assignment(cost - 1e-9 * np.eye(len(cost)))[1]]


def with_dropped_nodes(count: int, blocks: list[tuple[str, Array]]) -> Array:
    """Number a new node, in place, for each -1 in `blocks`. Returns (d, 2) the corners that each lies between."""
    gaps = []
    for name, nodes in blocks:
        rows, columns = np.nonzero(nodes < 0)
        ends = np.array([(parents * 2)[:2] for parents in CELL_TYPES[name].parents])[columns]
        gaps.append((nodes, rows, columns, np.sort(nodes[rows[:, None], ends], axis=1)))
    edges, numbers = np.unique(
        np.vstack([np.zeros((0, 2), int), *(gap[3] for gap in gaps)]), axis=0, return_inverse=True
    )
    numbers = count + numbers.ravel()
    for nodes, rows, columns, _ in gaps:
        nodes[rows, columns], numbers = numbers[: len(rows)], numbers[len(rows) :]
    return edges
