"""Life by the Theory of Critical Distances."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from fepost.arrays import Array
from fepost.damage.root_finding import rising_root
from fepost.diagnostics import collect_warnings, warn
from fepost.errors import FepostError
from fepost.loads.load import Load, as_load
from fepost.materials.material import Material
from fepost.materials.mean_stress import Correction

_OUT_OF_REACH = 3.0  # decades: an endless life counts as no more, so that a secant through it still helps
_DECADES = 9  # below the curve's reference life, in which a life is sought
_SOLVED = 0.01  # decades of life: a larger rest is a jump in the stress, and no root


class Notch(Protocol):
    def effective_stress(self, method: str, critical_distance: float) -> float:
        """The effective stress per unit of nominal stress."""


@dataclass(frozen=True)
class TcdLife:
    stress: float  # the effective range of the largest cycle, MPa, before any mean-stress correction
    distance: float  # the critical distance L at this life, mm
    cycles: float  # infinite below the fatigue limit
    repeats: float  # of the load's block


def tcd_life(
    path: Notch,
    material: Material,
    stress_range: float | Load,
    method: str = "line",
    ratio: float | None = None,
    correction: Correction | None = None,
) -> TcdLife:
    """The life of a notch whose stresses, as `path` gives them, are multiplied by `stress_range`.

    Under a spectrum, L is that of the one cycle that is typical of the spectrum's damage.
    """
    load, correction = as_load(stress_range, ratio), material.correction_under(correction)
    material.curve.check_ratio(load, correction)

    typical = load.typical(material.curve.slope)

    def lives(distances: Array, _: Array) -> Array:
        with collect_warnings():  # trial distances are not the answer, and neither are their warnings
            factors = np.array([_trial(path, method, float(distance)) for distance in distances])
        return typical_life(material, typical, factors, correction)

    distance = float(solve_distances(lives, 1, material)[0])
    if np.isnan(distance):
        with collect_warnings():
            path.effective_stress(method, material.critical_distance)  # raises the cause, if it is this simple
        raise FepostError(
            f"no life by the {method} method: at this load the critical distance outgrows the section or the notch's "
            "stress field. Is the load far beyond the static strength?"
        )
    factor = path.effective_stress(method, distance)
    cycles = material.curve.life_under(load, factor, correction)
    warn_of_range(material, factor * load.peak, cycles)
    return TcdLife(factor * load.largest_range, distance, cycles, cycles / load.cycles)


def typical_life(material: Material, load: Load, factors: Array, correction: Correction | None) -> Array:
    """The life that sets L: that of the load's typical cycle, on the curve with no knee."""
    straight = replace(material.curve, knee=None, second_slope=None)
    return straight.life(straight.equivalent(load.typical(straight.slope), np.nan_to_num(factors), correction))


def solve_distances(lives: Callable[[Array, Array], Array], count: int, material: Material) -> Array:
    """For each of `count` notches the L at which the life and L = A N^B agree; NaN where there is none.

    `lives(distances, notches)` gives those notches' lives, infinite out of reach.
    """
    distances = np.full(count, material.critical_distance)
    if material.exponent == 0:
        return distances

    def excess(log_cycles: Array, notches: Array) -> Array:
        life = lives(material.distance_at(10**log_cycles), notches)
        return np.maximum(log_cycles - np.log10(life.clip(1e-30, 1e30)), -_OUT_OF_REACH)

    top = np.full(count, np.log10(material.curve.cycles))
    root, left = rising_root(excess, top, (top - _DECADES, top), 1.0, 2e-5)
    return np.where((np.abs(left) < _SOLVED) | (root == top), material.distance_at(10**root), np.nan)


def _trial(path: Notch, method: str, distance: float) -> float:
    try:
        return path.effective_stress(method, distance)
    except FepostError:
        return np.nan


def warn_of_range(material: Material, peak: float, cycles: float) -> None:
    if np.isinf(cycles):
        warn("below-fatigue-limit", "an effective stress is below the fatigue limit, so no failure is predicted for it")
    elif cycles > material.curve.cycles and material.exponent:
        warn("life-above-range", f"a life is past the {material.curve.cycles:,.0f} cycles to which L is calibrated")
    elif cycles < material.shortest_life:
        warn("life-below-range", f"a life below {material.shortest_life:,.0f} cycles is outside the calibrated range")
    if material.uts is not None and peak > material.uts:
        warn("static-strength", f"an effective stress peaks above the tensile strength, {material.uts:g} MPa", "unsafe")
