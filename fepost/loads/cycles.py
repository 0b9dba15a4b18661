"""The cycles of many stresses side by side."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.loads.load import Load


@dataclass(frozen=True, eq=False)
class CountedCycles:
    """The cycles of one block, for several stresses.

    Each array has a row for each stress and a column for each cycle, or broadcasts to that shape.

    Attributes
    ----------
    ranges, means
        In MPa. The means are NaN where the load ratio is not known.
    counts
        How often each cycle occurs. A row with fewer cycles than the others is filled up with counts of zero.
    """

    ranges: Array
    means: Array
    counts: Array

    @classmethod
    def scaled(cls, load: Load, factors: Array) -> "CountedCycles":
        """Return the cycles of stresses that are multiples of one load. The `factors` may have either sign."""
        return cls(np.outer(np.abs(factors), load.ranges), np.outer(factors, load.means), load.counts[None])

    @classmethod
    def single(cls, ranges: Array, means: Array) -> "CountedCycles":
        """Return one cycle for each stress, from ranges and means of shape (n,)."""
        return cls(ranges[:, None], means[:, None], np.ones((1, 1)))

    @property
    def first_counts(self) -> Array:
        """The counts of the first stress, with an entry for each column."""
        return np.broadcast_to(self.counts, self.ranges.shape)[0]

    def first_as_load(self) -> Load:
        """Return the cycles of the first stress, without those that only fill up its row."""
        occurs = self.first_counts > 0
        return Load(self.ranges[0][occurs], self.means[0][occurs], self.first_counts[occurs])
