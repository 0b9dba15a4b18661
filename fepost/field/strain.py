"""Displacement gradients, brought to the nodes in the ways that solvers bring their stresses there."""

import numpy as np

from fepost.arrays import Array, chunks, sum_by
from fepost.field.mesh import Mesh, fit_to_nodes, inverse


def cell_gradients(mesh: Mesh, displacement: Array, cells: Array) -> Array:
    """(m, 3, 3) ∂u_j/∂x_i at the centres of the cells with these numbers."""
    found = np.empty((len(cells), 3, 3))
    for block, rows, nodes in mesh.by_block(cells):
        found[rows] = _gradients(mesh, block.type.gradients(block.type.shape.centre[None]), nodes, displacement)[:, 0]
    return found


def nodal_gradients(mesh: Mesh, displacement: Array, nodes: Array) -> Array:
    """(3, len(nodes), 3, 3) ∂u_j/∂x_i as the mean over the cells at each of these distinct nodes.

    Each cell's value is, in turn: extrapolated from its Gauss points, its own at the node, and its mean.
    """
    slot = np.full(len(mesh.points), -1)
    slot[nodes] = np.arange(len(nodes))
    total, shares = np.zeros((len(nodes), 27)), np.zeros(len(nodes))
    for block, _, around in mesh.by_block(np.flatnonzero(mesh.cells_where(slot >= 0))):
        kind, (gauss, weights) = block.type, block.type.shape.gauss(2)
        extrapolation = fit_to_nodes(kind, gauss, weights)
        at_nodes = kind.gradients(kind.nodes + 1e-3 * (kind.shape.centre - kind.nodes))  # a collapsed corner has none
        for part in chunks(len(around), 5000):
            cells = around[part]
            row, column = np.nonzero(slot[cells] >= 0)
            inside = _gradients(mesh, kind.gradients(gauss), cells, displacement).reshape(len(cells), -1, 9)[row]
            values = [
                (extrapolation[column, None] @ inside)[:, 0],
                _gradients(mesh, at_nodes[column, None], cells[row], displacement).reshape(-1, 9),
                weights @ inside / weights.sum(),
            ]
            total += sum_by(slot[cells[row, column]], np.hstack(values), len(nodes))
            shares += np.bincount(slot[cells[row, column]], minlength=len(nodes))
    return (total / np.maximum(shares, 1)[:, None]).reshape(-1, 3, 3, 3).swapaxes(0, 1)


def small_strain(gradients: Array) -> Array:
    return (gradients + gradients.swapaxes(-1, -2)) / 2


def finite_strain(gradients: Array) -> Array:
    """The logarithmic strain in the deformed body, which a large rotation leaves at zero."""
    stretch = np.eye(3) + gradients
    squares, axes = np.linalg.eigh(stretch.swapaxes(-1, -2) @ stretch)
    return (axes * np.log(np.maximum(squares, 1e-30))[..., None, :] / 2) @ axes.swapaxes(-1, -2)


def _gradients(mesh: Mesh, reference: Array, nodes: Array, displacement: Array) -> Array:
    inverses = inverse(mesh.jacobians(reference, mesh.points[nodes][:, None]))
    return inverses[..., : mesh.dim] @ (reference @ displacement[nodes][:, None])
