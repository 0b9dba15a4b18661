"""Finds the roots of many rising functions at once. Importing scipy's finder takes longer than most assessments do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array

# After this many secant steps, every other step halves the bracket, which also finds a jump across zero.
_SECANT_STEPS = 8
_MOST_STEPS = 80
_LEAST_SLOPE = 1e-9


@dataclass(frozen=True, eq=False)
class Roots:
    """Where each function crosses zero, and its value there.

    The `residuals` are far from zero where a function jumps across it, or where its bracket holds no root.
    """

    positions: Array
    residuals: Array


def find_rising_roots(
    functions: Callable[[Array, Array], Array],
    start: Array,
    lowest: Array,
    highest: Array,
    slope: float,
    tolerance: float,
) -> Roots:
    """Find a root of each of n rising functions between `lowest` and `highest`, by the secant method.

    ``functions(positions, which)`` returns the values of those functions whose numbers are in `which`. They should be
    nearly straight, with about this `slope`. The `tolerance` holds for both the value and the width of the bracket.
    """
    positions = start.copy()
    slopes = np.full(len(start), float(slope))
    residuals = functions(positions, np.arange(len(start)))
    for step in range(_MOST_STEPS):
        lowest = np.where(residuals <= 0, positions, lowest)
        highest = np.where(residuals >= 0, positions, highest)
        unsolved = np.flatnonzero(np.minimum(np.abs(residuals), highest - lowest) > tolerance)
        if not unsolved.size:
            break
        trials = positions[unsolved] - residuals[unsolved] / slopes[unsolved]
        is_inside = (trials > lowest[unsolved]) & (trials < highest[unsolved])
        must_halve = step > _SECANT_STEPS and step % 2 == 1
        trials = np.where(is_inside & (not must_halve), trials, (lowest[unsolved] + highest[unsolved]) / 2)
        trial_residuals = functions(trials, unsolved)
        secants = (trial_residuals - residuals[unsolved]) / (trials - positions[unsolved])
        slopes[unsolved] = np.maximum(np.abs(secants), _LEAST_SLOPE)
        positions[unsolved] = trials
        residuals[unsolved] = trial_residuals
    return Roots(positions, residuals)


def factor_that_gives_one(quantity: Callable[[Array], Array], start: Array, exponent: float) -> Array:
    """Return, for each of n quantities, the factor at which it is 1.

    ``quantity(factors)`` returns all n of them. Each grows about as its factor to the power of `exponent`, so the
    search is made in logarithms, from the factors in `start`.
    """
    first_logs = np.log(start)
    logs = first_logs.copy()

    def log_quantity(trial_logs: Array, which: Array) -> Array:
        logs[which] = trial_logs
        return np.log(np.maximum(quantity(np.exp(logs)), 1e-300))[which]

    reach = 30  # The factors may be e^30 times larger or smaller than at the start.
    roots = find_rising_roots(log_quantity, first_logs, first_logs - reach, first_logs + reach, exponent, 1e-7)
    return np.exp(roots.positions)
