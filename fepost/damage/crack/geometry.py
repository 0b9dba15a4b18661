"""A surface crack in a plate: its size, the stresses on it, and its stress intensity."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, require_positive
from fepost.damage.crack import factors
from fepost.damage.crack.factors import SURFACE_DEPTH, Size
from fepost.damage.crack.profile import Profile
from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown

SOLUTIONS = ("newman-raju", "yamada")
SHAPES = ("free", "fixed", "flat")
_TYPED = 1e-4  # how far a profile's last depth, as typed, may fall short
_ROUNDING = 1e-5  # of a formula's range, at whose end a crack may start or stop


@dataclass(frozen=True, eq=False)
class Crack:
    """Lengths are in mm. For `crack_lives`, the first four may be arrays."""

    thickness: Size
    depth: Size
    half_length: Size
    final_depth: Size
    width: float | None = None  # of the plate; None is very wide
    solution: str = "newman-raju"
    shape: str = "free"  # "fixed" keeps the first a/c; "flat" is Yamada's c = 10 a up to 1 mm, then 10 a^0.3
    factor: float | None = None  # a constant geometry factor, in place of `solution`
    bending: float = 0.0  # the share of the load that is bending, 0 to 1
    footprint: float | None = None  # of a weld, for Mk
    profile: Profile | None = None  # stress per unit load along the path, for F_G
    surface_factor: float | None = None  # F_G at the surface points; by default that at a depth of 0.15 mm
    residual: float | Profile = 0.0  # MPa

    def __post_init__(self) -> None:
        names = ("thickness", "depth", "half_length", "final_depth", "width", "factor", "footprint", "surface_factor")
        require_positive(**{name: getattr(self, name) for name in names})
        for name, choices in (("solution", SOLUTIONS), ("shape", SHAPES)):
            if getattr(self, name) not in choices:
                raise unknown(name, getattr(self, name), choices)
        refusals = (
            (np.any(self.final_depth <= self.depth), "final_depth must be greater than the first depth"),
            (np.any(self.final_depth > self.thickness), "final_depth must not exceed the thickness"),
            (
                self.width and np.any(2 * self.half_length >= self.width),
                "the crack must be shorter than the plate is wide",
            ),
            (not 0 <= self.bending <= 1, "bending is the load's share of bending, and must be 0 to 1"),
            (
                self.footprint and self.profile,
                "give a footprint (Mk) or a profile (F_G), not both: each holds the weld's effect",
            ),
            (self.bending and self.profile, "a stress profile already holds the bending: leave bending at 0"),
            (self.bending and (self.solution == "yamada" or self.factor), "bending needs the newman-raju solution"),
            (
                not isinstance(self.residual, Profile) and not np.isfinite(self.residual),
                "residual must be a finite number",
            ),
        )
        for refused, message in refusals:
            if refused:
                raise FepostError(message)
        deepest = np.max(self.final_depth)
        for profile in (self.profile, self.residual):
            if isinstance(profile, Profile) and profile.depths[-1] < deepest * (1 - _TYPED):
                raise FepostError(f"a profile ends at {profile.depths[-1]:.4g} mm, before the final depth, {deepest:g}")

    def half_length_at(self, depth: Array, grown: Array) -> Array:
        """The half length by the shape rule; `grown` where the shape is free."""
        if self.shape == "flat":
            return 10 * np.minimum(depth, depth**0.3)
        return grown if self.shape == "free" else depth * self.half_length / self.depth

    def geometry_factors(self, depth: Array, half_length: Array, notched: bool = True) -> Array:
        """(2, n) K / (S √(π a)) at the deepest point and at the surface; without Mk or F_G unless `notched`."""
        a, c, t = np.minimum(depth, self.thickness * (1 - 1e-9)), half_length, self.thickness
        in_bending = np.ones(1)
        if self.factor:
            plain = np.full((2, len(a)), self.factor)
        elif self.solution == "yamada":
            plain = np.array(factors.yamada(a, c, t))
        else:
            plain, in_bending = map(np.array, factors.newman_raju(a, c, t, self.width or np.inf))
        welded = self.footprint if notched else None
        notch = np.array(factors.bowness_lee(a, c, t, welded)) if welded else np.ones_like(plain)
        if self.profile and notched:
            notch = _at_both_points(self.profile, a)
        if self.surface_factor and notched:
            notch[1] = self.surface_factor
        if not self.bending:
            return plain * notch
        bending_notch = np.array(factors.plane_mk(a, t, welded, bending=True)) if welded else 1
        return plain * ((1 - self.bending) * notch + self.bending * in_bending * bending_notch)

    def residual_stress(self, depth: Array) -> Array | float:
        """The residual stress that each of the two points feels, MPa."""
        return _at_both_points(self.residual, depth) if isinstance(self.residual, Profile) else self.residual

    def warn_of_ranges(self, depth: Array, half_length: Array) -> None:
        """Warn of each formula that the sizes (steps, n) took outside its range."""
        x, q = depth / self.thickness, depth / half_length
        checks: list[tuple[str, str, Size, float, float]] = []
        if self.solution == "newman-raju" and not self.factor:
            name = "Newman and Raju's solution"
            checks += [(name, "a/t", x, 0, 0.8), (name, "a/c", q, 0, 2)]
            checks += [(name, "2c/width", 2 * half_length / (self.width or np.inf), 0, 0.5)]
        elif not self.factor:
            checks += [("Yamada's solution", "a/c", q, 0, 1)]
        if self.footprint:
            name = "Bowness and Lee's Mk"
            checks += [(name, "a/t", x, 0.005, 0.9), (name, "a/c", q, 0.1, 1)]
            checks += [(name, "footprint/t", self.footprint / self.thickness, 0.5, 2.75)]
        for formula, ratio, values, low, high in checks:
            least, most = np.min(values), np.max(values)
            if least < low * (1 - _ROUNDING) or most > high * (1 + _ROUNDING):
                worst = most if most > high * (1 + _ROUNDING) else least
                warn(
                    "formula-range", f"{formula} holds for {ratio} from {low:g} to {high:g}, and is used at {worst:.3g}"
                )


def _at_both_points(profile: Profile, depth: Array) -> Array:
    return profile.tabulated_mean(np.array([depth, np.minimum(depth, SURFACE_DEPTH)]))
