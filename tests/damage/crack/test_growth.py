"""Crack lives, against closed forms, scipy's integrator and worked values."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import fepost
from fepost import Crack, GrowthLaw, Load, Profile, grow_crack
from fepost.recovery.stress_intensity import newman_raju_bending, newman_raju_tension

STEEL = GrowthLaw(paris_c=4.795e-12, paris_m=3)
MPA_PER_KGF_MM2 = 9.80665
DEPTHS = np.linspace(0, 10, 4001)
NOTCH_PROFILE = Profile(DEPTHS, 1 + 2 * np.exp(-DEPTHS))

# Its geometry factor is 1 at both points, so that it stays a semicircle with K = S √(π a).
UNIT_CRACK = Crack(thickness=100, depth=1, half_length=1, final_depth=90, factor=1)


def closed_form_life(factor, stress_range, first_depth, final_depth, law=STEEL):
    """Return the integral of Paris' law for a constant geometry factor, between two depths in mm."""
    power = 1 - law.paris_m / 2
    depth_term = (final_depth / 1000) ** power - (first_depth / 1000) ** power
    return depth_term / (power * law.paris_c * (factor * stress_range * np.sqrt(np.pi)) ** law.paris_m)


@pytest.mark.parametrize("shape", ["free", "fixed"])
@pytest.mark.parametrize("paris_m", [2.5, 3, 4, 6])
def test_life_with_a_constant_factor_matches_the_closed_form(paris_m, shape):
    law = GrowthLaw(1e-13, paris_m)
    crack = Crack(thickness=10, depth=0.2, half_length=1, final_depth=10, factor=1.12, shape=shape)
    life = grow_crack(crack, law, 100)
    assert life.cycles == approx(closed_form_life(1.12, 100, 0.2, 10, law), rel=3e-4)
    assert life.depth == 10
    assert life.end == "final depth"


@pytest.mark.parametrize(
    ("shape", "half_length", "profile", "cycles"),
    [
        ("fixed", 0.4, None, 1.154e6),
        ("flat", 2, None, 6.219e5),
        ("fixed", 0.4, NOTCH_PROFILE, 1.431e5),
        ("flat", 2, NOTCH_PROFILE, 8.437e4),
    ],
)
def test_yamadas_shape_rules(shape, half_length, profile, cycles):
    sizes = {"thickness": 10, "depth": 0.2, "half_length": half_length, "final_depth": 10}
    crack = Crack(**sizes, solution="yamada", shape=shape, profile=profile)
    assert grow_crack(crack, STEEL, 18 * MPA_PER_KGF_MM2).cycles == approx(cycles, rel=2e-3)


def test_a_free_shape_by_yamadas_equations():
    crack = Crack(thickness=10, depth=0.5, half_length=5, final_depth=5, solution="yamada")
    assert grow_crack(crack, STEEL, 100).half_length == approx(6.214, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_free_growth_in_tension_and_bending_matches_scipys_integrator(seed):
    random = np.random.default_rng(seed)
    first_depth = random.uniform(0.1, 1)
    first_half_length = random.uniform(0.5, 3)
    bending = random.uniform(0, 0.8)

    def derivatives_by_depth(depth, half_length_and_cycles):
        half_length = half_length_and_cycles[0]
        in_tension = newman_raju_tension(depth, half_length, thickness=10, width=200)
        in_bending = in_tension * newman_raju_bending(depth, half_length, thickness=10)
        intensities = ((1 - bending) * in_tension + bending * in_bending) * 100 * np.sqrt(np.pi * depth / 1000)
        depth_rate, length_rate = 4.795e-9 * intensities**3  # in mm/cycle
        return [length_rate / depth_rate, 1 / depth_rate]

    expected = solve_ivp(derivatives_by_depth, (first_depth, 6), [first_half_length, 0], rtol=1e-9).y[:, -1]
    crack = Crack(10, first_depth, first_half_length, final_depth=6, width=200, bending=bending)
    life = grow_crack(crack, STEEL, 100)
    assert (life.half_length, life.cycles) == approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("residual", "stress_range", "cycles"),
    [(50, 50, 3.143e5), (50, 100, 3.772e4), (-20, 70, 7.505e5), (-20, 100, 1.330e5)],
)
def test_the_t_joint_lives(residual, stress_range, cycles):
    life = fepost.run("t_joint", {"crack.residual": residual, "load.range": stress_range}).crack
    assert (life.cycles, life.half_length) == approx((cycles, 5.89), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "cycles"),
    [
        ({"crack.plain_limit": None}, 1.436e5),
        ({"crack.footprint": None}, 1.797e5),
        ({"crack.plain_limit": None, "crack.short_crack": 0.22105}, 4.395e4),
    ],
)
def test_the_t_joint_under_other_choices(settings, cycles):
    assert fepost.run("t_joint", settings).crack.cycles == approx(cycles, rel=0.01)


def test_growth_ends_at_the_toughness():
    life = grow_crack(UNIT_CRACK, replace(STEEL, toughness=30), 100, ratio=0.5)
    critical_depth = 1000 / np.pi * (30 / 200) ** 2  # the peak stress is 200 MPa
    assert life.end == "toughness"
    assert life.depth == approx(critical_depth, rel=1e-4)
    assert life.cycles == approx(closed_form_life(1, 100, 1, critical_depth), rel=1e-3)


def test_a_crack_below_the_threshold_does_not_start():
    life = grow_crack(UNIT_CRACK, replace(STEEL, threshold=6), 100)
    assert (life.end, life.cycles, life.depth) == ("arrest", np.inf, 1)
    assert life.fatigue_limit == approx(6 / np.sqrt(np.pi / 1000))


def test_growth_ends_at_the_plates_width():
    assert grow_crack(replace(UNIT_CRACK, width=20), STEEL, 100).end == "width"


def test_a_crack_that_grows_out_of_the_stress_stops_at_the_threshold():
    stressed_to_1_mm = Profile([0, 1, 1, 10], [1, 1, 0, 0])
    crack = Crack(10, depth=0.5, half_length=1, final_depth=9, factor=1, shape="fixed", profile=stressed_to_1_mm)
    life = grow_crack(crack, replace(STEEL, threshold=3), 100)
    assert life.end == "arrest"
    mean_stress = 100 * 2 / np.pi * np.arcsin(1 / life.depth)
    assert mean_stress * np.sqrt(np.pi * life.depth / 1000) == approx(3, rel=1e-3)


def test_residual_stress_as_a_value_or_a_profile_and_a_shut_crack():
    law = replace(STEEL, walker=0.5)
    crack = Crack(thickness=10, depth=0.2, half_length=1, final_depth=8, factor=1)
    expected = closed_form_life(1, 100, 0.2, 8) / 2**1.5  # R becomes 0.5, so the rate rises by 2^(m/2)
    for residual in (100, Profile([0, 10], [100, 100])):
        life = grow_crack(replace(crack, residual=residual), law, 100, ratio=0)
        assert life.cycles == approx(expected, rel=1e-3)
    assert grow_crack(replace(crack, residual=-101), law, 100, ratio=0).end == "arrest"
    with pytest.raises(fepost.FepostError, match="Walker"):
        grow_crack(replace(crack, residual=100), STEEL, 100, ratio=0)


def test_one_point_may_hover_at_the_threshold():
    crack = Crack(thickness=10, depth=1, half_length=5, final_depth=8)
    without_threshold = grow_crack(crack, STEEL, 100).cycles
    with_threshold = grow_crack(crack, replace(STEEL, threshold=5), 100).cycles
    assert without_threshold < with_threshold < 1.3 * without_threshold


def test_a_spectrum_grows_a_crack_as_its_cube_mean_does():
    load = Load.history(np.random.default_rng(0).normal(0, 40, 30_000))
    equivalent_range = np.average(load.ranges**3, weights=load.counts) ** (1 / 3)
    expected = closed_form_life(1, equivalent_range, 0.2, 8)
    life = grow_crack(Crack(thickness=10, depth=0.2, half_length=1, final_depth=8, factor=1), STEEL, load)
    assert life.cycles == approx(expected, rel=1e-3)
    assert life.repeats * load.cycles == approx(expected, rel=1e-3)


def test_many_cracks_at_once_match_one_by_one():
    def toe_crack(depth):
        return Crack(thickness=10, depth=depth, half_length=3 * depth, final_depth=8, footprint=12)

    depths = np.array([0.1, 0.5, 2])
    ranges = np.array([30, 100, 200])
    law = replace(STEEL, threshold=2)
    single_lives = []
    for depth, stress_range in zip(depths, ranges, strict=True):
        single_lives.append(grow_crack(toe_crack(depth), law, stress_range).cycles)
    assert fepost.crack_lives(toe_crack(depths), law, ranges) == approx(single_lives)
    assert single_lives[0] == np.inf


def test_a_very_long_crack_grows_as_an_edge_crack():
    life = grow_crack(Crack(thickness=100, depth=0.5, half_length=1e9, final_depth=1), STEEL, 100)
    assert life.end == "final depth"
    assert life.cycles == approx(closed_form_life(1.13, 100, 0.5, 1), rel=0.002)


def test_a_rate_that_overflows_is_refused():
    with pytest.raises(fepost.FepostError, match="too large"):
        grow_crack(Crack(thickness=10, depth=0.5, half_length=1, final_depth=8), STEEL, 1e300)


def test_a_whole_number_as_the_geometry_factor_does_not_round_the_surface_factor():
    law = fepost.GrowthLaw(paris_c=5e-12, paris_m=3)
    lives = [
        fepost.grow_crack(fepost.Crack(10, 0.5, 1, 5, factor=factor, surface_factor=1.9), law, 100).cycles
        for factor in (1, 1.0)
    ]
    assert lives[0] == lives[1]
