"""Quick upper bounds on the rainflow cycles of any stress under several histories, without counting them.

The *range norm* of order p of a stress history is (Σ n Δσ^p)^(1/p), over its rainflow cycles. On an S-N curve of slope
p it fixes the damage, and for an infinite p it is the largest range.

It is a multiple of the history's p-variation, and so a true norm of the stress's weights. A norm lies below any linear
interpolation between its tabulated values, and below the sum of its parts. So one table of counted stresses bounds
every other stress under the same histories.
"""

import math
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, chunks
from fepost.loads.histories import LoadHistories

_FINITE_ORDERS = (1, 2, 3, 4, 5, 6, 8, 10, 15)
_ORDERS = np.array([*_FINITE_ORDERS, np.inf])
# The table's steps along an edge of its cube. The interpolation between them is then 0.4% high.
_STEPS = 16
_POINTS_PER_BATCH = 10**6
_ROUNDING_ALLOWANCE = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class RangeNorms:
    """Bounds for n stresses. `values` has a column for each tabulated order, and a last one for the `excursion`."""

    values: Array

    @property
    def largest_range(self) -> Array:
        """The range of the largest cycle, shape (n, 1)."""
        return self.values[:, -2:-1]

    @property
    def excursion(self) -> Array:
        """The furthest that the stress gets from its average, shape (n, 1)."""
        return self.values[:, -1:]

    def of_order(self, order: Array | float) -> Array:
        """Return the norms (n, 1) of any order, which is a number or has the shape (n, 1). Below 1 there is no bound.

        By Hölder's inequality a norm's logarithm is convex in 1/p, so interpolating it in 1/p errs upwards.
        """
        orders = np.broadcast_to(order, (len(self.values), 1))
        position = np.interp(-1 / orders, -1 / _ORDERS, np.arange(len(_ORDERS)))
        column = np.minimum(position.astype(int), len(_ORDERS) - 2)
        share = position - column
        lower_order = np.take_along_axis(self.values, column, axis=1)
        higher_order = np.take_along_axis(self.values, column + 1, axis=1)
        return np.where(orders >= 1, lower_order ** (1 - share) * higher_order**share, np.inf)

    def with_ranges_raised(self, rise: Array, most_cycles: float) -> "RangeNorms":
        """Return bounds for when each of up to `most_cycles` cycles is larger by `rise` (n, 1).

        Σ n (Δσ + rise)^p is expanded by the binomial theorem into the sums Σ n Δσ^j that the norms give.
        """
        largest = np.maximum(self.largest_range + rise, 1e-300)
        relative_rise = rise / largest
        power_sums = [np.full_like(largest, most_cycles)]
        for power in range(1, _FINITE_ORDERS[-1] + 1):
            power_sums.append((self.of_order(power) / largest) ** power)
        norms = []
        for order in _FINITE_ORDERS:
            terms = (
                math.comb(order, power) * relative_rise ** (order - power) * power_sums[power]
                for power in range(order + 1)
            )
            norms.append(largest * sum(terms) ** (1 / order))
        return RangeNorms(np.hstack([*norms, largest, self.excursion]))


class RangeNormTable:
    """The range norms of all stresses under some histories.

    The histories' series are taken in threes. For each three, the norms are counted on three faces of a cube of
    weights, since every other stress is a multiple of one on those faces.
    """

    def __init__(self, histories: LoadHistories) -> None:
        self.histories = histories
        series_count = len(histories.series)
        steps = np.linspace(-1, 1, _STEPS + 1)
        face = np.stack(np.broadcast_arrays(1.0, steps[:, None], steps), axis=-1)
        cube = np.array([np.roll(face, axis, axis=-1) for axis in range(3)]).reshape(-1, 3)
        batch_size = _POINTS_PER_BATCH // histories.point_count + 2
        self._tables = []
        for first_series in range(0, series_count, 3):
            cube_weights = cube @ np.eye(3, series_count, first_series)
            distinct, row_of_point = np.unique(cube_weights, axis=0, return_inverse=True)
            norms = np.vstack([self._count(distinct[batch]) for batch in chunks(len(distinct), batch_size)])
            self._tables.append(norms[row_of_point].reshape(3, _STEPS + 1, _STEPS + 1, -1))

    @property
    def is_tight(self) -> bool:
        """Whether the bounds are close to the true norms. With more than three series they are a sum, and looser."""
        return len(self._tables) == 1

    def bounds(self, weights: Array) -> RangeNorms:
        """Return the bounds for the stresses with these weights (n, k)."""
        from fepost.damage.range_norm_kernel import add_interpolated_norms  # It loads numba, which is slow.

        values = np.zeros((len(weights), len(_ORDERS) + 1))
        factor = self.histories.covariance_factor
        for index, table in enumerate(self._tables):
            three_series = factor @ np.eye(3, factor.shape[1], 3 * index).T
            add_interpolated_norms(table, weights @ three_series, values)
        return RangeNorms(values)

    def _count(self, series_weights: Array) -> Array:
        """Count some weighted sums of the series, and return their rows of the table."""
        cycles = self.histories.exact.count_series(series_weights)
        largest = cycles.ranges.max(axis=1)
        relative_ranges = cycles.ranges / np.where(largest > 0, largest, 1)[:, None]
        terms = cycles.counts.copy()
        norms = []
        for order in range(1, _FINITE_ORDERS[-1] + 1):
            terms *= relative_ranges
            if order in _FINITE_ORDERS:
                norms.append(largest * terms.sum(axis=1) ** (1 / order))
        excursion = np.abs(self.histories.series_extremes(series_weights)).max(axis=0)
        return _ROUNDING_ALLOWANCE * np.column_stack([*norms, largest, excursion])
