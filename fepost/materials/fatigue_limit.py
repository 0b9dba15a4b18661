"""The fatigue limit of a series of tests, from which of them failed and which ran out."""

import numpy as np
from scipy import special

from fepost.arrays import Array


def fit_fatigue_limit(levels: Array, is_runout: Array) -> tuple[float, float | None]:
    """Return the median and the standard deviation of a normally distributed limit, by maximum likelihood.

    `levels` (n,) are the tests' stresses or their logarithms, and both results are in the same unit. Unless some test
    ran out above one that failed, the data show no scatter. The median is then midway between the highest run-out and
    the lowest failure, and the deviation is None.
    """
    from scipy.optimize import minimize  # slow to import

    highest_runout = float(levels[is_runout].max())
    lowest_failure = float(levels[~is_runout].min())
    midway = (highest_runout + lowest_failure) / 2
    if highest_runout <= lowest_failure:
        return midway, None
    signs = np.where(is_runout, -1, 1)

    def negative_log_likelihood(parameters: Array) -> float:
        """Score a trial limit. A specimen fails if its own limit is below its level, and otherwise runs out."""
        median, log_deviation = parameters
        return float(-special.log_ndtr(signs * (levels - median) / np.exp(log_deviation)).sum())

    # Few tests may leave the likelihood flat, so the limit is kept near the levels at which both outcomes occurred.
    overlap = highest_runout - lowest_failure
    median_bounds = (lowest_failure - overlap, highest_runout + overlap)
    log_deviation_bounds = (np.log(overlap / 100), np.log(overlap * 10))
    best = minimize(
        negative_log_likelihood,
        [midway, np.log(overlap)],
        method="Nelder-Mead",
        bounds=[median_bounds, log_deviation_bounds],
        tol=1e-9,
    )
    median, log_deviation = best.x
    return float(median), float(np.exp(log_deviation))
