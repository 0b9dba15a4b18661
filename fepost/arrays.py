"""The array type, and checks and formats for the numbers that users pass."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from fepost.errors import FepostError

Array = NDArray[Any]
Vector = tuple[float, float, float]
_FEW_LINKS = 200_000  # which numpy joins sooner than scipy.sparse is imported


def as_points(points: ArrayLike) -> Array:
    """(n, 3) finite coordinates; (n, 2) gets z = 0."""
    array = np.atleast_2d(np.asarray(points, dtype=float))
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise FepostError(f"points must have the shape (n, 3), not {array.shape}")
    if not np.isfinite(array).all():
        raise FepostError("a coordinate is not a finite number")
    return array if array.shape[1] == 3 else np.pad(array, ((0, 0), (0, 1)))


def as_vector(values: Array) -> Vector:
    x, y, z = (float(value) + 0.0 for value in values)
    return x, y, z


def as_direction(vector: ArrayLike) -> Array:
    direction = as_points(vector)[0]
    if not direction.any():
        raise FepostError("the direction 0,0,0 points nowhere")
    return unit(direction)


def unit(vectors: Array) -> Array:
    """Unit vectors along the last axis; a zero vector stays zero."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(length > 0, length, 1)


def dot(first: Array, second: Array) -> Array:
    return np.einsum("...i,...i->...", first, second)


def show(point: ArrayLike) -> str:
    values = np.asarray(point, dtype=float).ravel()
    values = np.where(np.abs(values) < 1e-9 * np.abs(values).max(), 0.0, values)
    return "(" + ", ".join(f"{value + 0.0:.5g}" for value in values) + ")"


def require_positive(**values: ArrayLike | None) -> None:
    """Refuse any named value that is given and is not a finite number above zero."""
    for name, value in values.items():
        if value is not None:
            array = np.asarray(value, dtype=float).ravel()
            bad = array[~(np.isfinite(array) & (array > 0))]
            if bad.size:
                raise FepostError(f"{name} must be a number above zero, not {bad[0]:g}")


def chunks(count: int, size: int) -> Iterator[slice]:
    """Slices that cover `count` rows, to keep temporary arrays small."""
    return (slice(start, start + size) for start in range(0, count, size))


def thin_product(small: Array, wide: Array) -> Array:
    """small @ wide, in pieces that BLAS will not hand to its threads: for such shapes they cost more than they save."""
    result = np.empty((len(small), wide.shape[1]))
    for part in chunks(wide.shape[1], 200_000 // small.size):
        np.matmul(small, wide[:, part], out=result[:, part])
    return result


def sum_by(index: Array, values: Array, count: int) -> Array:
    """(count, c): the rows of `values` (n, c) added up by `index` (n,)."""
    return np.stack([np.bincount(index, column, count) for column in values.T], axis=1)


def rows_in(ascending: Array, numbers: Array) -> Array:
    """Where each of the `numbers` stands, or -1."""
    if not len(ascending):
        return np.full(numbers.shape, -1)
    rows = np.searchsorted(ascending, numbers).clip(max=len(ascending) - 1)
    return np.where(ascending[rows] == numbers, rows, -1)


def components(count: int, first: Array, second: Array) -> Array:
    """(count,) a number for each set of vertices that the pairs connect, in the order of their first vertices."""
    if len(first) > _FEW_LINKS:
        links = scipy.sparse.coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
        return scipy.sparse.csgraph.connected_components(links, directed=False)[1]
    lowest = np.arange(count)
    while (apart := lowest[first] != lowest[second]).any():
        ends = lowest[first[apart]], lowest[second[apart]]
        np.minimum.at(lowest, np.maximum(*ends), np.minimum(*ends))
        lowest = roots(lowest)
    return np.unique(lowest, return_inverse=True)[1]


def roots(parent: Array) -> Array:
    while not np.array_equal(parent[parent], parent):
        parent = parent[parent]
    return parent
