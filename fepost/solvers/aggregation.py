"""The coarse levels of the multigrid method, by smoothed aggregation.

Neighbouring nodes are gathered into aggregates, and the rigid-body motions of each aggregate are the unknowns of the
next coarser level. That is repeated until a level is small enough to factorise.

Reference: Vaněk, Mandel and Brezina (1996).
"""

import numpy as np
from scipy import sparse

from fepost.arrays import Array
from fepost.solvers.block_matrices import (
    LinearOperator,
    block_diagonal_matrix,
    diagonal_blocks,
    factorise,
    single_precision_product,
    split_into_strips,
)

# A level with up to this many unknowns is factorised rather than coarsened. The value is a judgement, which affects
# the speed and not the answer.
_MAX_DIRECT_UNKNOWNS = 3000

# Jacobi's iteration smooths the error as long as its damping, times the largest eigenvalue of D⁻¹ K, is below 2. The
# product is set lower than that because a few power iterations underestimate the eigenvalue. Both are judgements.
_DAMPED_EIGENVALUE = 1.4
_POWER_ITERATIONS = 12

_ROUNDING = 1e-14  # A diagonal entry or an eigenvalue below this share of the largest one is zero.
_UNASSIGNED = -1


def build_coarse_solver(matrix: sparse.bsr_array, rigid_modes: Array) -> LinearOperator:
    """Return an operator that approximately inverts a stiffness matrix.

    `rigid_modes` (nodes, dofs, 6) are the motions that cost no energy, which the coarser levels must be able to show.
    """
    matrix = _fill_empty_diagonal(matrix)
    if matrix.shape[0] <= _MAX_DIRECT_UNKNOWNS:
        return factorise(matrix)

    stiffness = single_precision_product(split_into_strips(matrix))
    diagonal = diagonal_blocks(matrix)
    smoother = block_diagonal_matrix(jacobi_damping(stiffness, diagonal) * np.linalg.inv(diagonal))

    tentative, coarser_modes = _tentative_prolongation(matrix, rigid_modes)
    prolongation = tentative - smoother @ (matrix @ tentative)
    restriction = prolongation.T
    mode_count = rigid_modes.shape[2]
    solve_coarser = build_coarse_solver(
        (restriction @ (matrix @ prolongation)).tobsr((mode_count, mode_count)), coarser_modes
    )

    def one_cycle(residual: Array) -> Array:
        """Smooth, correct on the coarser level, and smooth again."""
        solution = smoother @ residual
        solution += prolongation @ solve_coarser(restriction @ (residual - stiffness(solution)))
        return solution + smoother @ (residual - stiffness(solution))

    def two_cycles(residual: Array) -> Array:
        """Make a W-cycle. These levels are cheap, and with a single pass each further level would cost iterations."""
        solution = one_cycle(residual)
        return solution + one_cycle(residual - stiffness(solution))

    return two_cycles


def jacobi_damping(stiffness: LinearOperator, diagonal: Array) -> float:
    """Return the factor on the inverses of the `diagonal` blocks that makes Jacobi's iteration a smoother."""
    inverse_diagonal = block_diagonal_matrix(np.linalg.inv(diagonal))
    vector = np.random.default_rng(0).standard_normal((inverse_diagonal.shape[0], 1))
    largest_eigenvalue = 1.0
    for _ in range(_POWER_ITERATIONS):
        vector = inverse_diagonal @ stiffness(vector / largest_eigenvalue)
        largest_eigenvalue = float(np.sqrt((vector**2).sum()))
    return _DAMPED_EIGENVALUE / largest_eigenvalue


def _fill_empty_diagonal(matrix: sparse.bsr_array) -> sparse.bsr_array:
    """Give each unknown that the supports have left without stiffness an equation of its own."""
    diagonal = matrix.diagonal()
    is_empty = diagonal <= _ROUNDING * diagonal.max()
    filling = sparse.diags_array(np.where(is_empty, diagonal.mean(), 0))
    return (matrix + filling.tobsr(matrix.blocksize)).tobsr(matrix.blocksize)


def _aggregate_nodes(matrix: sparse.bsr_array) -> tuple[Array, int]:
    """Return the aggregate (nodes,) of each node, and their number. Their root nodes are three links apart."""
    node_count = len(matrix.indptr) - 1
    aggregates = np.full(node_count, _UNASSIGNED)
    aggregate_count = 0
    # A node is a root if it has neighbours, none of which is taken yet. The row of a node includes itself.
    for neighbourhood in np.split(matrix.indices, matrix.indptr[1:-1]):
        if len(neighbourhood) > 1 and (aggregates[neighbourhood] == _UNASSIGNED).all():
            aggregates[neighbourhood] = aggregate_count
            aggregate_count += 1

    # A node that is left joins the aggregate of a neighbour or, if it has none, the first one.
    neighbouring_aggregates = np.maximum.reduceat(aggregates[matrix.indices], matrix.indptr[:-1]).clip(min=0)
    return np.where(aggregates == _UNASSIGNED, neighbouring_aggregates, aggregates), aggregate_count


def _tentative_prolongation(matrix: sparse.bsr_array, rigid_modes: Array) -> tuple[sparse.bsr_array, Array]:
    """Return the matrix whose columns are orthonormal rigid-body motions of each aggregate.

    The second value is `rigid_modes` in terms of those columns, with the shape (aggregates, 6, 6).
    """
    node_count, _, mode_count = rigid_modes.shape
    aggregates, aggregate_count = _aggregate_nodes(matrix)

    # The eigenvectors of each aggregate's Gram matrix orthogonalise its modes. Those that the supports stop vanish.
    gram_matrices = np.zeros((aggregate_count, mode_count, mode_count))
    np.add.at(gram_matrices, aggregates, rigid_modes.swapaxes(1, 2) @ rigid_modes)
    eigenvalues, eigenvectors = np.linalg.eigh(gram_matrices)
    is_present = eigenvalues > _ROUNDING * eigenvalues[:, -1:]
    norms = np.sqrt(np.where(is_present, eigenvalues, 1))
    to_orthonormal = eigenvectors * np.where(is_present, 1 / norms, 0)[:, None]
    from_orthonormal = eigenvectors * np.where(is_present, norms, 0)[:, None]

    blocks = rigid_modes @ to_orthonormal[aggregates]
    shape = (matrix.shape[0], aggregate_count * mode_count)
    prolongation = sparse.bsr_array((blocks, aggregates, np.arange(node_count + 1)), shape=shape)
    return prolongation, from_orthonormal.swapaxes(1, 2)
