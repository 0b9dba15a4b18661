"""What the Theory of Critical Distances needs of a material: its plain S-N curve and its critical distance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, require_positive
from fepost.assess.sn_curve import SNCurve
from fepost.errors import FepostError, unknown


@dataclass(frozen=True)
class Material:
    """L = critical_distance (N / curve.cycles)^exponent, and stays at `critical_distance` for longer lives."""

    curve: SNCurve  # of plain specimens
    critical_distance: float  # mm
    exponent: float = 0.0
    uts: float | None = None  # MPa
    source: str = "given by the user"

    def __post_init__(self) -> None:
        require_positive(critical_distance=self.critical_distance, uts=self.uts)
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
    def named(cls, name: str) -> "Material":
        """A shipped material: "wire"."""
        if name not in _SHIPPED:
            raise unknown("material", name, _SHIPPED)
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
