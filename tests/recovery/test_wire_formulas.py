"""Pitted and cracked wires by formula. The check values are worked from Jie and Susmel's (2020) equations."""

import pytest
from pytest import approx

import fepost

WIRE = fepost.Material.named("wire")


@pytest.mark.parametrize(
    ("diameter", "depth", "length", "stress_range", "kt", "radius", "point_life", "line_life"),
    [
        (4.9, 0.364, 0.728, 360, 2.0486, 0.364, 160391, 248349),
        (6.6, 0.39, 0.78, 360, 2.0470, 0.390, 152263, 235299),
        (5, 0.5, 5, 422, 1.7066, 12.5, 47534, 51120),
        (7, 0.48, 3.66, 400, 1.6754, 6.977, 65131, 72449),
    ],
)
def test_pitted_wires_by_formula(diameter, depth, length, stress_range, kt, radius, point_life, line_life):
    notch = fepost.FormulaNotch.pit(diameter, depth, length)
    assert (notch.kt, notch.radius) == approx((kt, radius), rel=1e-3)
    assert fepost.tcd_life(notch, WIRE, stress_range, "point").cycles == approx(point_life, rel=1e-3)
    assert fepost.tcd_life(notch, WIRE, stress_range, "line").cycles == approx(line_life, rel=1e-3)


def test_the_kt_of_pits():
    assert fepost.hemisphere_kt(6.84, 0.18) == approx(2.0456, rel=1e-4)
    assert fepost.hemisphere_kt(6.24, 0.68) == approx(2.0557, rel=1e-4)
    assert fepost.semi_ellipsoid_kt(5, 0.246, 0.89, extrapolate=True) == approx(1.7462, rel=1e-4)


def test_a_pit_outside_the_range_or_near_the_pole_is_refused():
    with pytest.raises(fepost.FepostError, match="outside the range"):
        fepost.semi_ellipsoid_kt(5, 0.246, 0.89)
    with pytest.raises(fepost.FepostError, match="pole"):
        fepost.semi_ellipsoid_kt(5, 0.435, 2, extrapolate=True)


def test_glinka_and_newports_field():
    notch = fepost.FormulaNotch(kt=1, radius=1)
    stresses = [notch.effective_stress("point", 2 * distance) for distance in (0.1, 0.5, 1)]
    assert stresses == approx([0.8399, 0.5286, 0.39], rel=1e-3)
    assert notch.effective_stress("line", 0.25) == approx(0.7094, rel=1e-3)
    with pytest.raises(fepost.FepostError, match="field ends"):
        notch.effective_stress("line", 3)


def test_the_life_of_a_cracked_wire():
    wire = fepost.CrackedWire(diameter=7, depth=0.1, half_length=1)
    assert fepost.tcd_life(wire, WIRE, 690.1, "point").cycles == approx(125497, rel=1e-3)


@pytest.mark.parametrize(
    ("notch", "critical_distance"), [(fepost.FormulaNotch(2, 1), -0.1), (fepost.CrackedWire(5, 0.3, 0.5), 0)]
)
def test_a_critical_distance_that_gives_no_stress_is_refused(notch, critical_distance):
    with pytest.raises(fepost.FepostError, match="critical_distance must be a number above zero"):
        notch.effective_stress("point", critical_distance)
