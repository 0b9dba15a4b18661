"""Mean-stress corrections: the range that does the same damage at another load ratio."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, require_positive
from fepost.errors import FepostError


class Correction(ABC):
    @abstractmethod
    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array: ...

    @abstractmethod
    def ceiling(self, ratio: float, peak: Array) -> tuple[Array, float]:
        """A and p such that no cycle whose stress stays below `peak` is corrected to more than A range^p."""

    def usage(self, ratio: float, ranges: Array, means: Array, strength: Array) -> Array:
        """One over the factor on ranges and means alike that brings the corrected range to `strength`."""
        return self.range_at(ratio, ranges, means) / strength


@dataclass(frozen=True)
class Goodman(Correction):
    """A straight line to the tensile strength. A compressive mean earns no credit."""

    uts: float  # MPa

    def __post_init__(self) -> None:
        require_positive(uts=self.uts)

    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array:
        """Infinite where the mean leaves no strength."""
        left = np.where(means < self.uts, 1 - self._spent(ratio, ranges, means), 1)
        return np.where(means < self.uts, ranges / left, np.inf)

    def ceiling(self, ratio: float, peak: Array) -> tuple[Array, float]:
        return self.range_at(-1, np.ones_like(peak), peak), 1.0

    def usage(self, ratio: float, ranges: Array, means: Array, strength: Array) -> Array:
        return np.maximum(ranges / strength + self._spent(ratio, ranges, means), means / self.uts)

    def _spent(self, ratio: float, ranges: Array, means: Array) -> Array:
        """The share of the strength that the mean takes, beyond the mean of the curve's own tests."""
        return (np.maximum(means, 0) - max((1 + ratio) / (1 - ratio) / 2, 0) * ranges) / self.uts


@dataclass(frozen=True)
class Walker(Correction):
    """Damage follows peak^(1 - exponent) range^exponent. An exponent of 0.5 is Smith, Watson and Topper's rule."""

    exponent: float

    def __post_init__(self) -> None:
        if not 0 < self.exponent <= 1:
            raise FepostError(f"Walker's exponent must be above 0 and at most 1, not {self.exponent:g}")

    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array:
        return self.ceiling(ratio, means + ranges / 2)[0] * ranges**self.exponent

    def ceiling(self, ratio: float, peak: Array) -> tuple[Array, float]:
        return (np.maximum(peak, 0) * (1 - ratio)) ** (1 - self.exponent), self.exponent


@dataclass(frozen=True)
class Sensitivity(Correction):
    """The FKM guideline's Haigh diagram, for a curve at R = -1.

    The allowed amplitude is level while the whole cycle is compressive, then falls by `slope` times the mean up to
    R = 0, by a third of that up to R = 0.5, and is level again.
    """

    slope: float  # M

    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array:
        first = ranges + 2 * self.slope * np.maximum(means, -ranges / 2)
        second = (1 + self.slope) * (3 * ranges + 2 * self.slope * np.minimum(means, 1.5 * ranges)) / (3 + self.slope)
        return np.where(means <= ranges / 2, first, second)

    def ceiling(self, ratio: float, peak: Array) -> tuple[Array, float]:
        return np.full_like(peak, 3 * (1 + self.slope) ** 2 / (3 + self.slope)), 1.0
