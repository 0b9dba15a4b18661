"""Stress along a crack's path in the uncracked part, and its weighted mean over the crack."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array
from fepost.errors import FepostError


class Profile:
    """Values that vary linearly between depths (mm) from 0 upwards. A depth given twice makes a step."""

    def __init__(self, depths: ArrayLike, values: ArrayLike) -> None:
        self.depths, self.values = np.asarray(depths, dtype=float), np.asarray(values, dtype=float)
        if self.depths.ndim != 1 or self.depths.shape != self.values.shape or len(self.depths) < 2:
            raise FepostError("a profile needs at least two depths, each with one value")
        if not (np.isfinite(self.depths).all() and np.isfinite(self.values).all()):
            raise FepostError("a profile's depths and values must be finite numbers")
        if self.depths[0] != 0 or (np.diff(self.depths) < 0).any() or self.depths[-1] == 0:
            raise FepostError("a profile's depths must start at 0, the surface, and rise")

    def weighted_mean(self, depth: ArrayLike) -> Array:
        """(2/π) ∫ S(x) / √(a² - x²) dx over the crack: Albrecht and Yamada's F_G, if S is per unit nominal stress."""
        a = np.asarray(depth, dtype=float)[..., None]
        x = np.minimum(self.depths / a, 1)
        widths = np.diff(self.depths)
        slopes = np.diff(self.values) / np.where(widths > 0, widths, np.inf)
        level = (self.values[:-1] - slopes * self.depths[:-1]) * np.diff(np.arcsin(x))
        return 2 / np.pi * (level - slopes * a * np.diff(np.sqrt(1 - x * x))).sum(axis=-1)

    def tabulated_mean(self, depth: Array) -> Array:
        """The same from a fine table, for the many calls of an integration."""
        return np.interp(depth, *self._table)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        depths = self.depths[-1] * np.geomspace(1e-6, 1, 3000)
        return depths, np.concatenate([self.weighted_mean(part) for part in np.split(depths, 100)])
