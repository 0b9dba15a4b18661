"""The built-in solver: 3-D, plane strain and axisymmetric, on numpy and scipy alone."""

import numpy as np
from scipy import sparse

from fepost.arrays import Array
from fepost.field.mesh import Mesh
from fepost.models.model import Model
from fepost.solvers import Solution
from fepost.solvers.elasticity import Elasticity
from fepost.solvers.multigrid import block_rows, factorise, solve_iteratively
from fepost.solvers.supports import held_displacements, rigid_modes


def solve(model: Model, poisson: float) -> Solution:
    mesh, free = model.mesh, ~held_displacements(model)
    elasticity = Elasticity(mesh, poisson, model.axisymmetric)
    matrix = elasticity.stiffness()
    _hold(matrix, free)
    forces = (model.nodal_loads()[:, : mesh.dim] * free).ravel()
    if mesh.dim == 2:
        displacements = factorise(matrix)(forces)
    else:
        corners = np.flatnonzero(mesh.corners)
        modes = rigid_modes(mesh.points[corners], 3) * free[corners, :, None]
        displacements = solve_iteratively(matrix, forces, _from_corners(mesh, corners, free), modes)
    return Solution(model.field(elasticity.nodal_stress(displacements.reshape(free.shape))))


def _hold(matrix: sparse.bsr_array, free: Array) -> None:
    """Uncouple the held displacements in place, and leave their diagonal entries."""
    rows, some_held = block_rows(matrix), ~free.min(axis=1)
    touched = np.flatnonzero(some_held[rows] | some_held[matrix.indices])
    row, column = rows[touched], matrix.indices[touched]
    diagonal = (row == column)[:, None, None] & np.eye(free.shape[1], dtype=bool)
    matrix.data[touched] *= (free[row, :, None] & free[column, None, :]) | diagonal


def _from_corners(mesh: Mesh, corners: Array, free: Array) -> sparse.bsr_array:
    """Linear interpolation from the corner nodes to all nodes, among the free displacements."""
    done = np.zeros(len(mesh.points), dtype=bool)
    rows, columns, weights = [], [], []
    for block in mesh.blocks:
        for node, parents in enumerate(block.type.parents):
            new, first = np.unique(block.nodes[:, node], return_index=True)
            new, first = new[~done[new]], first[~done[new]]
            done[new] = True
            rows.append(np.repeat(new, len(parents)))
            columns.append(np.searchsorted(corners, block.nodes[first][:, parents].ravel()))
            weights.append(np.full(len(rows[-1]), 1 / len(parents)))
    scalar = sparse.csr_array((np.concatenate(weights), (np.concatenate(rows), np.concatenate(columns))))
    both_free = free[block_rows(scalar)] & free[corners[scalar.indices]]
    blocks = (scalar.data[:, None] * both_free)[:, :, None] * np.eye(3)
    return sparse.bsr_array((blocks, scalar.indices, scalar.indptr), shape=(3 * len(done), 3 * len(corners)))
