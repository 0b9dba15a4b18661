"""Integrates crack growth, for one crack or for many side by side."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, require_positive
from fepost.damage.crack.geometry import Crack
from fepost.damage.crack.law import GrowthLaw
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.loads.load import Load, as_load, mean_stress
from fepost.plottable import Plottable

_ENDS = ("", "final depth", "toughness", "arrest", "width")
_GROWING, _FINAL_DEPTH, _TOUGHNESS, _ARREST, _WIDTH = range(5)
_TOLERANCE = 3e-5
_SHORTEST_STEP, _LONGEST_STEP, _END_STEP = 4e-3, 0.12, 1e-5
_STILL = 1e-40  # growth per cycle, over the size, that is none
_ENDLESS, _STALLED = 1e4, 1e-3  # a half length in thicknesses, and the depth's share of the growth


@dataclass(frozen=True, eq=False)
class CrackHistory:
    cycles: Array
    depth: Array  # mm
    half_length: Array  # mm


@dataclass(frozen=True, eq=False)
class CrackLife(Plottable):
    cycles: float  # infinite if the crack stops
    depth: float  # at the end, mm
    half_length: float
    end: str  # "final depth", "toughness", "arrest" or "width"
    fatigue_limit: float | None  # the largest range at which the first crack does not grow, MPa; needs a threshold
    repeats: float  # of the load's block
    history: CrackHistory


def grow_crack(crack: Crack, law: GrowthLaw, stress_range: float | Load, ratio: float | None = None) -> CrackLife:
    """Grow one crack. Under a spectrum its rate is the mean over the block, with no effect of the cycles' order."""
    load = as_load(stress_range, ratio)
    classes = load.binned(law.paris_m)
    front = _Front(crack, law, classes.ranges[:, None], classes.means[:, None], classes.counts, load.peak)
    if len(front.first_depth) != 1:
        raise FepostError("grow_crack takes one crack; crack_lives takes arrays")
    history, ends = _integrate(front)
    depth, half_length, cycles = history[np.r_[True, np.diff(history[:, 2, 0]) > 0], :, 0].T
    end, life = _ENDS[ends[0]], np.inf if ends[0] == _ARREST else float(cycles[-1])
    if ends[0] == _ARREST:
        how = "does not grow" if len(depth) == 1 else f"stops at a depth of {depth[-1]:.3g} mm"
        warn("crack-arrest", f"the crack {how}: its stress intensity is below the threshold, or it stays shut")
    elif life == 0:
        warn("static-strength", "the first crack already reaches the toughness: it breaks on the first cycle", "unsafe")
    limit = front.onset() * load.largest_range if law.threshold else None
    steps = CrackHistory(cycles, depth, half_length)
    return CrackLife(life, float(depth[-1]), float(half_length[-1]), end, limit, life / load.cycles, steps)


def crack_lives(crack: Crack, law: GrowthLaw, stress_range: ArrayLike, ratio: float | None = None) -> Array:
    """The lives of many cracks at once: `stress_range` and the crack's sizes may be arrays of one length."""
    require_positive(stress_range=stress_range)
    ranges = np.atleast_1d(np.asarray(stress_range, dtype=float))[None]
    means = mean_stress(ranges, ratio)
    history, ends = _integrate(_Front(crack, law, ranges, means, np.ones(1), (means + ranges / 2)[0]))
    return np.where(ends == _ARREST, np.inf, history[-1, 2])


class _Front:
    """The driving force on n crack fronts. Loads are (levels, 1 or n); values at the two points are (2, n)."""

    def __init__(self, crack: Crack, law: GrowthLaw, ranges: Array, means: Array, counts: Array, peak: Array | float):
        if np.isnan(means).any() and (law.walker is not None or law.toughness):
            raise FepostError("Walker's correction and the toughness need the load ratio")
        if crack.residual and law.walker is None:
            raise FepostError("residual stress acts through the load ratio, so it needs Walker's exponent")
        self.crack, self.law, self.peak = crack, law, peak
        self.ranges, self.means, self.shares = ranges[:, None], means[:, None], counts / counts.sum()
        sizes = np.broadcast_arrays(crack.depth, crack.half_length, crack.thickness, crack.final_depth, ranges[0])
        self.first_depth = sizes[0].astype(float)
        self.first_half_length = crack.half_length_at(self.first_depth, sizes[1].astype(float))
        if not np.allclose(self.first_half_length, sizes[1], rtol=0.01):
            warn(
                "shape-rule",
                f"the flat shape rule sets the first half length to {self.first_half_length[0]:.3g} mm",
                "note",
            )
        plain = crack.geometry_factors(self.first_depth, self.first_half_length, notched=False)[0]
        self.short_crack = law.short_crack_length(plain)
        self.moving = 2 if crack.shape == "free" else 1  # under a shape rule the deepest point alone drives growth

    def intensities(self, depth: Array, half_length: Array, scale: float = 1.0) -> tuple[Array, Array]:
        """ΔK (levels, 2, n) at the law's own load ratio, and whether the peak K reaches the toughness (n,)."""
        law, factors, residual = (
            self.law,
            self.crack.geometry_factors(depth, half_length),
            self.crack.residual_stress(depth),
        )
        ranges = scale * self.ranges
        walker = law.to_zero_ratio(0.5 + (scale * self.means + residual) / ranges) / law.measured_to_zero
        ranges = factors * np.sqrt(np.pi * (depth + self.short_crack) / 1000) * ranges * walker
        if not law.toughness:
            return ranges, np.zeros(len(depth), dtype=bool)
        return ranges, (factors * np.sqrt(np.pi * depth / 1000) * (self.peak + residual)).max(axis=0) >= law.toughness

    def sizes(self, state: Array) -> tuple[Array, Array]:
        depth = np.exp(state[0])
        return depth, self.crack.half_length_at(depth, np.exp(state[1]))

    def slopes(self, state: Array) -> tuple[Array, Array]:
        """d(ln a, ln c, N) / ds with s = ln a + ln c, which runs on while either point moves; and any end reached."""
        depth, half_length = self.sizes(state)
        intensity, breaks = self.intensities(depth, half_length)
        speeds = np.einsum("l,lpn->pn", self.shares, self.law.rate(intensity)) / [depth, half_length]
        speeds[self.moving :] = 0
        total = speeds.sum(axis=0)
        if not np.isfinite(total).all():
            raise FepostError("the growth rate is too large to compute: check the load, paris_c and paris_m")
        # A crack whose deepest point has stalled could lengthen for ever in a wide plate.
        stopped = (total < _STILL) | ((half_length > _ENDLESS * self.crack.thickness) & (speeds[0] < _STALLED * total))
        end = np.where(stopped, _ARREST, _GROWING)
        end[2 * half_length >= (self.crack.width or np.inf)] = _WIDTH
        end[breaks] = _TOUGHNESS
        return np.vstack([speeds, np.ones(len(total))]) / np.where(stopped, np.inf, total), end

    def onset(self) -> float:
        """The multiple of the load at which the first crack starts to grow."""
        from scipy.optimize import brentq  # slow to import

        def excess(log_scale: float) -> float:
            intensity = self.intensities(self.first_depth, self.first_half_length, 10**log_scale)[0]
            return float(intensity[:, : self.moving].max()) - (self.law.threshold or 0)

        return np.inf if excess(6) < 0 else 0.0 if excess(-9) > 0 else 10 ** brentq(excess, -9, 6)


def _integrate(front: _Front) -> tuple[Array, Array]:
    """Bogacki and Shampine's 3(2) pair with a step size for each crack, which scipy's solvers cannot give.

    Returns the depth, half length and cycles after each step (steps, 3, n), and why each crack ended.
    """
    state = np.array([np.log(front.first_depth), np.log(front.first_half_length), np.zeros(len(front.first_depth))])
    goal = np.log(front.crack.final_depth)
    first, ends = front.slopes(state)
    step, history = np.full(len(ends), 0.02), [state]
    while (ends == _GROWING).any():
        step = np.minimum(step, np.abs(goal - state[0]) / np.maximum(first[0], 1e-9)) * (ends == _GROWING)
        second, second_end = front.slopes(state + step / 2 * first)
        third, third_end = front.slopes(state + 3 * step / 4 * second)
        trial = state + step * (2 * first + 3 * second + 4 * third) / 9
        last, last_end = front.slopes(trial)
        errors = np.abs(step * (-5 * first + 6 * second + 8 * third - 9 * last) / 72)
        error = np.maximum(errors[:2].max(axis=0), errors[2] / np.maximum(trial[2], 1e-300)) / _TOLERANCE
        met = np.where(second_end > 0, second_end, np.where(third_end > 0, third_end, last_end))
        overshoot = trial[0] > goal + 1e-6
        # A point that hovers at the threshold switches on and off for ever, so the shortest step is always taken.
        taken = (ends == _GROWING) & (met == _GROWING) & ~overshoot & ((error <= 1) | (step <= _SHORTEST_STEP))
        resized = (step * np.clip(0.9 * np.maximum(error, 1e-9) ** (-1 / 3), 0.2, 3)).clip(
            _SHORTEST_STEP, _LONGEST_STEP
        )
        to_goal = step * (goal - state[0]) / np.where(overshoot, trial[0] - state[0], 1)
        ends = np.where((ends == _GROWING) & (step < _END_STEP), met, ends)
        step = np.where(met > 0, step / 2, np.where(overshoot, to_goal, resized))
        state, first = np.where(taken, trial, state), np.where(taken, last, first)
        arrived = taken & (state[0] >= goal - 1e-6)
        ends[arrived], state[0] = _FINAL_DEPTH, np.where(arrived, goal, state[0])
        history.append(state)
    steps = np.array([[*front.sizes(state), state[2]] for state in history])
    steps[:, 0] = np.where(
        np.isclose(steps[:, 0], front.crack.final_depth, rtol=1e-12), front.crack.final_depth, steps[:, 0]
    )
    front.crack.warn_of_ranges(steps[:, 0], steps[:, 1])
    return steps, ends
