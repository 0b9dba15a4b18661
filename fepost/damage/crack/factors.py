"""Yamada's geometry factors of a semi-elliptical surface crack, and the magnification factors Mk of a weld toe.

The stress intensity is K = Y Mk S √(π a), where a is the crack's depth, c its half length and t the plate's thickness.
As in `fepost.recovery.stress_intensity`, which has Newman and Raju's Y, each function returns an array whose first axis
holds the value at the deepest point and the value at the surface.
"""

import numpy as np

from fepost.arrays import Array
from fepost.recovery.stress_intensity import Length

# A plane model has no surface point. Its factor at this depth in mm stands for that point, as in BS 7910.
SURFACE_DEPTH = 0.15

# The ranges over which Bowness and Lee fitted their Mk.
MK_DEPTH_RANGE = (0.005, 0.9)  # a/t
MK_ASPECT_RANGE = (0.1, 1)  # a/c
MK_FOOTPRINT_RANGE = (0.5, 2.75)  # the weld's footprint over t


def yamada_tension(depth: Length, half_length: Length, thickness: Length) -> Array:
    """Return the geometry factors (2, ...) of Yamada et al. (1980), Eqs 3 and 4.

    Eq. 4 is taken with √(a/c), where the paper's text reads a/c.
    """
    from scipy.special import ellipe  # slow to import

    aspect = np.asarray(depth / half_length)
    elliptic_integral = ellipe(1 - aspect * aspect)
    front_face_correction = 1.12 - 0.12 * aspect
    angle = np.pi * depth / (2 * thickness)
    back_face_correction = np.sqrt(np.tan(angle) / angle)
    at_deepest = front_face_correction / elliptic_integral * back_face_correction
    at_surface = np.sqrt(aspect) / elliptic_integral
    return np.array([at_deepest, at_surface])


def bowness_lee_mk(depth: Length, half_length: Length, thickness: Length, footprint: Length) -> Array:
    """Return Bowness and Lee's Mk (2, ...) for membrane stress at a 45° as-welded toe, in the form of BS 7910.

    Outside the fitted ranges each ratio is held at its bound, except for a small a/t. Mk is never below 1. The
    coefficients follow public implementations, which disagree on five terms, and not the standard itself.
    """
    relative_depth = np.minimum(depth / thickness, MK_DEPTH_RANGE[1])
    aspect = np.clip(depth / half_length, *MK_ASPECT_RANGE)
    relative_footprint = np.clip(footprint / thickness, *MK_FOOTPRINT_RANGE)
    at_deepest = _deepest_point_mk(relative_depth, aspect, relative_footprint)
    at_surface = _surface_point_mk(relative_depth, aspect, relative_footprint)
    return np.maximum([at_deepest, at_surface], 1)


def plane_mk(depth: Length, thickness: Length, footprint: Length, bending: bool) -> Array:
    """Return BS 7910's Mk (2, ...) from plane models, for membrane or for bending stress. It is never below 1."""
    formula = _plane_bending_mk if bending else _plane_membrane_mk
    relative_footprint = np.asarray(footprint / thickness)
    at_deepest = formula(depth / thickness, relative_footprint)
    at_surface = formula(np.minimum(depth, SURFACE_DEPTH) / thickness, relative_footprint)
    return np.maximum([at_deepest, at_surface], 1)


def _deepest_point_mk(relative_depth: Array, aspect: Array, relative_footprint: Array) -> Array:
    """Return Mk = f1(a/t, a/c) + f2(a/t) + f3(a/t, L/t) at the deepest point, where L is the footprint."""
    g1 = _polynomial(aspect, -1.0343, -0.15657, 1.3409)
    g2 = 1.3218 * aspect**-0.61153
    g3 = _polynomial(aspect, -0.87238, 1.2788)
    g4 = _polynomial(aspect, -0.46190, 0.67090, -0.37571, 4.6511)
    g5 = _polynomial(relative_footprint, -0.015647, 0.090889, -0.17180, -0.24587)
    g6 = _polynomial(relative_footprint, -0.20136, 0.93311, -0.41496)
    g7 = _polynomial(relative_footprint, 0.20188, -0.97857, 0.068225)
    g8 = _polynomial(relative_footprint, -0.027338, 0.12551, -11.218)
    return (
        # f1
        0.43358 * relative_depth ** (g1 + (g2 * relative_depth) ** g3)
        + 0.93163 * np.exp(relative_depth**-0.050966)
        + g4
        # f2
        - 0.21521 * (1 - relative_depth) ** 176.4199
        + 2.8141 * relative_depth ** (-0.10740 * relative_depth)
        # f3
        + 0.33994 * relative_depth**g5
        + 1.9493 * relative_depth**0.23003
        + g6 * relative_depth * relative_depth
        + g7 * relative_depth
        + g8
    )


def _surface_point_mk(relative_depth: Array, aspect: Array, relative_footprint: Array) -> Array:
    """Return Mk = f1(a/t, c/a, L/t) f2(a/t, a/c) f3(a/t, a/c, L/t) at the surface, where L is the footprint."""
    elongation = 1 / aspect
    ligament = 1 - relative_depth

    g1 = _polynomial(elongation, 0.0078157, -0.070664, 1.8508)
    g2 = _polynomial(relative_footprint, -0.000054546, 0.00013651, -0.00047844)
    g3 = _polynomial(relative_footprint, 0.00049192, -0.0013595, 0.011400)
    g4 = _polynomial(relative_footprint, 0.0071654, -0.033399, -0.25064)
    g5 = _polynomial(elongation, -0.018640, 0.24311, -1.7644)
    g6 = _polynomial(relative_footprint, -0.0016713, 0.0090620, -0.016479)
    g7 = _polynomial(relative_footprint, -0.0031615, -0.010944, 0.13967)
    g8 = _polynomial(relative_footprint, -0.045206, 0.32380, -0.68935, 1.4954)
    f1 = g1 * relative_depth ** (g2 * elongation * elongation + g3 * elongation + g4)
    f1 += g5 * ligament ** (g6 * elongation * elongation + g7 * elongation + g8)

    g9 = _polynomial(aspect, -0.25473, 0.40928, 0.0021892)
    g10 = _polynomial(aspect, 37.423, -15.741, 64.903)
    f2 = _polynomial(aspect, -0.28639, 0.35411, 1.6430) * relative_depth**g9 + 0.27449 * ligament**g10

    g11 = _polynomial(relative_footprint, -0.10553, 0.59894, -1.0942, -1.2650)
    g12 = _polynomial(relative_footprint, 0.043891, -0.24898, 0.44732, 0.60136)
    g13 = _polynomial(aspect, -0.011411, 0.004369, 0.51732)
    f3 = g11 * relative_depth**0.75429 + g12 * np.exp(relative_depth**g13)
    return f1 * f2 * f3


def _polynomial(variable: Array, *coefficients: float) -> Array:
    """Evaluate a polynomial whose highest power comes first. It has less overhead than `np.polyval`."""
    value = coefficients[0] * variable + coefficients[1]
    for coefficient in coefficients[2:]:
        value = value * variable + coefficient
    return value


def _plane_membrane_mk(relative_depth: Length, relative_footprint: Array) -> Array:
    """Return the plane Mk for membrane stress: a power of a/t near the toe, and another one deeper down."""
    short_weld = np.where(
        relative_depth <= 0.05 * relative_footprint**0.55,
        0.51 * relative_footprint**0.27 * relative_depth**-0.31,
        0.83 * relative_depth ** (-0.15 * relative_footprint**0.46),
    )
    long_weld = np.where(relative_depth <= 0.073, 0.615 * relative_depth**-0.31, 0.83 * relative_depth**-0.20)
    return np.where(relative_footprint <= 2, short_weld, long_weld)


def _plane_bending_mk(relative_depth: Length, relative_footprint: Array) -> Array:
    """Return the plane Mk for bending stress, on which a footprint beyond one thickness has no more effect."""
    relative_footprint = np.minimum(relative_footprint, 1)
    return np.where(
        relative_depth <= 0.03 * relative_footprint**0.55,
        0.45 * relative_footprint**0.21 * relative_depth**-0.31,
        0.68 * relative_depth ** (-0.19 * relative_footprint**0.21),
    )
