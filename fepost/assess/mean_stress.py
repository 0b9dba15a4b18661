"""Mean-stress corrections: the range that does the same damage at another load ratio."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, require_positive
from fepost.errors import FepostError


@dataclass(frozen=True)
class Goodman:
    """A straight line to the tensile strength. A compressive mean earns no credit."""

    uts: float  # MPa

    def __post_init__(self) -> None:
        require_positive(uts=self.uts)

    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array:
        """Infinite where the mean leaves no strength."""
        left = 1 - (np.maximum(means, 0) - _mean_per_range(ratio) * ranges) / self.uts
        return np.where(means < self.uts, ranges / np.where(means < self.uts, left, 1), np.inf)


@dataclass(frozen=True)
class Walker:
    """Damage follows peak^(1 - exponent) range^exponent. An exponent of 0.5 is Smith, Watson and Topper's rule."""

    exponent: float

    def __post_init__(self) -> None:
        if not 0 < self.exponent <= 1:
            raise FepostError(f"Walker's exponent must be above 0 and at most 1, not {self.exponent:g}")

    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array:
        peaks = np.maximum(means + ranges / 2, 0)
        return (peaks * (1 - ratio)) ** (1 - self.exponent) * ranges**self.exponent


def _mean_per_range(ratio: float) -> float:
    return max((1 + ratio) / (1 - ratio) / 2, 0)


Correction = Goodman | Walker
