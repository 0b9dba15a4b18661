"""Mean-stress corrections. Each gives the range that does a cycle's damage at the load ratio of an S-N curve."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, require_positive
from fepost.errors import FepostError


class Correction(ABC):
    """A mean-stress correction.

    In all its methods, `ratio` is the load ratio of the S-N curve, and stresses are MPa.
    """

    @abstractmethod
    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array:
        """Return the ranges at the load `ratio` that do the same damage as cycles with these `ranges` and `means`."""

    @abstractmethod
    def ceiling(self, ratio: float, peak: Array) -> tuple[Array, float]:
        """Return A and p such that no cycle whose stress stays below `peak` is corrected to more than A range^p."""

    def usage(self, ratio: float, ranges: Array, means: Array, strength: Array) -> Array:
        """Return the utilisation of each cycle against a `strength`, which is a range at the load `ratio`.

        That is one over the factor, on the range and the mean alike, that brings the corrected range to the strength.
        """
        return self.range_at(ratio, ranges, means) / strength


@dataclass(frozen=True)
class Goodman(Correction):
    """Goodman's correction: the allowed range falls in a straight line to zero at the tensile strength.

    A compressive mean earns no credit. Where the mean reaches the tensile strength, the corrected range is infinite.

    Parameters
    ----------
    uts
        The tensile strength, in MPa.

    Examples
    --------
    A cycle from 0 to 400 MPa, on a curve from fully reversed tests:

    >>> import fepost
    >>> curve = fepost.SNCurve(500, ratio=-1)
    >>> curve.equivalent(fepost.Load.constant(400, ratio=0), 1.0, fepost.Goodman(uts=600)).round()
    array([600.])
    """

    uts: float

    def __post_init__(self) -> None:
        require_positive(uts=self.uts)

    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array:
        has_strength = means < self.uts
        share_left = np.where(has_strength, 1 - self._share_taken_by_mean(ratio, ranges, means), 1)
        return np.where(has_strength, ranges / share_left, np.inf)

    def ceiling(self, ratio: float, peak: Array) -> tuple[Array, float]:
        return self.range_at(-1, np.ones_like(peak), peak), 1.0

    def usage(self, ratio: float, ranges: Array, means: Array, strength: Array) -> Array:
        on_goodman_line = ranges / strength + self._share_taken_by_mean(ratio, ranges, means)
        return np.maximum(on_goodman_line, means / self.uts)

    def _share_taken_by_mean(self, ratio: float, ranges: Array, means: Array) -> Array:
        """Return the share of the tensile strength that the mean takes, beyond the mean of the curve's own tests."""
        test_mean_per_range = max((1 + ratio) / (1 - ratio) / 2, 0)
        return (np.maximum(means, 0) - test_mean_per_range * ranges) / self.uts


@dataclass(frozen=True)
class Walker(Correction):
    """Walker's correction: the damage follows peak^(1 - exponent) range^exponent.

    Parameters
    ----------
    exponent
        Above 0 and at most 1. With 0.5 it is the rule of Smith, Watson and Topper, and with 1 the mean has no effect.
    """

    exponent: float

    def __post_init__(self) -> None:
        if not 0 < self.exponent <= 1:
            raise FepostError(f"Walker's exponent must be above 0 and at most 1, not {self.exponent:g}")

    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array:
        return self._effect_of_peak(ratio, means + ranges / 2) * ranges**self.exponent

    def ceiling(self, ratio: float, peak: Array) -> tuple[Array, float]:
        return self._effect_of_peak(ratio, peak), self.exponent

    def _effect_of_peak(self, ratio: float, peak: Array) -> Array:
        """Return the factor on range^exponent. A cycle that never reaches tension does no damage."""
        return (np.maximum(peak, 0) * (1 - ratio)) ** (1 - self.exponent)


@dataclass(frozen=True)
class FkmCorrection(Correction):
    """The Haigh diagram of the FKM guideline, for a curve from fully reversed tests.

    The allowed amplitude is level while the whole cycle is compressive. It then falls by the mean-stress `sensitivity`
    M times the mean up to R = 0, by a third of that up to R = 0.5, and is level again.

    It takes no account of the curve's own load ratio. On a curve from tests with a tensile mean, it errs on the safe
    side.
    """

    sensitivity: float

    def range_at(self, ratio: float, ranges: Array, means: Array) -> Array:
        up_to_zero = ranges + 2 * self.sensitivity * np.maximum(means, -ranges / 2)
        capped_means = np.minimum(means, 1.5 * ranges)  # The mean at R = 0.5.
        above_zero = (
            (1 + self.sensitivity) * (3 * ranges + 2 * self.sensitivity * capped_means) / (3 + self.sensitivity)
        )
        return np.where(means <= ranges / 2, up_to_zero, above_zero)

    def ceiling(self, ratio: float, peak: Array) -> tuple[Array, float]:
        largest_factor = 3 * (1 + self.sensitivity) ** 2 / (3 + self.sensitivity)
        return np.full_like(peak, largest_factor), 1.0
