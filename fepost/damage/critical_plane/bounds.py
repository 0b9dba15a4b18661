"""Upper bounds on the damage under several histories, which spare most sites a count of their own.

Over a history's rainflow cycles, (Σ n range^p)^(1/p) is a multiple of the history's p-variation, and so a
norm of the mix that made it. A norm lies below any interpolation between its tabulated values, and below the sum of
its parts. Between the planes of a grid it rises by no more than 1 / (1 - 2 angle²), since it is the largest of some
quadratic forms in the frame.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, chunks
from fepost.damage.critical_plane.planes import Grid, dyads
from fepost.damage.miner import Burden, Curves
from fepost.loads.histories import Histories

_POWERS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 15, np.inf])
_STEPS = 16  # along an edge of the table's cube; the interpolation is then 0.4% high


@dataclass(frozen=True, eq=False)
class Norms:
    values: Array  # (n, powers + 1)

    @property
    def largest(self) -> Array:
        """(n, 1) the largest range."""
        return self.values[:, -2:-1]

    @property
    def excursion(self) -> Array:
        """(n, 1) the furthest that the stress gets from its average."""
        return self.values[:, -1:]

    def at(self, power: Array) -> Array:
        """(n, 1) for powers (n or 1, 1) from 1 on. By Hölder's inequality, a norm's logarithm is convex in 1/p."""
        place = np.interp(-1 / np.broadcast_to(power, (len(self.values), 1)), -1 / _POWERS, np.arange(len(_POWERS)))
        below = np.minimum(place.astype(int), len(_POWERS) - 2)
        first, second = (np.take_along_axis(self.values, below + step, axis=1) for step in (0, 1))
        return np.where(power >= 1, first ** (1 - place + below) * second ** (place - below), np.inf)

    def raised(self, rise: Array, cycles: float) -> "Norms":
        """Were each of at most so many `cycles` larger by `rise` (n, 1): by the binomial theorem."""
        top = np.maximum(self.largest + rise, 1e-300)
        sums = [np.full_like(top, cycles), *((self.at(np.array(j)) / top) ** j for j in range(1, int(_POWERS[-2]) + 1))]
        norms = [
            top * sum(math.comb(p, j) * (rise / top) ** (p - j) * sums[j] for j in range(p + 1)) ** (1 / p)
            for p in _POWERS[:-1].astype(int).tolist()
        ]
        return Norms(np.hstack([*norms, top, self.excursion]))


class NormTable:
    """For the series in threes, on the faces of a cube of their mixes."""

    def __init__(self, histories: Histories) -> None:
        self.histories, count = histories, len(histories.series)
        steps = np.linspace(-1, 1, _STEPS + 1)
        face = np.stack(np.broadcast_arrays(1.0, steps[:, None], steps), axis=-1)
        cube = np.array([np.roll(face, axis, axis=-1) for axis in range(3)]).reshape(-1, 3)
        self.tables = []
        for start in range(0, count, 3):
            mixes, which = np.unique((cube @ np.eye(3, count, start)), axis=0, return_inverse=True)
            norms = np.vstack([self._norms(mixes[part]) for part in chunks(len(mixes), 10**6 // histories.points + 2)])
            self.tables.append(norms[which].reshape(3, _STEPS + 1, _STEPS + 1, -1))

    def of(self, mixes: Array) -> Norms:
        """For mixes (n, k) of the load cases."""
        from fepost.loads import kernels  # loads numba

        out = np.zeros((len(mixes), len(_POWERS) + 1))
        for index, table in enumerate(self.tables):
            root = self.histories.root
            kernels.interpolate(table, mixes @ (root @ np.eye(3, root.shape[1], 3 * index).T), out)
        return Norms(out)

    def over_planes(self, tensors: Array, planes: Grid, row: int) -> Norms:
        """The largest on any plane, of the normal stress (row 0) or of a shear stress (row 1) of (sites, k, 6)."""
        weights = dyads(planes.frames, row)
        found = [
            self.of((weights @ tensors[part].swapaxes(1, 2)).reshape(-1, tensors.shape[1]))
            .values.reshape(-1, len(weights), len(_POWERS) + 1)
            .max(axis=1)
            for part in chunks(len(tensors), 20_000 // len(weights) + 1)
        ]
        return Norms(np.vstack(found) / (1 - 2 * planes.reach**2))

    def _norms(self, mixes: Array) -> Array:
        cycles = self.histories.exact.count(mixes)
        largest = cycles.ranges.max(axis=1)
        sizes, terms, norms = cycles.ranges / np.where(largest > 0, largest, 1)[:, None], cycles.counts.copy(), []
        for power in range(1, int(_POWERS[-2]) + 1):
            terms *= sizes
            if power in _POWERS:
                norms.append(largest * terms.sum(axis=1) ** (1 / power))
        return (1 + 1e-9) * np.column_stack([*norms, largest, np.abs(self.histories.extremes(mixes)).max(axis=0)])


@dataclass(frozen=True, eq=False)
class Ceiling(Burden):
    """A burden that is no lighter than the true one."""

    curves: Curves
    norm: Callable[[Array, Array], Array]  # (n, 1) of the equivalent ranges, for a factor on the load and a power
    usage: Array  # against the curves' limit
    others: Curves | None = None  # each cycle's curve may lie anywhere between `curves` and these

    def wear(self, scale: Array | float = 1.0) -> Array:
        return np.sum(
            [self._wear(one, np.reshape(scale, (-1, 1))) for one in (self.curves, self.others) if one], axis=0
        )

    def limit_usage(self) -> Array:
        return self.usage

    def _wear(self, curves: Curves, scale: Array) -> Array:
        def on(slope: Array) -> Array:
            size = np.log(np.maximum(self.norm(scale, slope) / curves.limit, 1e-300))
            return np.exp(np.minimum(slope * size, 300)) / (curves.cycles if curves.knee is None else curves.knee)

        if curves.knee is None:
            return on(curves.slope)[:, 0]
        upper, lower = on(curves.slope), on(curves.lower_slope)
        return np.where(curves.lower_slope >= curves.slope, np.minimum(upper, lower), upper + lower)[:, 0]
