"""What the Theory of Critical Distances needs of a material: its plain S-N curve and its critical distance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, require_positive
from fepost.errors import FepostError, unknown
from fepost.materials.families import FAMILIES, Estimate
from fepost.materials.mean_stress import Correction, Sensitivity
from fepost.materials.sn_curve import SNCurve


@dataclass(frozen=True)
class Material:
    """L = critical_distance (N / curve.cycles)^exponent, and stays at `critical_distance` for longer lives."""

    curve: SNCurve  # of plain specimens
    critical_distance: float  # mm
    exponent: float = 0.0
    uts: float | None = None  # MPa
    source: str = "given by the user"
    shear_curve: SNCurve | None = None  # of plain specimens in torsion, in ranges of shear stress
    sensitivity: float | None = None  # FKM's M, which applies where the load names no correction
    estimates: tuple[Estimate, ...] = ()

    def __post_init__(self) -> None:
        at_surface = self.critical_distance == 0 and self.estimates
        require_positive(critical_distance=None if at_surface else self.critical_distance, uts=self.uts)
        if not -np.inf < self.exponent <= 0:
            raise FepostError(f"the critical distance must not grow with life, but its exponent is {self.exponent:.3g}")

    @classmethod
    def calibrated(
        cls,
        curve: SNCurve,
        threshold: float,
        uts: float | None = None,
        toughness: float | None = None,
        source: str = "given by the user",
    ) -> "Material":
        """From the threshold ΔK and, for an L that depends on life, the tensile strength and the toughness.

        Jie and Susmel (2020), Eqs 8-25. `curve.stress_range` is the plain endurance limit; K is in MPa√m.
        """
        require_positive(threshold=threshold, uts=uts, toughness=toughness)
        distance = 1000 / math.pi * (threshold / curve.stress_range) ** 2
        if toughness is None:
            return cls(curve, distance, 0.0, uts, source)
        if uts is None or curve.ratio is None:
            raise FepostError("calibrating L on the toughness also needs uts and the curve's load ratio")
        static_distance = 1000 / math.pi * (toughness / uts) ** 2
        static_cycles = cls(curve, distance, 0.0, uts).static_cycles
        if static_cycles >= curve.cycles:
            raise FepostError("the endurance limit's peak stress is not below the tensile strength")
        return cls(
            curve, distance, math.log(static_distance / distance) / math.log(static_cycles / curve.cycles), uts, source
        )

    @classmethod
    def estimated(
        cls, family: str, uts: float, roughness: float | None = None, critical_distance: float | None = None
    ) -> "Material":
        """From the tensile strength of a "steel", "ductile-iron", "wrought-aluminium", ..., and its Rz in µm.

        No source gives the critical distance. Without one, the stress at the surface is assessed.
        """
        require_positive(uts=uts, roughness=roughness, critical_distance=critical_distance)
        if family not in FAMILIES:
            raise unknown("family of materials", family, FAMILIES)
        curve, shear, sensitivity, estimates = FAMILIES[family].estimate(uts, roughness)
        source = f"estimated for {family} of {uts:g} MPa by the FKM guideline, at second hand"
        return cls(curve, critical_distance or 0.0, 0.0, uts, source, shear, sensitivity, tuple(estimates))

    @classmethod
    def named(cls, name: str) -> "Material":
        """A shipped material: "wire"."""
        if name in FAMILIES:
            raise FepostError(f"{name} is a family of materials, and needs its tensile strength, uts")
        if name not in _SHIPPED:
            raise unknown("material", name, [*_SHIPPED, *FAMILIES])
        return _SHIPPED[name]

    @property
    def static_cycles(self) -> float:
        """The life at which the plain curve's peak stress reaches the tensile strength; 1 if that is not known."""
        if self.uts is None or self.curve.ratio is None:
            return 1.0
        return self.curve.cycles * (self.curve.stress_range / ((1 - self.curve.ratio) * self.uts)) ** self.curve.slope

    @property
    def shortest_life(self) -> float:
        """Below this many cycles a life is an extrapolation, or low-cycle fatigue."""
        return max(self.static_cycles, 1000)

    def correction_under(self, asked: Correction | None) -> Correction | None:
        return Sensitivity(self.sensitivity) if asked is None and self.sensitivity is not None else asked

    def distance_at(self, cycles: ArrayLike) -> Array:
        """The critical distance at a life, mm."""
        return self.critical_distance * np.minimum(np.asarray(cycles) / self.curve.cycles, 1) ** self.exponent


_SHIPPED = {
    "wire": Material.calibrated(
        SNCurve(2 * 128, 2e6, 3.7, knee=2e6, ratio=0.5),
        threshold=5.54 - 3.43 * 0.5,
        uts=1835,
        toughness=65.7,
        source="high-strength steel wire at R = 0.5, Jie and Susmel (2020), Sections 2 and 4",
    )
}
