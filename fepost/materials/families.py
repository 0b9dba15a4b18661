"""Fatigue constants from the tensile strength, by the FKM guideline (2012) as pyLife tabulates it.

The guideline itself was not read. The knee and the slopes are recalled, and no source at hand confirms them.
"""

import math
from dataclasses import dataclass

from fepost.errors import FepostError
from fepost.materials.sn_curve import SNCurve

KNEE = 1e6
DUCTILE = 0.577  # the fatigue strength in torsion over that in tension
_SLOPES, _SECOND_SLOPES = (5.0, 8.0), (15.0, 25.0)  # in tension and in torsion


@dataclass(frozen=True)
class Estimate:
    """A constant that no test of this material gave."""

    name: str
    value: float
    basis: str


@dataclass(frozen=True)
class Family:
    strength: float  # fW: the fully reversed amplitude at the knee, over the tensile strength
    shear: float  # fτ
    roughness: float  # aR
    least_uts: float  # Rmin, MPa
    sensitivity: tuple[float, float]  # aM and bM
    has_limit: bool = True
    usual_uts: tuple[float, float] = (200, 2500)  # MPa: generous, to catch a value in ksi or Pa

    def estimate(self, uts: float, roughness: float | None) -> tuple[SNCurve, SNCurve, float, list[Estimate]]:
        """The curves in tension and in torsion, the mean-stress sensitivity, and each constant with its basis."""
        low, high = self.usual_uts
        if not low <= uts <= high:
            raise FepostError(f"uts = {uts:g} is outside {low:g} to {high:g} MPa, where this family of materials lies")
        loss = self.roughness * math.log10(max(roughness or 1, 1)) * max(math.log10(2 * uts / self.least_uts), 0)
        polished, slope = 2 * self.strength * uts, max(self.sensitivity[0] * uts / 1000 + self.sensitivity[1], 0)
        if loss >= 1:
            raise FepostError(f"a roughness of {roughness:g} µm leaves no strength: give Rz in µm")
        ranges = polished * (1 - loss), polished * self.shear * (1 - self.shear * loss)
        normal, shear = (
            SNCurve(size, KNEE, first, KNEE, None if self.has_limit else second, -1)
            for size, first, second in zip(ranges, _SLOPES, _SECOND_SLOPES, strict=True)
        )
        surface = f"Rz = {roughness:g} µm" if roughness else "a polished surface, as no roughness is given"
        recalled = "FKM, recalled and not confirmed"
        estimates = [
            Estimate("curve.range", ranges[0], f"FKM: 2 x {self.strength:g} x the tensile strength x roughness_factor"),
            Estimate("shear_curve.range", ranges[1], f"FKM: {self.shear:g} of that, with less effect of roughness"),
            Estimate("roughness_factor", 1 - loss, f"FKM, for {surface}"),
            Estimate("sensitivity", slope, "FKM's M, from the tensile strength"),
        ]
        for name, curve in (("curve", normal), ("shear_curve", shear)):
            keys = ("slope", "knee") if self.has_limit else ("slope", "knee", "second_slope")
            estimates += [Estimate(f"{name}.{key}", getattr(curve, key), recalled) for key in keys]
        return normal, shear, slope, estimates


FAMILIES = {
    "steel": Family(0.45, DUCTILE, 0.22, 400, (0.35, -0.10)),
    "case-hardening-steel": Family(0.40, DUCTILE, 0.22, 400, (0.35, -0.10)),
    "forged-steel": Family(0.40, DUCTILE, 0.22, 400, (0.35, -0.10)),
    "stainless-steel": Family(0.40, DUCTILE, 0.22, 400, (0.35, -0.10), has_limit=False),
    "cast-steel": Family(0.34, DUCTILE, 0.20, 400, (0.35, 0.05)),
    "ductile-iron": Family(0.34, 0.65, 0.16, 400, (0.35, 0.08), usual_uts=(200, 1600)),
    "malleable-iron": Family(0.30, 0.75, 0.12, 350, (0.35, 0.13), usual_uts=(200, 1000)),
    "grey-iron": Family(0.34, 1.0, 0.06, 100, (0, 0.5), usual_uts=(80, 500)),
    "wrought-aluminium": Family(0.30, DUCTILE, 0.22, 133, (1, -0.04), has_limit=False, usual_uts=(55, 750)),
    "cast-aluminium": Family(0.30, 0.75, 0.20, 133, (1, 0.2), has_limit=False, usual_uts=(55, 500)),
}
