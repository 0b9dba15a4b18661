"""Geometry factors of a semi-elliptical surface crack, such that K = factor S √(π a).

a is the depth, c the half length, t the thickness. Each function takes arrays, and returns a pair: the value at the
deepest point, and at the surface.
"""

import numpy as np

from fepost.arrays import Array

Size = Array | float
Pair = tuple[Array, Array]
SURFACE_DEPTH = 0.15  # mm; a plane model's factor at this depth stands for the surface point, as in BS 7910


def newman_raju(a: Size, c: Size, t: Size, width: Size) -> tuple[Pair, Pair]:
    """Newman and Raju (1981, 1984): the factors in tension, and the multipliers H that turn them into bending."""
    x, shallow = np.asarray(a / t), np.asarray(a <= c)
    q = np.minimum(a / c, c / a)
    root, q4, x2 = np.sqrt(q), (q * q) ** 2, x * x
    q75 = root * np.sqrt(root)
    m = np.where(
        shallow,
        1.13 - 0.09 * q + (0.89 / (0.2 + q) - 0.54 + (0.5 - 1 / (0.65 + q) + 14 * (1 - q) ** 24) * x2) * x2,
        root * (1 + 0.04 * q) + (0.2 - 0.11 * x2) * q4 * x2,
    )
    angle = np.minimum(np.pi * c / width * np.sqrt(x), 1.57)
    common = m / np.sqrt(np.cos(angle) * (1 + 1.464 * q**1.65))
    deepest = common * np.where(shallow, 1, root)
    surface = common * np.where(shallow, (1.1 + 0.35 * x2) * root, 1.1 + 0.35 * q * x2)
    h_deepest = 1 + np.where(
        shallow,
        -(1.22 + 0.12 * q) * x + (0.55 - 1.05 * q75 + 0.47 * q * root) * x2,
        -(2.11 - 0.77 * q) * x + (0.55 - 0.72 * q75 + 0.14 * q * root) * x2,
    )
    h_surface = 1 + np.where(
        shallow, -(0.34 + 0.11 * q) * x, -(0.04 + 0.41 * q) * x + (0.55 - 1.93 * q75 + 1.38 * q * root) * x2
    )
    return (deepest, surface), (h_deepest, h_surface)


def yamada(a: Size, c: Size, t: Size) -> Pair:
    """Yamada et al. (1980), Eqs 3 and 4, the latter with √(a/c) where the text reads a/c."""
    q, angle = np.asarray(a / c), np.pi * a / (2 * t)
    from scipy.special import ellipe  # slow to import

    integral = ellipe(1 - q * q)
    return (1.12 - 0.12 * q) / integral * np.sqrt(np.tan(angle) / angle), np.sqrt(q) / integral


def bowness_lee(a: Size, c: Size, t: Size, footprint: Size) -> Pair:
    """Bowness and Lee's Mk for membrane stress at a 45° as-welded toe, in the form of BS 7910."""
    x, q, r = np.minimum(a / t, 0.9), np.clip(a / c, 0.1, 1), np.clip(footprint / t, 0.5, 2.75)
    u = 1 / q

    def of(variable: Array, *coefficients: float) -> Array:
        value = coefficients[0] * variable + coefficients[1]
        for coefficient in coefficients[2:]:
            value = value * variable + coefficient
        return value

    deepest = (
        0.43358 * x ** (of(q, -1.0343, -0.15657, 1.3409) + (1.3218 * q**-0.61153 * x) ** of(q, -0.87238, 1.2788))
        + 0.93163 * np.exp(x**-0.050966)
        + of(q, -0.46190, 0.67090, -0.37571, 4.6511)
        - 0.21521 * (1 - x) ** 176.4199
        + 2.8141 * x ** (-0.10740 * x)
        + 0.33994 * x ** of(r, -0.015647, 0.090889, -0.17180, -0.24587)
        + 1.9493 * x**0.23003
        + of(r, -0.20136, 0.93311, -0.41496) * x * x
        + of(r, 0.20188, -0.97857, 0.068225) * x
        + of(r, -0.027338, 0.12551, -11.218)
    )
    near = of(r, -0.000054546, 0.00013651, -0.00047844) * u * u + of(r, 0.00049192, -0.0013595, 0.011400) * u
    far = of(r, -0.0016713, 0.0090620, -0.016479) * u * u + of(r, -0.0031615, -0.010944, 0.13967) * u
    first = of(u, 0.0078157, -0.070664, 1.8508) * x ** (near + of(r, 0.0071654, -0.033399, -0.25064))
    first += of(u, -0.018640, 0.24311, -1.7644) * (1 - x) ** (far + of(r, -0.045206, 0.32380, -0.68935, 1.4954))
    second = of(q, -0.28639, 0.35411, 1.6430) * x ** of(q, -0.25473, 0.40928, 0.0021892)
    second += 0.27449 * (1 - x) ** of(q, 37.423, -15.741, 64.903)
    third = of(r, -0.10553, 0.59894, -1.0942, -1.2650) * x**0.75429
    third = third + of(r, 0.043891, -0.24898, 0.44732, 0.60136) * np.exp(x ** of(q, -0.011411, 0.004369, 0.51732))
    return np.maximum(deepest, 1), np.maximum(first * second * third, 1)


def plane_mk(a: Size, t: Size, footprint: Size, bending: bool) -> Pair:
    """BS 7910's Mk from plane models, for membrane or bending stress."""

    def at(x: Size) -> Array:
        if bending:
            r = np.minimum(footprint / t, 1)
            value = np.where(x <= 0.03 * r**0.55, 0.45 * r**0.21 * x**-0.31, 0.68 * x ** (-0.19 * r**0.21))
        else:
            r = np.asarray(footprint / t)
            short = np.where(x <= 0.05 * r**0.55, 0.51 * r**0.27 * x**-0.31, 0.83 * x ** (-0.15 * r**0.46))
            value = np.where(r <= 2, short, np.where(x <= 0.073, 0.615 * x**-0.31, 0.83 * x**-0.20))
        return np.maximum(value, 1)

    return at(a / t), at(np.minimum(a, SURFACE_DEPTH) / t)
