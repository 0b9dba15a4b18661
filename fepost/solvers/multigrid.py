"""Conjugate gradients with a multigrid preconditioner.

The first coarse space is the linear mesh on the corner nodes. While that is too large to factorise, further ones
come from smoothed aggregation of the rigid-body modes (Vaněk, Mandel and Brezina 1996).
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.solvers.threads import in_threads, thread_count

_DIRECT_SIZE = 3000  # unknowns of a 3-D level that is factorised rather than coarsened
_MOST_STEPS = 1500
_ONE_TASK = 300_000  # entries of a matrix: fewer are not worth a thread

Operator = Callable[[Array], Array]  # on columns (unknowns, k)


def factorise(matrix: sparse.sparray) -> Operator:
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


class Multigrid:
    """All that does not depend on the supports is set up once.

    `spread` (nodes, corners) interpolates, and `modes` (corners, 3, 6) are the corners' rigid-body motions.
    """

    def __init__(self, matrix: sparse.bsr_array, spread: sparse.csr_array, modes: Array) -> None:
        self.spread, self.gather, self.modes = spread, spread.T.tocsr(), modes
        up, strips = _for_vectors(spread), _strips(matrix)
        pressed = list(in_threads(lambda strip: strip @ up, strips))
        starts = np.cumsum([0, *(strip.shape[0] // 3 for strip in strips)])
        downs = [_for_vectors(spread[a:b].T.tocsr()) for a, b in pairwise(starts)]
        first, *others = in_threads(lambda pair: pair[0] @ pair[1], zip(downs, pressed, strict=True))
        self.coarse, self.diagonal = sum(others, first), _diagonal(matrix)
        # A preconditioner need not be exact, and single precision halves the memory traffic.
        self.exact, self.rough, self.pressed = _product(strips), _product(strips, True), _product(pressed, True)
        self.damping = _damping(self.rough, self.diagonal)

    def solve(self, free: Array, forces: Array, tolerance: float) -> Array:
        """The displacements (unknowns, k), which are zero but where `free` (nodes, 3)."""
        coarse_free, mask = self.gather @ ~free == 0, free.reshape(-1, 1)
        on_coarse = _cycle(held(self.coarse, coarse_free), self.modes * coarse_free[..., None])
        both = free[:, :, None] & free[:, None]
        smoother = _block_diagonal(self.damping * np.linalg.inv(np.where(both, self.diagonal, np.eye(3))) * both)

        def precondition(residual: Array) -> Array:
            guess = smoother @ residual
            residual = residual - self.rough(guess)
            gathered = (self.gather @ residual.reshape(len(free), -1)).reshape(-1, residual.shape[1])
            step = on_coarse(gathered * coarse_free.reshape(-1, 1))
            guess += (self.spread @ step.reshape(len(coarse_free), -1)).reshape(guess.shape)
            return guess + smoother @ (residual - self.pressed(step))

        def solved(column: Array) -> Array:
            return _conjugate_gradients(
                lambda own: self.exact(own) * mask, precondition, column[:, None] * mask, tolerance
            )

        return np.hstack([solved(column) for column in forces.T])


def held(matrix: sparse.bsr_array, free: Array) -> sparse.bsr_array:
    """With the held displacements uncoupled, and their diagonal entries left."""
    rows = block_rows(matrix)
    diagonal = (rows == matrix.indices)[:, None, None] & np.eye(free.shape[1], dtype=bool)
    kept = (free[rows, :, None] & free[matrix.indices, None, :]) | diagonal
    return sparse.bsr_array((matrix.data * kept, matrix.indices, matrix.indptr), shape=matrix.shape)


def _conjugate_gradients(matrix: Operator, precondition: Operator, residual: Array, tolerance: float) -> Array:
    """Of one column, since scipy takes longer over several at once than over each in turn."""

    def inner(first: Array, second: Array) -> float:
        return float(np.einsum("ik,ik->", first, second))

    solution, direction = np.zeros_like(residual), precondition(residual)
    energy = inner(residual, direction)
    enough = tolerance**2 * energy
    for _ in range(_MOST_STEPS):
        if not np.isfinite(energy):
            break
        if energy <= enough:
            return solution
        force = matrix(direction)
        length = energy / (inner(direction, force) or np.nan)
        solution += length * direction
        residual -= length * force
        before, energy = energy, inner(residual, guess := precondition(residual))
        direction = guess + energy / before * direction
    raise FepostError("the built-in solver did not converge: look for very thin cells, or use --solver calculix")


def _cycle(matrix: sparse.bsr_array, modes: Array) -> Operator:
    matrix = _with_unit_diagonal(matrix)
    if matrix.shape[0] <= _DIRECT_SIZE:
        return factorise(matrix)
    product, diagonal = _product(_strips(matrix), True), _diagonal(matrix)
    smoother = _block_diagonal(_damping(product, diagonal) * np.linalg.inv(diagonal))
    tentative, coarser_modes = _aggregate(matrix, modes)
    up = tentative - smoother @ (matrix @ tentative)
    down = up.T
    on_coarse = _cycle((down @ (matrix @ up)).tobsr((modes.shape[2],) * 2), coarser_modes)

    def once(residual: Array) -> Array:
        guess = smoother @ residual
        guess += up @ on_coarse(down @ (residual - product(guess)))
        return guess + smoother @ (residual - product(guess))

    def twice(residual: Array) -> Array:
        """These levels are cheap, and one pass over them takes more steps the more of them there are."""
        guess = once(residual)
        return guess + once(residual - product(guess))

    return twice


def _for_vectors(weights: sparse.csr_array) -> sparse.bsr_array:
    parts = weights.data[:, None, None] * np.eye(3), weights.indices, weights.indptr
    return sparse.bsr_array(parts, shape=(3 * weights.shape[0], 3 * weights.shape[1]))


def _strips(matrix: sparse.bsr_array) -> list[sparse.bsr_array]:
    """Its rows, shared out for the threads."""
    count, (height, _) = min(thread_count(), matrix.nnz // _ONE_TASK + 1), matrix.blocksize
    rows, strips = np.searchsorted(matrix.indptr, np.linspace(0, matrix.indptr[-1], count + 1)), []
    for first, last in pairwise([*rows[:-1], len(matrix.indptr) - 1]):
        strip = sparse.bsr_array((height * (last - first), matrix.shape[1]), blocksize=matrix.blocksize)
        own = slice(matrix.indptr[first], matrix.indptr[last])  # set by hand, since scipy would copy them
        strip.data, strip.indices = matrix.data[own], matrix.indices[own]
        strip.indptr = matrix.indptr[first : last + 1] - matrix.indptr[first]
        strips.append(strip)
    return strips


def _product(strips: list[sparse.bsr_array], rough: bool = False) -> Operator:
    if rough:
        strips = [sparse.bsr_array((s.data.astype(np.float32), s.indices, s.indptr), shape=s.shape) for s in strips]

    def apply(columns: Array) -> Array:
        columns = columns.astype(strips[0].dtype, copy=False)
        return np.vstack(list(in_threads(lambda strip: strip @ columns, strips)))

    return apply


def _with_unit_diagonal(matrix: sparse.bsr_array) -> sparse.bsr_array:
    """Give the unknowns that the supports have emptied an equation of their own."""
    diagonal = matrix.diagonal()
    empty = sparse.diags_array((diagonal <= 1e-14 * diagonal.max()) * diagonal.mean())
    return (matrix + empty.tobsr(matrix.blocksize)).tobsr(matrix.blocksize)


def block_rows(matrix: sparse.bsr_array) -> Array:
    return np.repeat(np.arange(len(matrix.indptr) - 1), np.diff(matrix.indptr))


def _diagonal(matrix: sparse.bsr_array) -> Array:
    return matrix.data[block_rows(matrix) == matrix.indices]


def _block_diagonal(blocks: Array) -> sparse.bsr_array:
    return sparse.bsr_array((blocks, np.arange(len(blocks)), np.arange(len(blocks) + 1)))


def _damping(product: Operator, diagonal: Array) -> float:
    """On the inverse of the diagonal blocks, so that it smooths: by the largest eigenvalue."""
    inverse = _block_diagonal(np.linalg.inv(diagonal))
    vector, size = np.random.default_rng(0).standard_normal((inverse.shape[0], 1)), 1.0
    for _ in range(12):
        vector = inverse @ product(vector / size)
        size = float(np.sqrt((vector**2).sum()))
    return 1.4 / size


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
