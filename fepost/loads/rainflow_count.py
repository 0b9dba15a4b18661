"""The rainflow count (ASTM E1049) of one history."""

import numpy as np
import rainflow

from fepost.arrays import Array

_FEW = 2000  # turning points, which the library counts in a millisecond or two
_WORTHWHILE = 0.02  # the share of the points that a pass must remove


def count_cycles(values: Array, repeated: bool) -> tuple[Array, Array, Array]:
    """Ranges, means and counts. If `repeated`, the end joins the start and every cycle closes."""
    if repeated:
        values = np.r_[values[values.argmax() :], values[: values.argmax() + 1]]
    values = values[np.r_[True, np.diff(values) != 0]]
    turns = values[np.r_[True, np.diff(np.sign(np.diff(values))) != 0, True]]
    found = []
    # A swing between two larger ones is a whole cycle whatever else happens, so all such can go at once.
    while len(turns) > _FEW:
        swings = np.abs(np.diff(turns))
        starts = 1 + np.flatnonzero((swings[1:-1] < swings[:-2]) & (swings[1:-1] <= swings[2:]))
        if len(starts) < _WORTHWHILE * len(turns):
            break
        found.append(np.c_[swings[starts], (turns[starts] + turns[starts + 1]) / 2, np.ones(len(starts))])
        turns = np.delete(turns, np.r_[starts, starts + 1])
    if len(turns) == 2:  # the library needs three points
        turns = np.linspace(turns[0], turns[1], 3)
    ranges, means, counts = np.vstack([*found, [cycle[:3] for cycle in rainflow.extract_cycles(turns.tolist())]]).T
    return ranges.copy(), means.copy(), counts.copy()
