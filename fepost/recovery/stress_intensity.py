"""Newman and Raju's geometry factors Y of a semi-elliptical surface crack in a plate, such that K = Y S √(π a).

The formulas use their notation: a is the crack's depth, c its half length, and t the plate's thickness. The
coefficients follow public implementations of Newman and Raju (1981, 1984), and not the papers themselves.

A crack's front is followed at two points. So each function returns an array whose first axis has the length 2: the
value at the deepest point, and the value where the front meets the surface.
"""

import numpy as np

from fepost.arrays import Array

# A length in mm: one value, or an array with one for each crack.
Length = Array | float

DEEPEST_POINT = 0
SURFACE_POINT = 1

_LARGEST_WIDTH_ANGLE = 1.57  # just short of π/2, at which the correction for the plate's width is infinite


def newman_raju_tension(depth: Length, half_length: Length, thickness: Length, width: Length) -> Array:
    """Return the geometry factors (2, ...) under a uniform tension. The thickness and the width may be infinite."""
    relative_depth = np.asarray(depth / thickness)
    depth_squared = relative_depth * relative_depth  # (a/t)²
    is_shallow = np.asarray(depth <= half_length)
    aspect = np.minimum(depth / half_length, half_length / depth)  # a/c for a shallow crack, and c/a for a deep one
    root_aspect = np.sqrt(aspect)

    # The boundary correction is M1 + M2 (a/t)² + M3 (a/t)⁴.
    m1 = 1.13 - 0.09 * aspect
    m2 = 0.89 / (0.2 + aspect) - 0.54
    m3 = 0.5 - 1 / (0.65 + aspect) + 14 * (1 - aspect) ** 24
    if_shallow = m1 + (m2 + m3 * depth_squared) * depth_squared
    if_deep = root_aspect * (1 + 0.04 * aspect) + (0.2 - 0.11 * depth_squared) * (aspect * aspect) ** 2 * depth_squared
    boundary_correction = np.where(is_shallow, if_shallow, if_deep)

    # The width's correction is √(sec angle), and Q is the ellipse's shape factor.
    width_angle = np.minimum(np.pi * half_length / width * np.sqrt(relative_depth), _LARGEST_WIDTH_ANGLE)
    shape_factor = 1 + 1.464 * aspect**1.65
    common_factor = boundary_correction / np.sqrt(np.cos(width_angle) * shape_factor)

    # What remains is g f_φ, which depends on the place along the front.
    at_deepest = np.where(is_shallow, 1, root_aspect)
    at_surface = np.where(is_shallow, (1.1 + 0.35 * depth_squared) * root_aspect, 1.1 + 0.35 * aspect * depth_squared)
    return np.array([common_factor * at_deepest, common_factor * at_surface])


def newman_raju_bending(depth: Length, half_length: Length, thickness: Length) -> Array:
    """Return the multipliers H (2, ...) that turn the factors in tension into those in bending."""
    relative_depth = np.asarray(depth / thickness)
    depth_squared = relative_depth * relative_depth
    is_shallow = np.asarray(depth <= half_length)
    aspect = np.minimum(depth / half_length, half_length / depth)
    root_aspect = np.sqrt(aspect)
    aspect_075 = root_aspect * np.sqrt(root_aspect)  # to the power of 0.75

    # Each multiplier is 1 + G1 (a/t) + G2 (a/t)².
    deepest_g1 = np.where(is_shallow, -(1.22 + 0.12 * aspect), -(2.11 - 0.77 * aspect))
    deepest_g2 = np.where(
        is_shallow,
        0.55 - 1.05 * aspect_075 + 0.47 * aspect * root_aspect,
        0.55 - 0.72 * aspect_075 + 0.14 * aspect * root_aspect,
    )
    surface_g1 = np.where(is_shallow, -(0.34 + 0.11 * aspect), -(0.04 + 0.41 * aspect))
    surface_g2 = np.where(is_shallow, 0.0, 0.55 - 1.93 * aspect_075 + 1.38 * aspect * root_aspect)
    at_deepest = 1 + (deepest_g1 * relative_depth + deepest_g2 * depth_squared)
    at_surface = 1 + (surface_g1 * relative_depth + surface_g2 * depth_squared)
    return np.array([at_deepest, at_surface])
