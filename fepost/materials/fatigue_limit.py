"""The fatigue limit of a test series, from which tests failed and which ran out."""

import numpy as np
from scipy import special

from fepost.arrays import Array


def fit_limit(levels: Array, survived: Array) -> tuple[float, float | None]:
    """The median and the scatter of a normal limit, in the units of `levels`, by maximum likelihood.

    Unless some test ran out above one that failed, the data show no scatter: the limit is then midway between the two.
    """
    from scipy.optimize import minimize  # slow to import

    highest, lowest = float(levels[survived].max()), float(levels[~survived].min())
    if highest <= lowest:
        return (highest + lowest) / 2, None
    signs, span = np.where(survived, -1, 1), highest - lowest

    def cost(values: Array) -> float:
        return float(-special.log_ndtr(signs * (levels - values[0]) / np.exp(values[1])).sum())

    # Few tests may leave the likelihood flat, so the median is kept near the levels at which both happened.
    bounds = [(lowest - span, highest + span), (np.log(span / 100), np.log(span * 10))]
    best = minimize(cost, [(highest + lowest) / 2, np.log(span)], method="Nelder-Mead", bounds=bounds, tol=1e-9)
    return float(best.x[0]), float(np.exp(best.x[1]))
