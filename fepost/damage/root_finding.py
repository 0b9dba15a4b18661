"""Roots of many rising functions at once. Importing scipy's finder takes longer than most assessments do."""

from collections.abc import Callable

import numpy as np

from fepost.arrays import Array

_SECANTS, _MOST_STEPS = 8, 80  # after so many secant steps, every other one halves the bracket


def rising_root(
    excess: Callable[[Array, Array], Array], start: Array, bracket: tuple[Array, Array], slope: float, tolerance: float
) -> tuple[Array, Array]:
    """The roots, and the values there: far from 0 at a jump, or at the bracket's end if it holds no root.

    `excess(x, rows)` gives the values of some of the functions, which should be nearly straight, of about this `slope`.
    """
    x, (low, high), slopes = start.copy(), (end.copy() for end in bracket), np.full(len(start), float(slope))
    rows = np.arange(len(x))
    values = excess(x, rows)
    for step in range(_MOST_STEPS):
        low, high = np.where(values <= 0, x, low), np.where(values >= 0, x, high)
        rows = np.flatnonzero(np.minimum(np.abs(values), high - low) > tolerance)
        if not rows.size:
            break
        onward = x[rows] - values[rows] / slopes[rows]
        halve = ~((onward > low[rows]) & (onward < high[rows])) | (step > _SECANTS and step % 2 == 1)
        onward = np.where(halve, (low[rows] + high[rows]) / 2, onward)
        new = excess(onward, rows)
        slopes[rows] = np.maximum(np.abs((new - values[rows]) / (onward - x[rows])), 1e-9)
        x[rows], values[rows] = onward, new
    return x, values
