"""Solves the equations of a 3-D solid by conjugate gradients, with a multigrid preconditioner.

The preconditioner damps the short waves of the error by Jacobi's iteration, and corrects the long ones on a coarser
level. That level is the linear mesh on the corner nodes. If it is too large to factorise, `aggregation` adds more.
In the formulas, K is the stiffness matrix, and the prolongation P interpolates from the corners to all nodes.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from fepost.arrays import Array
from fepost.solvers.aggregation import build_coarse_solver, jacobi_damping
from fepost.solvers.block_matrices import (
    LinearOperator,
    block_diagonal_matrix,
    diagonal_blocks,
    single_precision_product,
    split_into_strips,
    threaded_product,
    uncouple_fixed_dofs,
)
from fepost.solvers.conjugate_gradients import solve_by_conjugate_gradients
from fepost.solvers.threads import map_in_threads

_DOFS_PER_NODE = 3


class MultigridSolver:
    """An iterative solver for one stiffness matrix. All that does not depend on the supports is set up once.

    Parameters
    ----------
    matrix
        The stiffness matrix, with blocks of 3 by 3.
    prolongation
        The matrix (nodes, corners) that interpolates linearly from the corner nodes.
    rigid_modes
        The rigid-body motions (corners, 3, 6) of the corner nodes.
    """

    def __init__(self, matrix: sparse.bsr_array, prolongation: sparse.csr_array, rigid_modes: Array) -> None:
        self._prolongation = prolongation
        self._restriction = prolongation.T.tocsr()
        self._rigid_modes = rigid_modes

        strips = split_into_strips(matrix)
        prolonged_strips = _multiply_by_prolongation(strips, prolongation)
        self._coarse_matrix = _galerkin_matrix(prolonged_strips, prolongation)
        self._diagonal = diagonal_blocks(matrix)

        # Only the conjugate gradients need K exactly. K P gives the forces of a coarse correction at less cost than K.
        self._stiffness = threaded_product(strips)
        self._approximate_stiffness = single_precision_product(strips)
        self._coarse_correction_forces = single_precision_product(prolonged_strips)
        self._damping = jacobi_damping(self._approximate_stiffness, self._diagonal)

    def solve(self, is_free: Array, forces: Array, tolerance: float) -> Array:
        """Return the displacements (unknowns, k) for forces of the same shape.

        They are zero except where `is_free` (nodes, 3). `tolerance` is the relative error in the energy norm.
        """
        preconditioner = self._build_preconditioner(is_free)
        is_free_unknown = is_free.reshape(-1, 1)

        def supported_stiffness(displacements: Array) -> Array:
            return self._stiffness(displacements) * is_free_unknown

        # scipy takes longer over several columns at once than over each in turn.
        solutions = []
        for case_forces in forces.T:
            residual = case_forces[:, None] * is_free_unknown
            solutions.append(solve_by_conjugate_gradients(supported_stiffness, preconditioner, residual, tolerance))
        return np.hstack(solutions)

    def _build_preconditioner(self, is_free: Array) -> LinearOperator:
        """Return one multigrid cycle for these supports."""
        # A corner is fixed in a direction if any node that it interpolates to is, so corrections respect the supports.
        is_coarse_free = (self._restriction @ ~is_free) == 0
        solve_coarse = build_coarse_solver(
            uncouple_fixed_dofs(self._coarse_matrix, is_coarse_free), self._rigid_modes * is_coarse_free[..., None]
        )
        smoother = self._build_smoother(is_free)

        def cycle(residual: Array) -> Array:
            solution = smoother @ residual
            residual = residual - self._approximate_stiffness(solution)
            coarse_residual = _apply_to_components(self._restriction, residual)
            coarse_correction = solve_coarse(coarse_residual * is_coarse_free.reshape(-1, 1))
            solution += _apply_to_components(self._prolongation, coarse_correction)
            return solution + smoother @ (residual - self._coarse_correction_forces(coarse_correction))

        return cycle

    def _build_smoother(self, is_free: Array) -> sparse.bsr_array:
        """Return the damped inverse of each node's own stiffness, in the directions in which the node is free."""
        both_free = is_free[:, :, None] & is_free[:, None, :]
        inverse_diagonal = np.linalg.inv(np.where(both_free, self._diagonal, np.eye(_DOFS_PER_NODE)))
        return block_diagonal_matrix(self._damping * inverse_diagonal * both_free)


def _apply_to_components(nodal_matrix: sparse.csr_array, columns: Array) -> Array:
    """Multiply each of the three components of columns (unknowns, k) by a matrix that maps nodes to nodes."""
    by_node = columns.reshape(nodal_matrix.shape[1], -1)
    return (nodal_matrix @ by_node).reshape(-1, columns.shape[1])


def _expand_to_components(nodal_matrix: sparse.csr_array) -> sparse.bsr_array:
    """Return the block matrix that applies a matrix of nodes to each of the three components."""
    blocks = nodal_matrix.data[:, None, None] * np.eye(_DOFS_PER_NODE)
    row_count, column_count = nodal_matrix.shape
    shape = (_DOFS_PER_NODE * row_count, _DOFS_PER_NODE * column_count)
    return sparse.bsr_array((blocks, nodal_matrix.indices, nodal_matrix.indptr), shape=shape)


def _multiply_by_prolongation(strips: list[sparse.bsr_array], prolongation: sparse.csr_array) -> list[sparse.bsr_array]:
    """Return the strips of K P, from those of K."""
    block_prolongation = _expand_to_components(prolongation)
    return list(map_in_threads(lambda strip: strip @ block_prolongation, strips))


def _galerkin_matrix(prolonged_strips: list[sparse.bsr_array], prolongation: sparse.csr_array) -> sparse.bsr_array:
    """Return the coarse stiffness matrix Pᵀ K P, as the sum of one product for each strip of K P."""
    node_counts = [strip.shape[0] // _DOFS_PER_NODE for strip in prolonged_strips]
    node_ranges = pairwise(np.cumsum([0, *node_counts]))
    restrictions = [_expand_to_components(prolongation[start:stop].T.tocsr()) for start, stop in node_ranges]

    def restrict_strip(index: int) -> sparse.bsr_array:
        return restrictions[index] @ prolonged_strips[index]

    terms = list(map_in_threads(restrict_strip, range(len(prolonged_strips))))
    return sum(terms[1:], start=terms[0])
