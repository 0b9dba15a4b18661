"""Conjugate gradients with a multigrid preconditioner.

The first coarse space is the linear mesh on the corner nodes. While that is too large to factorise, further ones
come from smoothed aggregation of the rigid-body modes (Vaněk, Mandel and Brezina 1996).
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from fepost.arrays import Array
from fepost.errors import FepostError

_DIRECT_SIZE = 6000  # unknowns of a 3-D level that is factorised rather than coarsened

Operator = Callable[[Array], Array]


def factorise(matrix: sparse.sparray) -> Operator:
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


def solve_iteratively(matrix: sparse.bsr_array, forces: Array, prolongation: sparse.bsr_array, modes: Array) -> Array:
    """`modes` (coarse nodes, dim, m) are the rigid-body motions of the coarse space that `prolongation` spans."""
    cycle = _cycle(matrix, _block_jacobi(matrix), prolongation, modes)
    preconditioner = LinearOperator(matrix.shape, cycle, dtype=float)
    solution, failed = cg(matrix, forces, rtol=1e-8, maxiter=1500, M=preconditioner)
    if failed or not np.isfinite(solution).all():
        raise FepostError("the built-in solver did not converge: look for very thin cells, or use --solver calculix")
    return solution


def _cycle(
    matrix: sparse.bsr_array, smoother: sparse.bsr_array, prolongation: sparse.bsr_array, modes: Array
) -> Operator:
    coarse = (prolongation.T @ (matrix @ prolongation)).tobsr((modes.shape[1],) * 2)
    coarse = _with_unit_diagonal(coarse)
    if coarse.shape[0] <= _DIRECT_SIZE:
        solve_coarse = factorise(coarse)
    else:
        coarse_smoother = _block_jacobi(coarse)
        tentative, coarser_modes = _aggregate(coarse, modes)
        smoothed = tentative - coarse_smoother @ (coarse @ tentative)
        solve_coarse = _cycle(coarse, coarse_smoother, smoothed, coarser_modes)
    up = prolongation.tocsr()
    up.eliminate_zeros()
    down = up.T.tocsr()
    rough = matrix.astype(np.float32)  # a preconditioner need not be exact, and this halves the memory traffic

    def apply(residual: Array) -> Array:
        guess = smoother @ residual
        guess += up @ solve_coarse(down @ (residual - rough @ guess.astype(np.float32)))
        return guess + smoother @ (residual - matrix @ guess)

    return apply


def _with_unit_diagonal(matrix: sparse.bsr_array) -> sparse.bsr_array:
    """Give the unknowns that the supports have emptied an equation of their own."""
    diagonal = matrix.diagonal()
    empty = sparse.diags_array((diagonal <= 1e-14 * diagonal.max()) * diagonal.mean())
    return (matrix + empty.tobsr(matrix.blocksize)).tobsr(matrix.blocksize)


def block_rows(matrix: sparse.bsr_array) -> Array:
    return np.repeat(np.arange(len(matrix.indptr) - 1), np.diff(matrix.indptr))


def _block_diagonal(blocks: Array) -> sparse.bsr_array:
    return sparse.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1)))


def _block_jacobi(matrix: sparse.bsr_array) -> sparse.bsr_array:
    """The inverse of the diagonal blocks, damped by the largest eigenvalue so that it smooths."""
    inverse = _block_diagonal(np.linalg.inv(matrix.data[block_rows(matrix) == matrix.indices]))
    vector = np.random.default_rng(0).standard_normal(matrix.shape[0])
    for _ in range(12):
        vector = inverse @ (matrix @ (vector / np.linalg.norm(vector)))
    return inverse * (1.4 / np.linalg.norm(vector))


def _aggregate(matrix: sparse.bsr_array, modes: Array) -> tuple[sparse.bsr_array, Array]:
    """Group the nodes around roots that are three links apart, and give each group the rigid-body motions."""
    count, _, width = modes.shape
    group = np.full(count, -1)
    neighbours = np.split(matrix.indices, matrix.indptr[1:-1])
    groups = 0
    for near in neighbours:
        if len(near) > 1 and (group[near] < 0).all():
            group[near] = groups
            groups += 1
    group = np.where(group >= 0, group, np.maximum.reduceat(group[matrix.indices], matrix.indptr[:-1]).clip(0))
    gram = np.zeros((groups, width, width))
    np.add.at(gram, group, modes.swapaxes(1, 2) @ modes)
    size, vectors = np.linalg.eigh(gram)
    kept = size > 1e-14 * size[:, -1:]
    root = np.sqrt(np.where(kept, size, 1))
    orthonormal = modes @ (vectors * (kept / root)[:, None])[group]
    tentative = sparse.bsr_array((orthonormal, group, np.arange(count + 1)), shape=(matrix.shape[0], groups * width))
    return tentative, (vectors * (kept * root)[:, None]).swapaxes(1, 2)
