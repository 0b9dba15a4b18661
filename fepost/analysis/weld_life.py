"""Weld life from the 1 mm stress."""

from dataclasses import dataclass

from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.loads.load import Load, as_load
from fepost.materials.mean_stress import Correction
from fepost.materials.sn_curve import SNCurve

LOW_CYCLE = 1e4  # cycles: below it a weld yields, and no curve for welds holds


@dataclass(frozen=True)
class Band:
    """The curves of steel welds for the 1 mm stress, at the mean and two deviations either side. None has a knee."""

    lower: SNCurve
    mean: SNCurve
    upper: SNCurve
    source: str


ROOT = Band(SNCurve(68.3), SNCurve(85.0), SNCurve(105.9), "Xiao and Yamada (2003), Section 3.2")
TOE = Band(SNCurve(75.0), SNCurve(114.0), SNCurve(173.0), "fepost's fit to 639 tests gathered by Deng et al. (2025)")
ROOT_MEAN = ROOT.mean


@dataclass(frozen=True)
class WeldLife:
    cycles: float  # on the given curve, or on the mean root curve
    cycles_lower: float | None  # on the root curves at mean - 2s and mean + 2s
    cycles_upper: float | None
    repeats: float  # of the load's block


def weld_life(
    factor: float,
    stress_range: float | Load,
    curve: SNCurve | None = None,
    ratio: float | None = None,
    correction: Correction | None = None,
) -> WeldLife:
    """The life for a 1 mm stress of `factor` times the load: on `curve`, or on Xiao and Yamada's root curves.

    A compressive range counts in full. A correction applies only to a curve that names its load ratio; as-welded
    curves hold for any.
    """
    load = as_load(stress_range, ratio)
    if not abs(factor) > 0:
        raise FepostError(f"the 1 mm stress is {factor:g} per unit load: check the ray")
    factor, load = abs(factor), load.times(1 if factor > 0 else -1)
    if correction is not None and (curve is None or curve.ratio is None):
        warn("correction-unused", "the weld's curve names no load ratio, so no mean-stress correction is applied to it")
        correction = None
    used = curve or ROOT_MEAN
    used.check_ratio(load, correction)
    cycles = used.life_under(load, factor, correction)
    if cycles < LOW_CYCLE:
        warn(
            "life-below-range",
            f"a weld's life of {cycles:.3g} cycles is low-cycle fatigue, for which its curve does not hold",
        )
    elif cycles == float("inf"):
        warn("below-fatigue-limit", "a weld's 1 mm stress is below its curve's fatigue limit: no failure is predicted")
    lower, upper = (None if curve else band.life_under(load, factor) for band in (ROOT.lower, ROOT.upper))
    return WeldLife(cycles, lower, upper, cycles / load.cycles)
