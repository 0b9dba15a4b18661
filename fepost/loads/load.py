"""Service loads: one constant cycle, a block spectrum, or the rainflow count of a history."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, require_positive
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.loads.rainflow_count import count_cycles

MAX_HISTORY_POINTS = 10_000_000
_OCTAVES = 20  # cycles of a millionth of the largest one share the last class
_OPEN = 0.2  # of the damage at slope 3: where half cycles do more, it matters whether the history repeats


@dataclass(frozen=True, eq=False)
class Load:
    """The cycles of one block, which repeats until failure."""

    ranges: Array  # (n,) MPa
    means: Array  # (n,) MPa; NaN if not known
    counts: Array  # (n,) cycles

    @classmethod
    def constant(cls, stress_range: float, ratio: float | None = None) -> "Load":
        return cls.spectrum([stress_range], [1], ratio=ratio)

    @classmethod
    def spectrum(
        cls, ranges: ArrayLike, counts: ArrayLike, means: ArrayLike | None = None, ratio: float | None = None
    ) -> "Load":
        """Blocks of cycles, each with its own mean stress or all with one load ratio."""
        ranges, counts = np.asarray(ranges, dtype=float), np.asarray(counts, dtype=float)
        if means is not None and ratio is not None:
            raise FepostError("give mean stresses or a load ratio, not both")
        means = mean_stress(ranges, ratio) if means is None else np.asarray(means, dtype=float)
        if ranges.ndim != 1 or not ranges.shape == counts.shape == means.shape:
            raise FepostError("a spectrum needs one count, and one mean if any, for each range")
        occurs = counts != 0
        if not occurs.any():
            raise FepostError("the spectrum has no cycles")
        require_positive(stress_range=ranges[occurs], count=counts[occurs])
        return cls(ranges[occurs], means[occurs], counts[occurs])

    @classmethod
    def history(cls, stresses: ArrayLike, repeated: bool = False) -> "Load":
        """The rainflow count (ASTM E1049). If `repeated`, the end joins the start and every cycle closes."""
        values = np.asarray(stresses, dtype=float)
        if values.ndim != 1 or not np.isfinite(values).all():
            raise FepostError("a history must be one column of finite numbers")
        if len(values) > MAX_HISTORY_POINTS:
            raise FepostError(f"the history has {len(values):,} points, past the limit of {MAX_HISTORY_POINTS:,}")
        if len(values) < 2 or np.ptp(values) == 0:
            raise FepostError("the history has no cycles: it needs at least two different values")
        ranges, means, counts = count_cycles(values, repeated)
        if not repeated and counts[counts < 1] @ ranges[counts < 1] ** 3 > _OPEN * counts @ ranges**3:
            warn(
                "open-history",
                "half cycles carry over a fifth of the damage; if the history recurs, count it as repeated",
            )
        return cls(ranges, means, counts)

    @property
    def is_constant(self) -> bool:
        return bool(np.ptp(self.ranges) == 0 and not np.ptp(self.means) > 0)

    @property
    def cycles(self) -> float:
        return float(self.counts.sum())

    @property
    def largest_range(self) -> float:
        return float(self.ranges.max())

    @property
    def peak(self) -> float:
        """The highest stress; at least half the largest range where the means are not known."""
        return float((np.nan_to_num(self.means) + self.ranges / 2).max())

    def times(self, factor: float) -> "Load":
        return Load(abs(factor) * self.ranges, factor * self.means, self.counts)

    def typical(self, slope: float) -> "Load":
        """The one cycle whose range and mean are the block's, weighted by the damage that each cycle does."""
        damage = self.counts * (self.ranges / self.largest_range) ** slope
        stress_range, mean = (np.array([np.average(values, weights=damage)]) for values in (self.ranges, self.means))
        return Load(stress_range, mean, np.ones(1))

    def gathered(self, per_octave: int) -> "Load":
        """In classes, so many to each halving of the range and half as many of the mean. The largest cycle stays."""
        if len(self.ranges) <= 4 * per_octave:
            return self
        means, levels = np.nan_to_num(self.means), max(per_octave // 2, 3)
        size = (per_octave * np.log2(self.largest_range / self.ranges).clip(0, _OCTAVES)).astype(int)
        keys = size * levels + ((means - means.min()) / (np.ptp(means) or 1) * (levels - 1e-6)).astype(int)
        keys[self.ranges.argmax()] = -1
        group = np.unique(keys, return_inverse=True)[1]
        counts = np.bincount(group, self.counts)
        ranges, means = (np.bincount(group, self.counts * one) / counts for one in (self.ranges, self.means))
        return Load(ranges, means, counts)

    def binned(self, slope: float, most: int = 2000) -> "Load":
        """At most about `most` classes, each with the range that does its cycles' damage at this slope."""
        if len(self.ranges) <= most:
            return self
        means = np.nan_to_num(self.means)
        size = (self.ranges / self.largest_range * (most // 16)).astype(int)
        level = ((means - means.min()) / (np.ptp(means) or 1) * 15.99).astype(int)
        group = np.unique(size * 16 + level, return_inverse=True)[1]
        counts, damage = np.bincount(group, self.counts), self.counts * self.ranges**slope
        total = np.bincount(group, damage)
        return Load((total / counts) ** (1 / slope), np.bincount(group, damage * self.means) / total, counts)


def mean_stress(stress_range: Array, ratio: Array | float | None) -> Array:
    if ratio is None:
        return np.full(np.shape(stress_range), np.nan)
    require_ratio(float(np.max(ratio)))
    return stress_range / 2 * (1 + ratio) / (1 - ratio)


def require_ratio(ratio: float) -> None:
    if not -np.inf < ratio < 1:
        raise FepostError(f"the load ratio (least over greatest stress) must be below 1, not {ratio:g}")


def as_load(stress_range: "float | Load", ratio: float | None) -> Load:
    if isinstance(stress_range, Load):
        if ratio is not None:
            raise FepostError("a Load has its own mean stresses: do not give a ratio too")
        return stress_range
    return Load.constant(stress_range, ratio)
