"""Fits an S-N curve to tests, with log-normal scatter in life and run-outs as censored values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fepost.arrays import Array, require_positive
from fepost.assess.sn_curve import SNCurve
from fepost.errors import FepostError, warn
from fepost.plottable import Plottable


@dataclass(frozen=True, eq=False)
class SNFit(Plottable):
    mean: SNCurve
    lower: SNCurve  # mean - 2s
    upper: SNCurve  # mean + 2s
    characteristic: SNCurve  # `survival` of all parts outlast it, with `confidence`
    slope: float
    log_c: float  # log10 N = log_c - slope log10 ΔS
    scatter: float  # s, of log10 N
    survival: float
    confidence: float
    stress_range: Array
    cycles: Array
    runout: Array


def fit_sn_curve(
    stress_range: ArrayLike,
    cycles: ArrayLike,
    runout: ArrayLike | None = None,
    slope: float | None = None,
    survival: float = 0.95,
    confidence: float = 0.75,
) -> SNFit:
    """Maximum likelihood, which without run-outs is least squares of log N on log ΔS. `slope` fixes the slope.

    The scatter is corrected for the degrees of freedom, which are counted from the failures alone.
    """
    require_positive(stress_range=stress_range, cycles=cycles, slope=slope)
    ranges, lives = np.asarray(stress_range, dtype=float), np.asarray(cycles, dtype=float)
    survived = np.zeros(ranges.shape, dtype=bool) if runout is None else np.asarray(runout, dtype=bool)
    if ranges.ndim != 1 or not ranges.shape == lives.shape == survived.shape:
        raise FepostError("every test needs one stress range and one count of cycles")
    if not (0.5 <= survival < 1 and 0.5 <= confidence < 1):
        raise FepostError("survival and confidence must be from 0.5 to below 1")
    x = np.log10(ranges)
    target = np.log10(lives) + (slope or 0) * x
    design = np.ones((len(x), 1)) if slope else np.c_[np.ones(len(x)), x.mean() - x]
    failures = int((~survived).sum())
    freedom = failures - design.shape[1]
    if freedom < 1:
        raise FepostError(f"the fit needs at least {design.shape[1] + 1} failures, and there are {failures}")
    if not slope and np.ptp(x[~survived]) == 0:
        raise FepostError("all failures are at one stress range, so the slope must be fixed")
    solution = np.linalg.lstsq(design[~survived], target[~survived])[0]
    scatter = float(np.sqrt(np.mean((design @ solution - target)[~survived] ** 2)))
    if survived.any():
        solution, scatter = _censored(design, target, survived, solution, scatter)
    scatter *= np.sqrt(failures / freedom)
    found = slope or float(solution[1])
    if found <= 0:
        raise FepostError("life does not fall with stress in these tests: check the columns, or fix the slope")
    log_c = float(solution[0] + (0 if slope else found * x.mean()))
    if failures < 10:
        warn("few-tests", f"only {failures} failures: the slope and the scatter are uncertain")
    tolerance = special.nctdtrit(freedom, special.ndtri(survival) * np.sqrt(failures), confidence) / np.sqrt(failures)
    mean, lower, upper, characteristic = (
        SNCurve(float(10 ** ((log_c + shift * scatter - np.log10(2e6)) / found)), 2e6, found)
        for shift in (0, -2, 2, -tolerance)
    )
    return SNFit(
        mean, lower, upper, characteristic, found, log_c, scatter, survival, confidence, ranges, lives, survived
    )


def _censored(design: Array, target: Array, survived: Array, start: Array, scatter: float) -> tuple[Array, float]:
    from scipy.optimize import minimize  # slow to import

    def cost(values: Array) -> float:
        z = (target - design @ values[:-1]) / np.exp(values[-1])
        return float((z[~survived] ** 2 / 2 + values[-1]).sum() - special.log_ndtr(-z[survived]).sum())

    options = {"xatol": 1e-8, "fatol": 1e-10, "maxiter": 10_000}
    best = minimize(cost, np.r_[start, np.log(max(scatter, 0.05))], method="Nelder-Mead", options=options)
    if not best.success:
        raise FepostError("the likelihood has no maximum for these tests: fix the slope, or add failures")
    return best.x[:-1], float(np.exp(best.x[-1]))
