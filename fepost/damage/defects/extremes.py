"""The largest defect to expect, by Gumbel's statistics of extremes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, require_positive
from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown
from fepost.plottable import Plottable

ESTIMATORS = ("regression", "likelihood")
_FEW = 10  # areas: fewer leave the distribution's slope uncertain


@dataclass(frozen=True, eq=False)
class LargestDefect(Plottable):
    """Sizes are √area in µm."""

    sqrt_area_um: float
    lower_um: float  # two-sided confidence bounds
    upper_um: float
    confidence: float
    return_period: float
    location: float
    scale: float
    method: str
    sizes: Array  # sorted upwards


def largest_defect(
    sizes: ArrayLike, return_period: float, method: str = "regression", confidence: float = 0.95
) -> LargestDefect:
    """Extrapolate the largest defects of equal inspected volumes to `return_period` times that volume.

    "regression" is least squares of the reduced variate on size, as Hidaka et al. (2020) do.
    """
    if method not in ESTIMATORS:
        raise unknown("method", method, ESTIMATORS)
    require_positive(defect_size=sizes)
    values = np.sort(np.asarray(sizes, dtype=float).ravel())
    if len(values) < 3 or values[0] == values[-1]:
        raise FepostError(f"a Gumbel fit needs at least 3 defects of differing size, and there are {len(values)}")
    if not 1 < return_period < np.inf:
        raise FepostError(f"the return period must be above 1, not {return_period:g}")
    if not 0 < confidence < 1:
        raise FepostError(f"confidence must lie between 0 and 1, not {confidence:g}")
    estimate = _regression if method == "regression" else _likelihood
    location, scale = (float(value[0]) for value in estimate(values[None]))
    variate = -np.log(-np.log1p(-1 / return_period))
    if location + scale * variate <= 0:
        raise FepostError(f"a return period of {return_period:g} is too short: the fit gives no positive size there")
    # For either estimator, (true size - location) / scale has one distribution whatever the true parameters are.
    trials = np.sort(np.random.default_rng(0).gumbel(size=(max(500, min(20_000, 10**6 // len(values))), len(values))))
    trial_location, trial_scale = estimate(trials)
    bounds = np.quantile((variate - trial_location) / trial_scale, [(1 - confidence) / 2, (1 + confidence) / 2])
    lower, upper = (float(bound) for bound in location + scale * bounds)
    if len(values) < _FEW:
        warn(
            "few-defects",
            f"only {len(values)} defects: the largest may be anywhere from {max(lower, 0):.0f} to {upper:.0f} µm",
        )
    size = float(location + scale * variate)
    return LargestDefect(size, max(lower, 0), upper, confidence, return_period, location, scale, method, values)


def reduced_variates(count: int) -> Array:
    return -np.log(-np.log(np.arange(1, count + 1) / (count + 1)))


def _regression(samples: Array) -> tuple[Array, Array]:
    variates, offsets = reduced_variates(samples.shape[1]), samples - samples.mean(axis=1, keepdims=True)
    scale = (offsets**2).sum(axis=1) / (offsets @ variates)
    return samples.mean(axis=1) - scale * variates.mean(), scale


def _likelihood(samples: Array) -> tuple[Array, Array]:
    from scipy.optimize import elementwise  # slow to import

    above = samples - samples[:, :1]

    def score(scale: Array, rows: Array) -> Array:
        sizes = above[rows.astype(int)]
        weights = np.exp(-sizes / scale[:, None])
        return scale - sizes.mean(axis=1) + (sizes * weights).sum(axis=1) / weights.sum(axis=1)

    spread = above.mean(axis=1)
    scale = elementwise.find_root(score, (1e-6 * spread, 1.01 * spread), args=(np.arange(len(above)),)).x
    return samples[:, 0] - scale * np.log(np.exp(-above / scale[:, None]).mean(axis=1)), scale
