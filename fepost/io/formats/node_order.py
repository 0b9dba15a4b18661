"""Mid-side nodes: putting them into VTK's order, and supplying those that an element leaves out.

All formats list a cell's corners first, but they differ in the order of the other nodes, and converters get that order
wrong. So it is found from the geometry, in which each such node lies near the middle of its own edge or face.
"""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.field.cells import CELL_TYPES, CellType

# All cells of a block share one order, so that a sample of about this many is enough to find it.
_SAMPLE_SIZE = 500
# Among orders that fit equally well, this small advantage keeps a node where the file has it.
_PREFERENCE_FOR_FILE_ORDER = 1e-9


def vtk_order(cell_type: CellType, points: Array, nodes: Array) -> Array:
    """Return the permutation of a block's columns that puts its nodes into VTK's order.

    Parameters
    ----------
    cell_type
        The type of the block's cells.
    points
        Shape (points, 3): the coordinates.
    nodes
        Shape (cells, nodes per cell): the corners, followed by the other nodes in the file's order.

    Returns
    -------
    Array
        Shape (nodes per cell,), such that ``nodes[:, order]`` is in VTK's order.
    """
    corner_count = cell_type.corner_count
    file_order = np.arange(cell_type.size)
    if cell_type.size - corner_count < 2 or not len(nodes):
        return file_order

    misfit = _midside_misfit(cell_type, points, nodes)
    if (misfit.diagonal() <= misfit.min(axis=1)).all():
        return file_order

    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    _, best_columns = linear_sum_assignment(misfit - _PREFERENCE_FOR_FILE_ORDER * np.eye(len(misfit)))
    return np.r_[file_order[:corner_count], corner_count + best_columns]


def _midside_misfit(cell_type: CellType, points: Array, nodes: Array) -> Array:
    """Return the mean squared distance from each mid-side place of VTK (rows) to each such node of the file."""
    corner_count = cell_type.corner_count
    stride = max(1, len(nodes) // _SAMPLE_SIZE)
    coordinates = points[nodes[::stride]]
    corner_weights = cell_type.linear.functions(cell_type.nodes[corner_count:])
    expected = corner_weights @ coordinates[:, :corner_count]
    actual = coordinates[:, corner_count:]
    squared_distances = ((expected[:, :, None] - actual[:, None]) ** 2).sum(axis=-1)
    # Each cell is measured by its own size, so that small cells count as much as large ones.
    cell_scales = np.maximum(squared_distances.mean(axis=(1, 2), keepdims=True), 1e-300)
    return (squared_distances / cell_scales).mean(axis=0)


@dataclass(frozen=True, eq=False)
class _MissingNodes:
    """The places in one block that lack a mid-side node, and the two corners of each one's edge."""

    cells: Array
    columns: Array
    edges: Array


def add_missing_midside_nodes(point_count: int, blocks: list[tuple[str, Array]]) -> Array:
    """Give a new node to each edge whose mid-side node is left out, as some solvers allow in a quadratic element.

    Parameters
    ----------
    point_count
        The number of points so far. The new nodes are numbered from here on.
    blocks
        The cell types and their nodes, with -1 for a node that is left out. Each -1 is replaced in place. Cells that
        share an edge get the same new node.

    Returns
    -------
    Array
        Shape (new nodes, 2): the corners that each new node lies between. The caller gives the node the mean of their
        coordinates and values.
    """
    missing_by_block = [_find_missing_nodes(type_name, nodes) for type_name, nodes in blocks]
    all_edges = np.vstack([np.zeros((0, 2), int), *(missing.edges for missing in missing_by_block)])
    distinct_edges, edge_indices = np.unique(all_edges, axis=0, return_inverse=True)
    new_nodes = point_count + edge_indices.ravel()

    start = 0
    for (_, nodes), missing in zip(blocks, missing_by_block, strict=True):
        stop = start + len(missing.cells)
        nodes[missing.cells, missing.columns] = new_nodes[start:stop]
        start = stop
    return distinct_edges


def _find_missing_nodes(type_name: str, nodes: Array) -> _MissingNodes:
    """Return where a block has -1 in place of a node."""
    cells, columns = np.nonzero(nodes < 0)
    # A corner is its own only parent. Naming it twice gives every node a pair.
    corner_pairs = np.array([(parents + parents)[:2] for parents in CELL_TYPES[type_name].parents])
    edges = np.sort(nodes[cells[:, None], corner_pairs[columns]], axis=1)
    return _MissingNodes(cells=cells, columns=columns, edges=edges)
