"""Regions that limit a search."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Vector, require_positive


@dataclass(frozen=True)
class Box:
    """Between two opposite corners, mm."""

    first: Vector
    second: Vector

    def holds(self, points: Array) -> Array:
        low, high = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        slack = 1e-9 * np.linalg.norm(high - low)
        return ((points >= low - slack) & (points <= high + slack)).all(axis=1)


@dataclass(frozen=True)
class Sphere:
    centre: Vector
    radius: float

    def __post_init__(self) -> None:
        require_positive(radius=self.radius)

    def holds(self, points: Array) -> Array:
        return np.linalg.norm(points - np.array(self.centre), axis=1) <= self.radius


@dataclass(frozen=True)
class Where:
    """Any other, by its test. Not for use from outside."""

    test: Callable[[Array], Array]

    def holds(self, points: Array) -> Array:
        return self.test(points)


Region = Box | Sphere | Where
