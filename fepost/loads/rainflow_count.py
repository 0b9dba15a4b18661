"""The rainflow count (ASTM E1049) of one history."""

import numpy as np
import rainflow

from fepost.arrays import Array

# The rainflow library counts this many turning points in a millisecond or two, so fewer need no help from numpy.
_FEW_TURNING_POINTS = 2000
# A pass over the history is worth its time only if it finds a cycle at this share of the turning points.
_WORTHWHILE_SHARE = 0.02


def count_cycles(history: Array, repeated: bool) -> Array:
    """Return the rainflow cycles of a history, as rows of range, mean and count.

    If the history is `repeated`, its end joins its start, so that every cycle closes.
    """
    if repeated:
        highest = history.argmax()
        history = np.r_[history[highest:], history[: highest + 1]]
    inner_cycles, turning_points = _take_out_inner_cycles(_turning_points(history))
    if len(turning_points) == 2:  # The library needs three points.
        turning_points = np.linspace(turning_points[0], turning_points[1], 3)
    other_cycles = [cycle[:3] for cycle in rainflow.extract_cycles(turning_points.tolist())]
    return np.vstack([*inner_cycles, other_cycles])


def _turning_points(history: Array) -> Array:
    """Return the peaks and valleys of a history, with its first and its last value."""
    distinct = history[np.r_[True, np.diff(history) != 0]]
    changes_direction = np.diff(np.sign(np.diff(distinct))) != 0
    return distinct[np.r_[True, changes_direction, True]]


def _take_out_inner_cycles(turning_points: Array) -> tuple[list[Array], Array]:
    """Return the cycles that numpy can find all at once, and the turning points that are left.

    A reversal between two larger ones is a whole cycle, whatever the rest of the history does. Taking those out first
    makes a long history many times quicker to count than it is by the library alone.
    """
    cycles = []
    while len(turning_points) > _FEW_TURNING_POINTS:
        reversals = np.abs(np.diff(turning_points))
        is_enclosed = (reversals[1:-1] < reversals[:-2]) & (reversals[1:-1] <= reversals[2:])
        starts = 1 + np.flatnonzero(is_enclosed)
        if len(starts) < _WORTHWHILE_SHARE * len(turning_points):
            break
        means = (turning_points[starts] + turning_points[starts + 1]) / 2
        cycles.append(np.c_[reversals[starts], means, np.ones(len(starts))])
        turning_points = np.delete(turning_points, np.r_[starts, starts + 1])
    return cycles, turning_points
