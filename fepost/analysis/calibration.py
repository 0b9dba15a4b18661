"""The critical distance from S-N series: the L at which two geometries' effective stresses agree at one life."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from fepost.analysis.notch_life import Notch
from fepost.arrays import Array
from fepost.diagnostics import collect_warnings, warn
from fepost.errors import FepostError
from fepost.materials.material import Material
from fepost.materials.sn_curve import SNCurve
from fepost.materials.sn_fit import SNFit

_LIVES = 7  # at which L is found
_SHORTEST, _LONGEST, _TRIALS = 1e-3, 30.0, 91  # mm: the critical distances of all known materials lie between
_AGREED = 1.5  # in L: beyond this, a fixed length misplaces some lives by a factor of about 3


@dataclass(frozen=True, eq=False)
class Series:
    """Tests of one geometry at one load ratio, in ranges of the nominal stress to which the notch's stresses refer."""

    fit: SNFit
    notch: Notch | None = None  # None for plain specimens


@dataclass(frozen=True, eq=False)
class Calibration:
    material: Material  # with the mean curve of plain specimens
    method: str
    cycles: Array  # the lives at which L was found
    distances: Array  # mm


def calibrate(
    first: Series, second: Series, method: str = "point", fixed: bool = False, ratio: float | None = None
) -> Calibration:
    """From a plain and a notched series, or from two notched ones. L = A N^B unless it is `fixed`."""
    pair = sorted((first, second), key=lambda series: series.notch is not None)
    if pair[1].notch is None:
        raise FepostError("a critical distance needs a notched series")
    cycles = _common_lives(pair)
    with collect_warnings():
        factors = [_factor(series, method) for series in pair]
        found = np.array([_distance([s.fit.mean.strength(life) for s in pair], factors) for life in cycles])
    if np.isnan(found[-1]) or np.isfinite(found).sum() < _LIVES / 2:
        raise FepostError(
            "no critical distance makes the two series agree. Are both in ranges, and is the notched one's the nominal "
            "stress of its model? A notch that is fully effective (Kf = Kt) or not at all has none"
        )
    cycles, found = cycles[np.isfinite(found)], found[np.isfinite(found)]
    exponent = float(np.polyfit(np.log(cycles), np.log(found), 1)[0]) if np.ptp(cycles) and not fixed else 0.0
    if exponent > 0:
        warn(
            "calibration",
            f"L grows with life in these tests (B = {exponent:.2g}), against the theory: it is fixed instead",
        )
        exponent = 0.0
    if not exponent and found.max() > _AGREED * found.min():
        warn(
            "calibration",
            f"L runs from {found[0]:.3g} to {found[-1]:.3g} mm over the lives tested, and is fixed at their mean",
        )
    # L stays as it is past the curve's reference life, which is therefore the longest that was tested.
    longest = float(cycles[-1])
    length = float(np.exp(np.mean(np.log(found) - exponent * np.log(cycles / longest))))
    distances = length * (cycles / longest) ** exponent
    for series in pair:  # once more, for the warnings of its mesh
        if series.notch:
            series.notch.effective_stress(method, length)
    curve = _plain_curve(pair[0], factors[0], cycles, distances)
    source = f"the mean of tests, with L calibrated by the {method} method from {cycles[0]:.3g} to {longest:.3g} cycles"
    return Calibration(Material(replace(curve, ratio=ratio), length, exponent, source=source), method, cycles, found)


def _common_lives(pair: Sequence[Series]) -> Array:
    """Where both series have failures, and up to the first knee."""
    spans = [(s.fit.cycles[~s.fit.runout].min(), s.fit.mean.knee or s.fit.cycles[~s.fit.runout].max()) for s in pair]
    low, high = max(span[0] for span in spans), min(span[1] for span in spans)
    if low >= high:
        raise FepostError(
            f"the series share no lives: one ends at {high:.3g} cycles, and the other starts at {low:.3g}"
        )
    return np.geomspace(low, high, _LIVES)


def _factor(series: Series, method: str) -> Callable[[float], float]:
    @cache
    def factor(distance: float) -> float:
        try:
            return series.notch.effective_stress(method, distance) if series.notch else 1.0
        except FepostError:
            return np.nan

    return factor


def _distance(strengths: Sequence[Array], factors: Sequence[Callable[[float], float]]) -> float:
    """The shortest L at which the two effective stresses cross; NaN if they never do."""
    from scipy.optimize import brentq  # slow to import

    def gap(distance: float) -> float:
        return float(strengths[0] * factors[0](distance) - strengths[1] * factors[1](distance))

    for near, far in pairwise(np.geomspace(_SHORTEST, _LONGEST, _TRIALS).tolist()):
        if gap(near) * gap(far) <= 0:
            return brentq(gap, near, far, rtol=1e-5)
    return np.nan


def _plain_curve(series: Series, factor: Callable[[float], float], cycles: Array, distances: Array) -> SNCurve:
    """The plain series' own; or what a notched one implies, as a line through its effective stresses."""
    own, longest = series.fit.mean, float(cycles[-1])
    with collect_warnings():
        ranges = own.strength(cycles) * [factor(float(distance)) for distance in distances]
    slope, level = np.polyfit(np.log(cycles / longest), np.log(ranges), 1)
    if not slope < 0:
        raise FepostError("the plain curve that these notches imply does not fall with life: calibrate a fixed length")
    return SNCurve(float(np.exp(level)), longest, float(-1 / slope), own.knee and max(own.knee, longest))
