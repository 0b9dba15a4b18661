"""Nastran's rectangular, cylindrical and spherical coordinate systems.

A cylindrical system has the coordinates (R, θ, z). A spherical one has (R, θ, φ), with θ measured from the z axis and φ
around it. Angles are in degrees.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fepost.arrays import Array

SystemKind = Literal["rectangular", "cylindrical", "spherical"]

BASIC_SYSTEM = 0


@dataclass(frozen=True, eq=False)
class SystemByPoints:
    """A CORD2 card: a system given by its origin, a point on its z axis, and a point in its xz plane."""

    kind: SystemKind
    reference_system: int  # the system in which the points are given
    points: Array  # (3, 3), a row for each point


@dataclass(frozen=True, eq=False)
class SystemByGrids:
    """A CORD1 card: a system given by the grids at its origin, on its z axis, and in its xz plane."""

    kind: SystemKind
    grid_numbers: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Frame:
    """A coordinate system whose position in the basic system has been worked out."""

    kind: SystemKind
    origin: Array  # (3,)
    axes: Array  # (3, 3), whose columns are the directions of x, y and z

    def to_basic(self, coordinates: Array) -> Array:
        """Return the points (n, 3) in the basic system that have these coordinates (n, 3) in this system."""
        if self.kind == "spherical":
            coordinates = _spherical_to_cylindrical(coordinates)
        if self.kind != "rectangular":
            coordinates = _cylindrical_to_rectangular(coordinates)
        return self.origin + coordinates @ self.axes.T

    def directions_at(self, points: Array) -> Array:
        """Return matrices (n, 3, 3) whose columns are this system's directions at points of the basic system."""
        x, y, z = ((points - self.origin) @ self.axes).T
        zeros = np.zeros(len(points))
        # A rectangular system has everywhere the directions that a cylindrical one has at an angle of zero.
        azimuth = zeros if self.kind == "rectangular" else np.arctan2(y, x)
        radial = np.column_stack([np.cos(azimuth), np.sin(azimuth), zeros])
        tangential = np.column_stack([-np.sin(azimuth), np.cos(azimuth), zeros])
        axial = np.cross(radial, tangential)
        if self.kind != "spherical":
            return self.axes @ np.stack([radial, tangential, axial], axis=-1)

        polar_angle = np.arctan2(np.hypot(x, y), z)[:, None]
        outward = np.sin(polar_angle) * radial + np.cos(polar_angle) * axial
        meridional = np.cos(polar_angle) * radial - np.sin(polar_angle) * axial
        return self.axes @ np.stack([outward, meridional, tangential], axis=-1)


def _spherical_to_cylindrical(coordinates: Array) -> Array:
    """Convert rows of (R, θ, φ) to rows of (R, θ, z)."""
    radius, polar_degrees, azimuth_degrees = coordinates.T
    polar_angle = np.radians(polar_degrees)
    return np.column_stack([radius * np.sin(polar_angle), azimuth_degrees, radius * np.cos(polar_angle)])


def _cylindrical_to_rectangular(coordinates: Array) -> Array:
    """Convert rows of (R, θ, z) to rows of (x, y, z)."""
    radius, azimuth_degrees, height = coordinates.T
    azimuth = np.radians(azimuth_degrees)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height])
