"""Operations on sparse stiffness matrices that are stored with one small dense block for each pair of nodes."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fepost.arrays import Array
from fepost.solvers.threads import map_in_threads, thread_count

# A linear map of column vectors, which have the shape (unknowns, k).
LinearOperator = Callable[[Array], Array]

_ENTRIES_PER_THREAD = 300_000  # A product with fewer entries is not worth a thread. The value is a judgement.


def factorise(matrix: sparse.sparray) -> LinearOperator:
    """Factorise a symmetric positive definite matrix, and return the operator that solves with it."""
    # Such a matrix needs no pivoting, so the factors can keep an ordering that suits its symmetric pattern.
    factors = splu(
        sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
    return factors.solve


def block_row_indices(matrix: sparse.bsr_array) -> Array:
    """Return the node in whose row each stored block lies. `matrix.indices` gives the same for the columns."""
    row_count = len(matrix.indptr) - 1
    return np.repeat(np.arange(row_count), np.diff(matrix.indptr))


def is_diagonal_block(matrix: sparse.bsr_array) -> Array:
    """Return the mask of the stored blocks that couple a node to itself."""
    return block_row_indices(matrix) == matrix.indices


def diagonal_blocks(matrix: sparse.bsr_array) -> Array:
    """Return the block (nodes, dofs, dofs) that couples each node to itself."""
    return matrix.data[is_diagonal_block(matrix)]


def block_diagonal_matrix(blocks: Array) -> sparse.bsr_array:
    """Return the matrix that has these blocks (nodes, dofs, dofs) on its diagonal, and no others."""
    node_count = len(blocks)
    return sparse.bsr_array((blocks, np.arange(node_count), np.arange(node_count + 1)))


def uncouple_fixed_dofs(matrix: sparse.bsr_array, is_free: Array) -> sparse.bsr_array:
    """Return the matrix with only the diagonal entry left in the row and column of each fixed degree of freedom.

    `is_free` has the shape (nodes, dofs). Under a zero force, a fixed degree of freedom then solves to zero.
    """
    row_nodes = block_row_indices(matrix)
    column_nodes = matrix.indices
    is_kept = is_free[row_nodes, :, None] & is_free[column_nodes, None, :]
    is_kept |= (row_nodes == column_nodes)[:, None, None] & np.eye(is_free.shape[1], dtype=bool)
    return sparse.bsr_array((matrix.data * is_kept, matrix.indices, matrix.indptr), shape=matrix.shape)


def split_into_strips(matrix: sparse.bsr_array) -> list[sparse.bsr_array]:
    """Split a matrix into strips of whole rows, one for each thread, with about equal numbers of blocks."""
    strip_count = min(thread_count(), matrix.nnz // _ENTRIES_PER_THREAD + 1)
    block_count = matrix.indptr[-1]
    row_count = len(matrix.indptr) - 1
    first_blocks = np.linspace(0, block_count, strip_count + 1)[:-1]
    first_rows = np.searchsorted(matrix.indptr, first_blocks)
    return [_view_of_rows(matrix, start, stop) for start, stop in pairwise([*first_rows, row_count])]


def threaded_product(strips: list[sparse.bsr_array]) -> LinearOperator:
    """Return the operator that multiplies by a matrix, with one thread for each of its strips."""

    def multiply(columns: Array) -> Array:
        columns = columns.astype(strips[0].dtype, copy=False)
        return np.vstack(list(map_in_threads(lambda strip: strip @ columns, strips)))

    return multiply


def single_precision_product(strips: list[sparse.bsr_array]) -> LinearOperator:
    """Return the threaded product in single precision, which halves the memory traffic and suits a preconditioner."""
    rounded_strips = [
        sparse.bsr_array((strip.data.astype(np.float32), strip.indices, strip.indptr), shape=strip.shape)
        for strip in strips
    ]
    return threaded_product(rounded_strips)


def _view_of_rows(matrix: sparse.bsr_array, start: int, stop: int) -> sparse.bsr_array:
    """Return a range of a matrix's rows of blocks, as a matrix that shares its memory."""
    block_height, _ = matrix.blocksize
    strip = sparse.bsr_array((block_height * (stop - start), matrix.shape[1]), blocksize=matrix.blocksize)
    # The arrays are set by hand, since scipy's constructor would copy them.
    blocks = slice(matrix.indptr[start], matrix.indptr[stop])
    strip.data = matrix.data[blocks]
    strip.indices = matrix.indices[blocks]
    strip.indptr = matrix.indptr[start : stop + 1] - matrix.indptr[start]
    return strip
