"""Paris' law with a threshold, El Haddad's short-crack length and Walker's correction, and fits of its constants."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, require_positive
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.loads.load import require_ratio

_USUAL_RATES = 1e-16, 3e-6  # m/cycle at 10 MPa√m: a metal outside these has its constants in other units


@dataclass(frozen=True)
class GrowthLaw:
    """da/dN = paris_c ΔK^paris_m in m/cycle, with K in MPa√m, and no growth at or below `threshold`."""

    paris_c: float
    paris_m: float
    threshold: float | None = None
    toughness: float | None = None
    walker: float | None = None  # Walker's exponent for R >= 0; None ignores the load ratio
    walker_negative: float = 0.0  # for R < 0; 0 counts the tensile part of the cycle alone
    ratio: float = 0.0  # the load ratio at which paris_c and threshold were measured
    short_crack: float | None = None  # El Haddad's length, mm ...
    plain_limit: float | None = None  # ... or the plain fatigue limit, as a range at R = 0, that gives it
    cut_off: bool = True  # False: the threshold only serves to find El Haddad's length

    def __post_init__(self) -> None:
        names = ("paris_c", "paris_m", "threshold", "toughness", "short_crack", "plain_limit")
        require_positive(**{name: getattr(self, name) for name in names})
        require_ratio(self.ratio)
        if not all(-1 <= exponent <= 1 for exponent in (self.walker or 0, self.walker_negative)):
            raise FepostError("Walker's exponents must lie between -1 and 1")
        if self.plain_limit is not None and (self.threshold is None or self.short_crack is not None):
            raise FepostError("plain_limit needs a threshold, and takes the place of short_crack")
        rate = self.paris_c * 10.0 ** min(self.paris_m, 99)
        if not _USUAL_RATES[0] < rate < _USUAL_RATES[1]:
            warn("check-units", f"the law gives {rate:.2g} m/cycle at 10 MPa√m: is C in m/cycle, and for K in MPa√m?")

    def to_zero_ratio(self, peak_per_range: Array | float) -> Array:
        """Walker's 1 / (1 - R)^(1 - γ), from peak / range = 1 / (1 - R). Zero for a crack that stays shut."""
        peak = np.asarray(peak_per_range, dtype=float)
        if self.walker is None:
            return np.ones_like(peak)
        return np.maximum(peak, 0) ** (1 - np.where(peak >= 1, self.walker, self.walker_negative)) * (peak > 0)

    @property
    def measured_to_zero(self) -> float:
        return float(self.to_zero_ratio(1 / (1 - self.ratio)))

    def short_crack_length(self, factor: Array) -> Array | float:
        """El Haddad's length in mm, for a crack with this geometry factor."""
        if self.plain_limit is None or self.threshold is None:
            return self.short_crack or 0.0
        return 1000 / np.pi * (self.threshold * self.measured_to_zero / (factor * self.plain_limit)) ** 2

    def rate(self, intensity: Array) -> Array:
        """Growth in mm/cycle, for a ΔK that has been brought to the law's own load ratio."""
        grows = intensity > (self.threshold if self.threshold and self.cut_off else 0)
        with np.errstate(over="ignore"):
            return 1000 * self.paris_c * np.maximum(intensity, 0) ** self.paris_m * grows


@dataclass(frozen=True)
class GrowthFit:
    """None for what the data cannot tell. With Walker's exponents, paris_c holds at R = 0."""

    paris_c: float | None
    paris_m: float | None
    walker: float | None
    walker_negative: float | None
    ratio: float | None
    scatter: float | None  # standard deviation of log10 of the fitted quantity


def fit_growth_law(intensity: ArrayLike, rate: ArrayLike, ratio: ArrayLike | None = None) -> GrowthFit:
    """Least squares in logarithms on ΔK (MPa√m) and da/dN (m/cycle), with one Walker exponent each side of R = 0.

    Data at one single rate give the exponents alone, from log ΔK against log(1 - R).
    """
    require_positive(intensity=intensity, rate=rate)
    log_k, log_rate = np.log10(np.asarray(intensity, dtype=float)), np.log10(np.asarray(rate, dtype=float))
    ratios = np.zeros_like(log_k) if ratio is None else np.asarray(ratio, dtype=float)
    if not log_k.shape == log_rate.shape == ratios.shape:
        raise FepostError("every ΔK needs one rate, and one load ratio if any has one")
    require_ratio(float(ratios.max()))
    varied, one_rate = np.ptp(ratios) > 0, np.ptp(log_rate) == 0
    sides = {"walker": ratios > 0, "walker_negative": ratios < 0}
    branches = {name: np.log10(1 - ratios) * side for name, side in sides.items() if varied and side.any()}
    design = np.array([np.ones_like(log_k), *([] if one_rate else [log_k]), *branches.values()]).T
    if design.shape[1] < 2 or np.linalg.matrix_rank(design) < design.shape[1]:
        raise FepostError(
            "these data cannot fix the constants: Paris' law needs two ΔK or more, "
            "and two Walker branches need three load ratios"
        )
    target = log_k if one_rate else log_rate
    solution = np.linalg.lstsq(design, target)[0]
    freedom = len(target) - len(solution)
    scatter = float(np.linalg.norm(design @ solution - target) / np.sqrt(freedom)) if freedom else None
    slopes = solution[len(solution) - len(branches) :] / (1 if one_rate else -solution[1])
    exponents = {name: float(1 - slope) for name, slope in zip(branches, slopes, strict=True)}
    paris_c, paris_m = (None, None) if one_rate else (float(10 ** solution[0]), float(solution[1]))
    at = None if ratio is None else 0.0 if varied else float(ratios[0])
    return GrowthFit(paris_c, paris_m, exponents.get("walker"), exponents.get("walker_negative"), at, scatter)
