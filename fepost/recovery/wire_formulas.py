"""Jie and Susmel's (2020) assessment of wires with no FE model. Lengths are in mm."""

import math
from dataclasses import dataclass

from fepost.arrays import require_positive
from fepost.damage.crack.factors import newman_raju
from fepost.diagnostics import warn
from fepost.errors import FepostError

SEMI_ELLIPSOID_CONSTANTS = {"a1": 5.4, "b1": 1.7, "a2": 862.7, "b2": 278.2, "a3": 37.3, "b3": -4.6}  # Eqs 5-7
SEMI_ELLIPSOID_RANGES = {"depth/diameter": (0.026, 0.12), "depth/length": (0.041, 0.167)}
_LONGEST = 4.538  # x / rho at which Glinka and Newport's polynomial turns upward
_TERMS = ((1, 0), (-2.33, 1), (2.59, 1.5), (-0.907, 2), (0.037, 3))
_NEAR_POLE = 0.185, 0.26  # depth/length at which the published formula's pole swamps it
_MOST_KT = 4.5  # Glinka and Newport's own limit


def hemisphere_kt(diameter: float, depth: float, extrapolate: bool = False) -> float:
    """Eq. 1, for Poisson's ratio 0.3."""
    require_positive(diameter=diameter, depth=depth)
    _guard("depth/diameter", depth / diameter, 0.026, 0.109, extrapolate)
    u, nu = 2 * depth / diameter, 0.3
    return _usable((27 - 15 * nu) / (14 - 10 * nu) / (1 - ((4 - 5 * nu) * u**3 + 3 * u**5) / (7 - 5 * nu) or math.nan))


def semi_ellipsoid_kt(diameter: float, depth: float, length: float, extrapolate: bool = False) -> float:
    """Eqs 4-7, as published. They ignore the pit's width, and fit a groove round the wire better than a pit."""
    require_positive(diameter=diameter, depth=depth, length=length)
    q, ratio = depth / length, depth / diameter
    for (name, (low, high)), value in zip(SEMI_ELLIPSOID_RANGES.items(), (ratio, q), strict=True):
        _guard(name, value, low, high, extrapolate)
    if _NEAR_POLE[0] < q < _NEAR_POLE[1]:
        raise FepostError(f"depth/length = {q:.3g} is too near the formula's pole at 0.217 for it to mean anything")
    warn(
        "ignores-width",
        "the published formula ignores the pit's width, and is high for most pits: prefer the fit 'pit'",
    )
    constants = SEMI_ELLIPSOID_CONSTANTS
    first, second, third = ((1 + constants[f"a{n}"] * q) / (1 + constants[f"b{n}"] * q) for n in (1, 2, 3))
    return _usable(first + second * ratio + third * ratio**2)


@dataclass(frozen=True)
class FormulaNotch:
    """Glinka and Newport's field ahead of a blunt notch (Eqs 26-28), for the point and line methods."""

    kt: float
    radius: float  # at the notch's root

    def __post_init__(self) -> None:
        require_positive(kt=self.kt, radius=self.radius)
        if self.kt > _MOST_KT:
            raise FepostError(f"Glinka and Newport's field holds up to Kt = {_MOST_KT}, not {self.kt:.3g}")

    @classmethod
    def pit(cls, diameter: float, depth: float, length: float, extrapolate: bool = False) -> "FormulaNotch":
        """A pit with the published Kt, and the root radius of its ellipse, (length / 2)² / depth."""
        if math.isclose(length, 2 * depth, rel_tol=0.01):
            return cls(hemisphere_kt(diameter, depth, extrapolate), depth)
        return cls(semi_ellipsoid_kt(diameter, depth, length, extrapolate), (length / 2) ** 2 / depth)

    def effective_stress(self, method: str, critical_distance: float) -> float:
        if method not in ("point", "line"):
            raise FepostError(f"the notch formula serves the point and line methods, not '{method}'")
        u = critical_distance / self.radius * (0.5 if method == "point" else 2)
        if u > _LONGEST:
            raise FepostError(f"Glinka and Newport's field ends at {_LONGEST} root radii, and {u:.3g} are needed")
        stress = self.kt * sum(factor * u**power / (power + 1 if method == "line" else 1) for factor, power in _TERMS)
        if stress < 1:
            warn("formula-range", "Glinka and Newport's field has dropped below the nominal stress, which is unsafe")
        return stress


@dataclass(frozen=True)
class CrackedWire:
    """A shallow semi-elliptical crack, by the point method: Y √(depth / L)."""

    diameter: float
    depth: float
    half_length: float

    def __post_init__(self) -> None:
        require_positive(**vars(self))
        if self.depth > 0.1 * self.diameter or self.depth > 2 * self.half_length:
            raise FepostError("the cracked-wire formula needs a depth of at most 0.1 diameters and 2 half lengths")

    def effective_stress(self, method: str, critical_distance: float) -> float:
        if method != "point":
            raise FepostError(f"a cracked wire is assessed by the point method, not '{method}'")
        # The paper prints no shape factor. Newman and Raju's for a half space stands in for a crack this shallow.
        factor = float(newman_raju(self.depth, self.half_length, math.inf, math.inf)[0][0])
        stress = factor * math.sqrt(self.depth / critical_distance)
        if stress < 1:
            warn(
                "formula-range",
                "the crack is so short beside L that its field is below the nominal stress, which is unsafe",
            )
        return stress


def _guard(name: str, value: float, low: float, high: float, extrapolate: bool) -> None:
    if not low <= round(value, 3) <= high:  # the paper gives its ranges to three decimals
        message = f"{name} = {value:.3g} is outside the range of Jie and Susmel's formula, {low} to {high}"
        if not extrapolate:
            raise FepostError(f"{message}; ask to extrapolate to use it all the same")
        warn("formula-range", message)


def _usable(kt: float) -> float:
    if not kt >= 1:
        raise FepostError(f"this far outside its range the formula gives Kt = {kt:.3g}, which means nothing")
    return kt
