"""The compiled loops for load histories. Importing this loads numba, and the first call ever compiles it."""

import numba
import numpy as np

from fepost.arrays import Array

_OCTAVES, _MANTISSA_BITS, _LEVELS = 20, 5, 16  # classes: 32 in each halving of the range, and 16 of the mean
MOST_CLASSES = (_OCTAVES << _MANTISSA_BITS) * _LEVELS + 1
_compiled = numba.njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "nnan", "ninf"})


@_compiled
def count_rows(series: Array, mixes: Array, besides: Array, repeated: bool, most: int, out: Array) -> int:
    """Rainflow-count each of the `mixes` (rows, r) of the `series` (r, points), into `out` (3, rows, width).

    That takes ranges, means and counts. With `besides`, each cycle has that other mix's peak in place of its mean.
    More than `most` cycles are gathered into classes. Returns the longest row's length.
    """
    points = series.shape[1]
    signal, other = np.empty(points), np.zeros(points)
    stack, found = np.empty((2, points + 2)), np.empty((3, points + 2))
    longest = 1
    for row in range(len(mixes)):
        _mix(series, mixes[row], signal)
        if len(besides):
            _mix(series, besides[row], other)
            count = _count_with_peaks(signal, other, repeated, stack, found)
        else:
            count = _count(signal, repeated, stack, found)
        if count > most:
            count = _gather(found, count)
        for column in range(3):
            for index in range(count):
                out[column, row, index] = found[column, index]
        longest = max(longest, count)
    return longest


@_compiled
def _mix(series: Array, weights: Array, out: Array) -> None:
    out.fill(0.0)
    for channel in range(len(weights)):
        values, weight = series[channel], weights[channel]
        for point in range(len(out)):
            out[point] += weight * values[point]


@_compiled
def _count(signal: Array, repeated: bool, stack: Array, found: Array) -> int:
    points, start = len(signal), signal.argmax() if repeated else 0
    turns, kept, last, rise = stack[1], 0, signal[start], 0.0
    for step in range(1, points + repeated):  # with no branch on the signal, which no processor could predict
        at = start + step
        value = signal[at - points if at >= points else at]
        change = value - last
        turns[kept] = last
        kept += (change != 0) & (change * rise <= 0)
        last, rise = value, change if change != 0 else rise
    turns[kept] = last
    held, depth, count = stack[0], 0, 0
    for value in turns[: kept + 1]:
        while depth >= 2 and abs(value - held[depth - 1]) >= abs(held[depth - 1] - held[depth - 2]):
            half = depth == 2 and not repeated
            found[0, count] = abs(held[depth - 1] - held[depth - 2])
            found[1, count], found[2, count] = (held[depth - 1] + held[depth - 2]) / 2, 0.5 if half else 1.0
            count += 1
            if half:
                held[0] = held[1]
            depth -= 1 if half else 2
        held[depth] = value
        depth += 1
    for index in range(1, depth):
        found[0, count], found[1, count] = abs(held[index] - held[index - 1]), (held[index] + held[index - 1]) / 2
        found[2, count] = 0.5
        count += 1
    return count


@_compiled
def _count_with_peaks(signal: Array, other: Array, repeated: bool, stack: Array, found: Array) -> int:
    """The same count, point by point. A cycle lasts from its first turn until the signal is back at that level."""
    points, start = len(signal), signal.argmax() if repeated else 0
    held, peak = stack[0], stack[1]  # the turns and the latest point; the peak of `other` on the way to each
    held[0], peak[0], depth, count = signal[start], other[start], 1, 0
    last, last_other = signal[start], other[start]
    for step in range(1, points + repeated):
        at = start + step - points if start + step >= points else start + step
        value = signal[at]
        if value != last and (depth == 1 or (value - last) * (last - held[depth - 2]) < 0):
            peak[depth] = last_other
            depth += 1
        held[depth - 1] = value
        while depth >= 3 and abs(value - held[depth - 2]) >= abs(held[depth - 2] - held[depth - 3]):
            share = (held[depth - 3] - last) / (value - last) if value != last else 1.0
            back = max(peak[depth - 1], last_other + min(max(share, 0.0), 1.0) * (other[at] - last_other))
            half = depth == 3 and not repeated
            found[0, count], found[1, count] = abs(held[depth - 2] - held[depth - 3]), max(peak[depth - 2], back)
            found[2, count] = 0.5 if half else 1.0
            if half:
                held[0], peak[0], peak[1], depth = held[1], peak[1], back, 2
            else:
                peak[depth - 3], depth = max(peak[depth - 3], found[1, count]), depth - 2
            held[depth - 1] = value
            count += 1
        peak[depth - 1] = max(peak[depth - 1], other[at])
        last, last_other = value, other[at]
    for index in range(1, depth):  # an open half takes the way back to be like the way there
        found[0, count], found[1, count] = abs(held[index] - held[index - 1]), peak[index]
        found[2, count] = 0.5
        count += 1
    return count


@_compiled
def _gather(found: Array, count: int) -> int:
    """Each class keeps its cycles' mean range and mean level. The largest cycle stays by itself."""
    ranges, levels, counts = found[0, :count], found[1, :count], found[2, :count]
    largest, low = ranges.argmax(), levels.min()
    per_level = (_LEVELS - 1e-6) / max(levels.max() - low, 1e-300)
    # A float's leading bits count its halvings, and then the steps between two of them.
    sizes = ranges.astype(np.float32).view(np.int32)
    top, sums = sizes[largest] >> (23 - _MANTISSA_BITS), np.zeros((MOST_CLASSES, 3))
    for index in range(count):
        size = min(top - (sizes[index] >> (23 - _MANTISSA_BITS)), (_OCTAVES << _MANTISSA_BITS) - 1)
        slot = 0 if index == largest else 1 + size * _LEVELS + int((levels[index] - low) * per_level)
        sums[slot, 0] += counts[index] * ranges[index]
        sums[slot, 1] += counts[index] * levels[index]
        sums[slot, 2] += counts[index]
    count = 0
    for total, level, cycles in sums:
        if cycles > 0:
            found[0, count], found[1, count], found[2, count] = total / cycles, level / cycles, cycles
            count += 1
    return count


@_compiled
def extremes(series: Array, mixes: Array, out: Array) -> None:
    """`out` (2, rows) takes each mix's least and greatest value."""
    signal = np.empty(series.shape[1])
    for row in range(len(mixes)):
        _mix(series, mixes[row], signal)
        low = high = signal[0]
        for value in signal:
            low, high = min(low, value), max(high, value)
        out[0, row], out[1, row] = low, high


@_compiled
def interpolate(tables: Array, mixes: Array, out: Array) -> None:
    """Add to `out` (rows, c) the norms of `mixes` (rows, 3), from their `tables` (3, n, n, c) on a cube's faces."""
    half = (tables.shape[1] - 1) / 2
    for row in range(len(mixes)):
        face = 0 if abs(mixes[row, 0]) >= abs(mixes[row, 1]) else 1
        face = face if abs(mixes[row, face]) >= abs(mixes[row, 2]) else 2
        size = mixes[row, face]
        if size == 0:
            continue
        x, y = half * (1 + mixes[row, (face + 1) % 3] / size), half * (1 + mixes[row, (face + 2) % 3] / size)
        i, j = min(int(x), tables.shape[1] - 2), min(int(y), tables.shape[1] - 2)
        x, y, table = x - i, y - j, tables[face]
        for column in range(out.shape[1]):
            lower = (1 - y) * table[i, j, column] + y * table[i, j + 1, column]
            upper = (1 - y) * table[i + 1, j, column] + y * table[i + 1, j + 1, column]
            out[row, column] += abs(size) * ((1 - x) * lower + x * upper)
