"""The exact effective stresses at Kirsch's hole of radius 1, in a plate under a unit tension."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import integrate

from fepost.field.tensors import to_matrices
from tools.sample_meshes import kirsch

CRITICAL_DISTANCE = 0.3


@cache
def exact_effective_stresses() -> dict[str, float]:
    """Return the stress by each of the four methods, by adaptive quadrature in Cartesian coordinates."""
    line_length = 2 * CRITICAL_DISTANCE
    line_integral, _ = integrate.quad(_principal_stress, 0, line_length, args=(0,))

    disc_radius = 1.32 * CRITICAL_DISTANCE
    disc_integral = _integral_over_half_disc(disc_radius, thickness=lambda x, y: 1)

    sphere_radius = 1.54 * CRITICAL_DISTANCE
    sphere_integral = _integral_over_half_disc(
        sphere_radius, thickness=lambda x, y: 2 * np.sqrt(max(sphere_radius**2 - x**2 - y**2, 0))
    )
    return {
        "point": _principal_stress(CRITICAL_DISTANCE / 2, 0),
        "line": line_integral / line_length,
        "area": disc_integral / (np.pi * disc_radius**2 / 2),
        "volume": sphere_integral / (2 / 3 * np.pi * sphere_radius**3),
    }


def _principal_stress(x: float, y: float) -> float:
    """Return the largest principal stress at (x, y) from the hot spot."""
    tensor = to_matrices(kirsch(np.array([[1 + x, y, 0]])))[0]
    return np.linalg.eigvalsh(tensor)[-1]


def _integral_over_half_disc(radius: float, thickness: Callable[[float, float], float]) -> float:
    """Integrate the stress times a thickness over the half disc ahead of the hot spot, as twice its upper half."""

    def integrand(y: float, x: float) -> float:
        return _principal_stress(x, y) * thickness(x, y)

    upper_half, _ = integrate.dblquad(integrand, 0, radius, 0, lambda x: np.sqrt(radius**2 - x**2), epsabs=1e-5)
    return 2 * upper_half
