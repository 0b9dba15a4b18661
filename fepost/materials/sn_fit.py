"""Fits an S-N curve to tests, with log-normal scatter in life and run-outs as censored values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fepost.arrays import Array, require_positive
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.materials.fatigue_limit import fit_limit
from fepost.materials.sn_curve import SNCurve
from fepost.plottable import Plottable

_UNLIKELY = 0.02  # the chance that one straight line explains the run-outs, below which there is a limit
_CLEAR_FAILURES = 6  # with fewer above the highest run-out, all failures serve to judge the run-outs by
_FEW = 10  # failures: fewer leave the slope and the scatter uncertain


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
    fatigue_limit: float | None = None  # the mean one, as a range, where the run-outs show one


def fit_sn_curve(
    stress_range: ArrayLike,
    cycles: ArrayLike,
    runout: ArrayLike | None = None,
    slope: float | None = None,
    survival: float = 0.95,
    confidence: float = 0.75,
) -> SNFit:
    """Maximum likelihood, which without run-outs is least squares of log N on log ΔS. `slope` fixes the slope.

    The scatter is corrected for the degrees of freedom, which are counted from the failures alone. Where run-outs
    show a fatigue limit, the finite-life branch and the limit are fitted apart.
    """
    require_positive(stress_range=stress_range, cycles=cycles, slope=slope)
    ranges, lives = np.asarray(stress_range, dtype=float), np.asarray(cycles, dtype=float)
    survived = np.zeros(ranges.shape, dtype=bool) if runout is None else np.asarray(runout, dtype=bool)
    if ranges.ndim != 1 or not ranges.shape == lives.shape == survived.shape:
        raise FepostError("every test needs one stress range and one count of cycles")
    if not (0.5 <= survival < 1 and 0.5 <= confidence < 1):
        raise FepostError("survival and confidence must be from 0.5 to below 1")
    x, y = np.log10(ranges), np.log10(lives)
    at_limit = _outlasting(x, y, survived, slope)
    branch = np.ones(len(x), dtype=bool)
    if at_limit.any():  # the tests above the highest such run-out, if they are enough for a line
        branch = x > x[at_limit].max()
        branch = branch if _can_fit(x[branch & ~survived], slope) else ~at_limit
    line = _line(x[branch], y[branch], survived[branch], slope)
    if line.slope <= 0:
        raise FepostError("life does not fall with stress in these tests: check the columns, or fix the slope")
    if line.failures < _FEW:
        warn("few-tests", f"only {line.failures} failures: the slope and the scatter are uncertain")
    root = np.sqrt(line.failures)
    shifts = (0, -2, 2, -special.nctdtrit(line.freedom, special.ndtri(survival) * root, confidence) / root)
    limits: list[float | None] = [None] * 4
    if at_limit.any():
        told = at_limit | ~survived  # a test that was stopped early says nothing of the limit
        median, spread = fit_limit(x[told], survived[told])
        limits = [median + shift * max(spread or 0, line.scatter / line.slope) for shift in shifts]
        # No design curve may promise an infinite life where a test has failed.
        limits[1::2] = [min(limit or 0, x[~survived].min()) for limit in limits[1::2]]
        warn(
            "limit-fitted",
            f"{at_limit.sum()} run-outs far outlast the line through the failures, so the curves have a fatigue limit, "
            f"{10**median:.4g} MPa on the mean. It rests on the {(told & (x <= x[at_limit].max())).sum()} tests up to "
            f"{ranges[at_limit].max():g} MPa, and the slope on {line.failures} failures",
        )
    mean, lower, upper, characteristic = map(line.curve, shifts, limits)
    numbers = line.slope, line.log_c, line.scatter, survival, confidence
    return SNFit(mean, lower, upper, characteristic, *numbers, ranges, lives, survived, mean.knee_range or None)


@dataclass(frozen=True)
class _Line:
    slope: float
    log_c: float
    scatter: float
    failures: int
    freedom: int

    def curve(self, shift: float, log_limit: float | None) -> SNCurve:
        """`shift` standard deviations from the mean. Its reference is 2e6 cycles, or its knee if that comes first."""
        log_c = self.log_c + shift * self.scatter
        knee = None if log_limit is None else float(10 ** (log_c - self.slope * log_limit))
        cycles = min(knee or 2e6, 2e6)
        return SNCurve(float(10 ** ((log_c - np.log10(cycles)) / self.slope)), cycles, self.slope, knee)


def _can_fit(failed: Array, slope: float | None) -> bool:
    return len(failed) >= 2 if slope else len(failed) >= 3 and np.ptp(failed) > 0


def _line(x: Array, y: Array, survived: Array, slope: float | None) -> _Line:
    target = y + (slope or 0) * x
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
    found = slope or float(solution[1])
    log_c = float(solution[0] + (0 if slope else found * x.mean()))
    return _Line(found, log_c, scatter * float(np.sqrt(failures / freedom)), failures, freedom)


def _outlasting(x: Array, y: Array, survived: Array, slope: float | None) -> Array:
    """The run-outs that show a fatigue limit: those past the failures' line, if together they are far past it."""
    failed = x[~survived]
    if not survived.any() or not _can_fit(failed, slope):
        return np.zeros(len(x), dtype=bool)
    # Below the highest run-out only the shorter lives end as failures, which would flatten the line.
    clear = ~survived & (x > x[survived].max())
    rows = clear if clear.sum() >= _CLEAR_FAILURES and _can_fit(x[clear], slope) else ~survived
    line, own = _line(x[rows], y[rows], survived[rows], slope), x[rows]
    leverage = 1 / len(own) + (0 if slope else (x - own.mean()) ** 2 / (len(own) * own.var()))
    beyond = (y - line.log_c + line.slope * x) / (max(line.scatter, 1e-9) * np.sqrt(1 + leverage))
    past = survived & (beyond > 0)
    chances = special.stdtr(line.freedom, -beyond)
    # Several run-outs share the line's own error, so the second least likely one speaks for them all.
    least = np.sort(chances[past])[:2]
    return past & bool(len(least) and (least[0] * len(x) < _UNLIKELY or (len(least) > 1 and least[1] < _UNLIKELY)))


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
