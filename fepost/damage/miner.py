"""Miner's sum and the margin on the load, for many sites at once. Arrays are (sites, cycles), or broadcast to that."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.damage.root_finding import rising_root
from fepost.errors import FepostError
from fepost.loads.load import Load
from fepost.materials.mean_stress import Correction
from fepost.materials.sn_curve import SNCurve

_TINY, _HUGE = 1e-300, 1e300
_SOLVED = 1e-7  # in the logarithm of a factor on the load


@dataclass(frozen=True, eq=False)
class Cycles:
    ranges: Array
    means: Array
    counts: Array  # in one block; 0 pads a row

    @classmethod
    def of(cls, load: Load, factors: Array) -> "Cycles":
        """`factors` (sites,), of either sign, times a load."""
        return cls(np.outer(np.abs(factors), load.ranges), np.outer(factors, load.means), load.counts[None])


@dataclass(frozen=True, eq=False)
class Curves:
    """S-N curves that may differ from site to site."""

    stress_range: Array
    cycles: float
    slope: Array
    knee: Array | None
    second_slope: Array | None  # None: a fatigue limit

    @classmethod
    def of(cls, curve: SNCurve) -> "Curves":
        knee, second = (None if value is None else np.array([[value]]) for value in (curve.knee, curve.second_slope))
        return cls(np.array([[curve.stress_range]]), curve.cycles, np.array([[curve.slope]]), knee, second)

    @property
    def has_limit(self) -> bool:
        return self.knee is not None and self.second_slope is None

    @property
    def limit(self) -> Array:
        """The range at the knee or, without one, at the reference life."""
        return self.stress_range * (1 if self.knee is None else (self.cycles / self.knee) ** (1 / self.slope))

    @property
    def lower_slope(self) -> Array:
        """Past the knee; under a fatigue limit Haibach's, which holds once any cycle is above that limit."""
        return np.maximum(2 * self.slope - 1, self.slope) if self.second_slope is None else self.second_slope

    def wear(self, ranges: Array) -> Array:
        """One cycle's damage, were there no fatigue limit."""
        size = np.log(np.maximum(ranges / self.limit, _TINY))
        slope = self.slope if self.knee is None else np.where(size < 0, self.lower_slope, self.slope)
        return np.exp(np.minimum(size * slope, np.log(_HUGE) / 2)) / (self.cycles if self.knee is None else self.knee)

    def strength(self, cycles: Array) -> Array:
        knee = np.inf if self.knee is None else self.knee
        upper = self.stress_range * (self.cycles / np.minimum(cycles, knee)) ** (1 / self.slope)
        return upper if self.second_slope is None else upper * np.minimum(knee / cycles, 1) ** (1 / self.second_slope)


class Burden(ABC):
    """What a load does to each site. A usage is one over a safety factor."""

    curves: Curves

    @abstractmethod
    def wear(self, scale: Array | float = 1.0) -> Array:
        """(sites,) the damage of one block of `scale` times the load, were there no fatigue limit."""

    @abstractmethod
    def limit_usage(self) -> Array:
        """(sites,) by the largest cycle, against the curves' `limit`."""

    def life_usage(self, repeats: float) -> Array:
        """(sites,) for a life of so many blocks, were there no fatigue limit."""
        logs = -np.log(self.limit_usage().clip(1e-30, 1e30))  # of the factor on the load

        def excess(trial: Array, rows: Array) -> Array:
            logs[rows] = trial
            return np.log(np.maximum(self.wear(np.exp(logs)) * repeats, _TINY))[rows]

        return np.exp(-rising_root(excess, logs.copy(), (logs - 30, logs + 30), 5.0, _SOLVED)[0])


@dataclass(frozen=True, eq=False)
class Counted(Burden):
    cycles: Cycles
    curves: Curves
    correction: Correction | None = None
    ratio: float | None = None  # the curves'

    def __post_init__(self) -> None:
        if self.correction and (self.ratio is None or np.isnan(self.cycles.means).all()):
            raise FepostError("a mean-stress correction needs the load ratio of both the load and the curve")

    def equivalent(self, scale: Array | float = 1.0) -> Array:
        factor = np.reshape(scale, (-1, 1))
        if self.correction is None or self.ratio is None:
            return factor * self.cycles.ranges
        return self.correction.range_at(self.ratio, factor * self.cycles.ranges, factor * self.cycles.means)

    def wear(self, scale: Array | float = 1.0) -> Array:
        return (self.curves.wear(self.equivalent(scale)) * self.cycles.counts).sum(axis=1)

    def limit_usage(self) -> Array:
        return self._usage(self.curves.limit)

    def life_usage(self, repeats: float) -> Array:
        if self.cycles.ranges.shape[1] > 1 or self.curves.has_limit:
            return super().life_usage(repeats)
        return self._usage(self.curves.strength(np.maximum(repeats * self.cycles.counts, _TINY)))

    def _usage(self, strength: Array) -> Array:
        ranges, means = self.cycles.ranges, self.cycles.means
        if self.correction is None or self.ratio is None:
            return (ranges / strength).max(axis=1)
        return self.correction.usage(self.ratio, ranges, means, strength).max(axis=1)


def damage_and_usage(burden: Burden, limit_usage: Array, repeats: float | None) -> tuple[Array, Array]:
    """One block's damage, and the usage for a life of so many `repeats` or, without one, against the fatigue limit."""
    damage = np.where(burden.curves.has_limit & (limit_usage < 1), 0, burden.wear())
    if repeats is None:
        return damage, limit_usage
    usage = burden.life_usage(repeats)
    return damage, np.minimum(usage, limit_usage) if burden.curves.has_limit else usage


def safety_factor(
    curve: SNCurve, load: Load, factor: float, correction: Correction | None, life: float | None
) -> float:
    """The multiple of the load that gives `life` cycles or, without one, that brings its largest cycle to the limit."""
    counted = Counted(Cycles.of(load, np.array([factor])), Curves.of(curve), correction, curve.ratio)
    usage = damage_and_usage(counted, counted.limit_usage(), life and life / load.cycles)[1][0]
    return float(1 / usage) if usage > 0 else np.inf
