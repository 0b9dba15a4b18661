"""Integrates the growth of many cracks side by side.

The method is Bogacki and Shampine's Runge-Kutta pair of the orders 3 and 2. Each crack has its own step size, which
scipy's solvers cannot give. Steps are in the progress s = ln a + ln c; `fepost.damage.crack.front` explains it.
"""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.damage.crack.front import CYCLES, GROWING, LOG_DEPTH, LOG_HALF_LENGTH, REACHED_FINAL_DEPTH, CrackFronts

_TOLERANCE = 3e-5  # the relative error allowed in one step, in the sizes and in the cycles

_FIRST_STEP = 0.02
_LONGEST_STEP = 0.12
# A point that hovers at the threshold switches on and off for ever, and no step would meet the tolerance. So a step
# this short is taken whatever its error.
_SHORTEST_STEP = 4e-3
# A step that runs into an end, such as the toughness, is halved. Once it is this short, the end has been reached.
_STEP_AT_END = 1e-5

# The next step is the one that would just meet the tolerance, times a margin, and within these multiples of the last.
_STEP_MARGIN = 0.9
_LEAST_STEP_CHANGE = 0.2
_GREATEST_STEP_CHANGE = 3

_AT_FINAL_DEPTH = 1e-6  # a crack is at its final depth if ln a is this near


@dataclass(frozen=True, eq=False)
class GrowthSteps:
    """The sizes and the cycles of n cracks after each step. A crack repeats its values where it took no step."""

    depth: Array  # (steps, n) mm
    half_length: Array  # (steps, n) mm
    cycles: Array  # (steps, n)
    status: Array  # (n,) why each crack ended


@dataclass(frozen=True, eq=False)
class _TrialStep:
    """Where one step would take n cracks."""

    state: Array  # (3, n)
    derivatives: Array  # (3, n) at that state
    error: Array  # (n,) in multiples of the tolerance
    status: Array  # (n,) the first end that the step ran into, or GROWING


def integrate_growth(fronts: CrackFronts) -> GrowthSteps:
    """Grow the cracks until each has reached an end."""
    final_log_depth = np.log(fronts.crack.final_depth)
    state = fronts.first_state()
    derivatives, status = fronts.derivatives(state)
    step = np.full(fronts.count, _FIRST_STEP)
    states = [state]
    while (is_growing := status == GROWING).any():
        remaining = final_log_depth - state[LOG_DEPTH]
        step_to_final_depth = np.abs(remaining) / np.maximum(derivatives[LOG_DEPTH], 1e-9)
        step = np.where(is_growing, np.minimum(step, step_to_final_depth), 0.0)
        trial = _try_step(fronts, state, derivatives, step)

        meets_end = trial.status != GROWING
        overshoots = trial.state[LOG_DEPTH] > final_log_depth + _AT_FINAL_DEPTH
        is_accurate = (trial.error <= 1) | (step <= _SHORTEST_STEP)
        is_taken = is_growing & is_accurate & ~meets_end & ~overshoots
        status = np.where(is_growing & (step < _STEP_AT_END), trial.status, status)

        # A step that overshot the final depth is scaled down to land on it.
        landing_step = step * remaining / np.where(overshoots, trial.state[LOG_DEPTH] - state[LOG_DEPTH], 1)
        next_step = np.where(overshoots, landing_step, _step_for_tolerance(step, trial.error))
        step = np.where(meets_end, step / 2, next_step)

        state = np.where(is_taken, trial.state, state)
        derivatives = np.where(is_taken, trial.derivatives, derivatives)
        has_arrived = is_taken & (state[LOG_DEPTH] >= final_log_depth - _AT_FINAL_DEPTH)
        status[has_arrived] = REACHED_FINAL_DEPTH
        state[LOG_DEPTH] = np.where(has_arrived, final_log_depth, state[LOG_DEPTH])
        states.append(state)
    return _as_growth_steps(fronts, states, status)


def _try_step(fronts: CrackFronts, state: Array, k1: Array, step: Array) -> _TrialStep:
    """Take one step of the Runge-Kutta pair, from a state whose derivatives are `k1`."""
    k2, status_2 = fronts.derivatives(state + step / 2 * k1)
    k3, status_3 = fronts.derivatives(state + 3 * step / 4 * k2)
    new_state = state + step * (2 * k1 + 3 * k2 + 4 * k3) / 9
    k4, status_4 = fronts.derivatives(new_state)

    # The difference between the two orders estimates the error. In the sizes' logarithms it is already relative.
    errors = np.abs(step * (-5 * k1 + 6 * k2 + 8 * k3 - 9 * k4) / 72)
    size_error = np.maximum(errors[LOG_DEPTH], errors[LOG_HALF_LENGTH])
    cycles_error = errors[CYCLES] / np.maximum(new_state[CYCLES], 1e-300)

    status = np.where(status_3 != GROWING, status_3, status_4)
    status = np.where(status_2 != GROWING, status_2, status)
    error = np.maximum(size_error, cycles_error) / _TOLERANCE
    return _TrialStep(state=new_state, derivatives=k4, error=error, status=status)


def _step_for_tolerance(step: Array, error: Array) -> Array:
    """Return the next step, after one with this error. The error goes with the cube of the step."""
    change = _STEP_MARGIN * np.maximum(error, 1e-9) ** (-1 / 3)
    change = change.clip(_LEAST_STEP_CHANGE, _GREATEST_STEP_CHANGE)
    return (step * change).clip(_SHORTEST_STEP, _LONGEST_STEP)


def _as_growth_steps(fronts: CrackFronts, states: list[Array], status: Array) -> GrowthSteps:
    """Turn the state after each step into sizes in mm and cycles."""
    depth, half_length = np.stack([fronts.sizes(state) for state in states], axis=1)
    final_depth = fronts.crack.final_depth
    is_final = np.isclose(depth, final_depth, rtol=1e-12)  # but for the rounding of its logarithm
    return GrowthSteps(
        depth=np.where(is_final, final_depth, depth),
        half_length=half_length,
        cycles=np.array([state[CYCLES] for state in states]),
        status=status,
    )
