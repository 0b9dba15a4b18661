"""S-N curves, and Miner's sum over them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, require_positive
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.loads.load import Load, require_ratio
from fepost.materials.mean_stress import Correction
from fepost.plottable import Plottable

_SAME_RATIO = 0.005  # load ratios are typed to two decimals


@dataclass(frozen=True)
class SNCurve(Plottable):
    """N = cycles (stress_range / ΔS)^slope. Past a `knee` comes `second_slope` or, without one, a fatigue limit."""

    stress_range: float  # MPa
    cycles: float = 2e6
    slope: float = 3.0
    knee: float | None = None  # cycles
    second_slope: float | None = None
    ratio: float | None = None  # the load ratio of the tests; None if the curve holds for any, as for welds

    def __post_init__(self) -> None:
        require_positive(**{name: value for name, value in vars(self).items() if name != "ratio"})
        if self.second_slope is not None and self.knee is None:
            raise FepostError("a second slope needs a knee")
        if self.knee is not None and self.knee < self.cycles:
            raise FepostError(f"the knee, {self.knee:g} cycles, comes before the curve's reference, {self.cycles:g}")
        if self.ratio is not None:
            require_ratio(self.ratio)

    @property
    def knee_range(self) -> float:
        """The stress range at the knee, MPa; 0 without one."""
        return 0.0 if self.knee is None else float(self.strength(self.knee))

    def life(self, stress_range: ArrayLike) -> Array:
        """Cycles to failure at constant amplitude; infinite below a fatigue limit."""
        return self._life(np.asarray(stress_range, dtype=float), self.second_slope)

    def strength(self, cycles: ArrayLike) -> Array:
        """The stress range that gives a life, MPa."""
        lives, knee = np.asarray(cycles, dtype=float), self.knee or np.inf
        upper = self.stress_range * (self.cycles / np.minimum(lives, knee)) ** (1 / self.slope)
        return upper * np.minimum(knee / lives, 1) ** (1 / (self.second_slope or np.inf))

    def life_under(self, load: Load, factor: float = 1.0, correction: Correction | None = None) -> float:
        """Cycles to failure under `factor` times the load, by Miner's rule with a damage sum of 1."""
        ranges = self.equivalent(load, factor, correction)
        if np.isinf(ranges).any():
            raise FepostError("the local mean stress reaches the tensile strength, where Goodman's rule leaves no life")
        second_slope = self.second_slope
        if second_slope is None and ranges.min() < self.knee_range < ranges.max():
            second_slope = 2 * self.slope - 1
            warn_of_haibach(second_slope)
        damage = float(load.counts @ (1 / self._life(ranges, second_slope)))
        return load.cycles / damage if damage > 0 else np.inf

    def equivalent(self, load: Load, factor: Array | float, correction: Correction | None) -> Array:
        """The local ranges, brought to the curve's load ratio if there is a correction."""
        factor = np.maximum(factor, 0)
        if correction is None:
            return factor * load.ranges
        if self.ratio is None or np.isnan(load.means).any():
            raise FepostError("a mean-stress correction needs the load ratio of both the load and the curve")
        return correction.range_at(self.ratio, factor * load.ranges, factor * load.means)

    def check_ratio(self, load: Load, correction: Correction | None) -> None:
        """Warn where a mean stress differs from that of the curve's tests and is left uncorrected."""
        if self.ratio is None or correction is not None:
            return
        cycle = load.typical(self.slope)
        peak = cycle.means[0] + cycle.ranges[0] / 2
        ratio = 1 - cycle.ranges[0] / peak if peak > 0 else -np.inf
        if np.isnan(peak):
            warn("load-ratio", f"no load ratio was given, so the material's, R = {self.ratio:g}, is assumed")
        elif abs(ratio - self.ratio) > _SAME_RATIO:
            warn(
                "load-ratio",
                f"the load ratio, R = {ratio:.3g}, is not the material's, R = {self.ratio:g}, and no mean-stress "
                f"correction was asked for: the life errs on the {'unsafe' if ratio > self.ratio else 'safe'} side",
                "unsafe" if ratio > self.ratio else "warning",
            )

    def _life(self, ranges: Array, second_slope: float | None) -> Array:
        ranges = np.maximum(ranges, 0)
        with np.errstate(divide="ignore", over="ignore"):
            life = self.cycles * (self.stress_range / ranges) ** self.slope
            if self.knee is None:
                return life
            beyond = np.inf if second_slope is None else self.knee * (self.knee_range / ranges) ** second_slope
        return np.where(ranges < self.knee_range, beyond, life)


def warn_of_haibach(slope: float) -> None:
    warn(
        "limit-removed",
        "cycles above the fatigue limit make the smaller ones damaging too: those are counted on "
        f"Haibach's slope of {slope:.3g}; give a second slope to choose another",
    )
