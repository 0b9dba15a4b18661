from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import fepost
from fepost import Crack, GrowthLaw, Load, Profile, grow_crack
from fepost.damage.crack import factors

STEEL = GrowthLaw(4.795e-12, 3)
KGF = 9.80665
DEPTHS = np.linspace(0, 10, 4001)
STEEP = Profile(DEPTHS, 1 + 2 * np.exp(-DEPTHS))


def closed_form(factor, stress_range, first, last, c=4.795e-12, m=3):
    power = 1 - m / 2
    return ((last / 1000) ** power - (first / 1000) ** power) / (power * c * (factor * stress_range * np.pi**0.5) ** m)


@pytest.mark.parametrize(
    ("sizes", "tension", "bending"),
    [
        ((1, 2, 5, np.inf), (0.9196, 0.7244), (0.7477, 0.9210)),
        ((5, 5, 10, np.inf), (0.6904, 0.8199), (0.3225, 0.7750)),
        ((6, 15, 10, 100), (1.2369, 0.9591), (0.2899, 0.7696)),
        ((4, 2, 10, np.inf), (0.4222, 0.6735), (0.3374, 0.8845)),
    ],
)
def test_newman_raju(sizes, tension, bending):
    assert np.array(factors.newman_raju(*sizes)) == approx(np.array([tension, bending]), abs=1e-4)


@pytest.mark.parametrize(
    ("x", "expected"),
    [(0.01, (1.9687, 4.2767, 2.5636, 1.8759)), (0.1, (1.0823, 2.1102, 1.3348, 1.0532)), (0.5, (1, 1.4124, 1, 1))],
)
def test_weld_magnification(x, expected):
    plane = [factors.plane_mk(x, 1, 2, bending)[0] for bending in (False, True)]
    assert np.array([*factors.bowness_lee(x, 2 * x, 1, 2), *plane]) == approx(expected, abs=1e-4)


def test_yamadas_factors_and_f_g():
    assert np.array(factors.yamada(1, 2, 10)) * 100 * np.sqrt(np.pi / 1000) == approx([4.926, 3.273], rel=1e-3)
    assert Profile([0, 1], [1, 0]).weighted_mean(1) == approx(1 - 2 / np.pi)
    assert Profile([0, 1, 1, 2, 2, 4], [3, 3, 2, 2, 1, 1]).weighted_mean(4) == approx(1.4942, abs=1e-4)
    assert STEEP.weighted_mean([0.2, 1]) == approx([2.7643, 2.1116], abs=1e-4)


@pytest.mark.parametrize("shape", ["free", "fixed"])
@pytest.mark.parametrize("m", [2.5, 3, 4, 6])
def test_life_with_a_constant_factor_matches_the_closed_form(m, shape):
    life = grow_crack(Crack(10, 0.2, 1, 10, factor=1.12, shape=shape), GrowthLaw(1e-13, m), 100)
    assert (life.cycles, life.depth, life.end) == (
        approx(closed_form(1.12, 100, 0.2, 10, 1e-13, m), rel=3e-4),
        10,
        "final depth",
    )


@pytest.mark.parametrize(
    ("shape", "profile", "cycles"),
    [("fixed", None, 1.154e6), ("flat", None, 6.219e5), ("fixed", STEEP, 1.431e5), ("flat", STEEP, 8.437e4)],
)
def test_yamadas_shape_rules(shape, profile, cycles):
    crack = Crack(10, 0.2, 0.4 if shape == "fixed" else 2, 10, solution="yamada", shape=shape, profile=profile)
    assert grow_crack(crack, STEEL, 18 * KGF).cycles == approx(cycles, rel=2e-3)


def test_a_free_shape_by_yamadas_equations():
    assert grow_crack(Crack(10, 0.5, 5, 5, solution="yamada"), STEEL, 100).half_length == approx(6.214, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_free_growth_in_tension_and_bending_matches_scipys_integrator(seed):
    random = np.random.default_rng(seed)
    depth, half_length, bending = random.uniform(0.1, 1), random.uniform(0.5, 3), random.uniform(0, 0.8)

    def slopes(a, state):
        tension, multiplier = map(np.array, factors.newman_raju(a, state[0], 10, 200))
        rates = 4.795e-9 * (tension * (1 - bending + bending * multiplier) * 100 * np.sqrt(np.pi * a / 1000)) ** 3
        return [rates[1] / rates[0], 1 / rates[0]]

    exact = solve_ivp(slopes, (depth, 6), [half_length, 0], rtol=1e-9).y[:, -1]
    life = grow_crack(Crack(10, depth, half_length, 6, width=200, bending=bending), STEEL, 100)
    assert (life.half_length, life.cycles) == approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("residual", "stress_range", "cycles"),
    [(50, 50, 3.143e5), (50, 100, 3.772e4), (-20, 70, 7.505e5), (-20, 100, 1.330e5)],
)
def test_the_t_joint_lives(residual, stress_range, cycles):
    crack = fepost.run("t_joint", {"crack.residual": residual, "load.range": stress_range}).crack
    assert (crack.cycles, crack.half_length) == approx((cycles, 5.89), rel=0.01)


@pytest.mark.parametrize(
    ("settings", "cycles"),
    [
        ({"plain_limit": None}, 1.436e5),
        ({"footprint": None}, 1.797e5),
        ({"plain_limit": None, "short_crack": 0.22105}, 4.395e4),
    ],
)
def test_the_t_joint_under_other_choices(settings, cycles):
    assert fepost.run("t_joint", {f"crack.{key}": value for key, value in settings.items()}).crack.cycles == approx(
        cycles, rel=0.01
    )


def test_each_way_to_end():
    crack = Crack(100, 1, 1, 90, factor=1)
    broken = grow_crack(crack, replace(STEEL, toughness=30), 100, ratio=0.5)
    critical = 1000 / np.pi * (30 / 200) ** 2
    assert (broken.end, broken.depth, broken.cycles) == (
        "toughness",
        approx(critical, rel=1e-4),
        approx(closed_form(1, 100, 1, critical), rel=1e-3),
    )
    still = grow_crack(crack, replace(STEEL, threshold=6), 100)
    assert (still.end, still.cycles, still.depth) == ("arrest", np.inf, 1)
    assert still.fatigue_limit == approx(6 / np.sqrt(np.pi / 1000))
    assert grow_crack(replace(crack, width=20), STEEL, 100).end == "width"
    fading = Crack(10, 0.5, 1, 9, factor=1, shape="fixed", profile=Profile([0, 1, 1, 10], [1, 1, 0, 0]))
    stopped = grow_crack(fading, replace(STEEL, threshold=3), 100)
    assert stopped.end == "arrest"
    assert 2 / np.pi * np.arcsin(1 / stopped.depth) * 100 * np.sqrt(np.pi * stopped.depth / 1000) == approx(3, rel=1e-3)


def test_residual_stress_as_a_value_or_a_profile_and_a_shut_crack():
    law, crack = replace(STEEL, walker=0.5), Crack(10, 0.2, 1, 8, factor=1)
    for residual in (100, Profile([0, 10], [100, 100])):  # R = 0.5, so the rate rises by 2^(m/2)
        assert grow_crack(replace(crack, residual=residual), law, 100, 0).cycles == approx(
            closed_form(1, 100, 0.2, 8) / 2**1.5, rel=1e-3
        )
    assert grow_crack(replace(crack, residual=-101), law, 100, 0).end == "arrest"
    with pytest.raises(fepost.FepostError, match="Walker"):
        grow_crack(replace(crack, residual=100), STEEL, 100, 0)


def test_one_point_may_hover_at_the_threshold():
    crack, law = Crack(10, 1, 5, 8), replace(STEEL, threshold=5)
    assert (
        grow_crack(crack, STEEL, 100).cycles
        < grow_crack(crack, law, 100).cycles
        < 1.3 * grow_crack(crack, STEEL, 100).cycles
    )


def test_a_spectrum_grows_a_crack_as_its_cube_mean_does():
    load = Load.history(np.random.default_rng(0).normal(0, 40, 30_000))
    equivalent = np.average(load.ranges**3, weights=load.counts) ** (1 / 3)
    life = grow_crack(Crack(10, 0.2, 1, 8, factor=1), STEEL, load)
    assert (life.cycles, life.repeats * load.cycles) == approx([closed_form(1, equivalent, 0.2, 8)] * 2, rel=1e-3)


def test_many_cracks_at_once_match_one_by_one():
    depths, ranges, law = np.array([0.1, 0.5, 2]), np.array([30, 100, 200]), replace(STEEL, threshold=2)
    single = [
        grow_crack(Crack(10, a, 3 * a, 8, footprint=12), law, s).cycles for a, s in zip(depths, ranges, strict=True)
    ]
    assert fepost.crack_lives(Crack(10, depths, 3 * depths, 8, footprint=12), law, ranges) == approx(single)
    assert single[0] == np.inf


def test_the_growth_law_is_recovered_from_data_with_both_branches():
    ratio, intensity = np.repeat([-1, -0.5, 0.1, 0.5], 3), np.tile([5.0, 10, 20], 4)
    rate = 2e-11 * (intensity / (1 - ratio) ** np.where(ratio < 0, 1.05, 0.36)) ** 3.5
    fit = fepost.fit_growth_law(intensity, rate, ratio)
    assert (fit.paris_c * 1e11, fit.paris_m, fit.walker, fit.walker_negative) == approx((2, 3.5, 0.64, -0.05))
    at_one_rate = fepost.fit_growth_law((1e-8 / np.array([3.17e-11, 6.34e-11])) ** (1 / 3.8), [1e-8, 1e-8], [0.1, 0.8])
    assert (at_one_rate.walker, at_one_rate.paris_c) == (approx(0.8787, abs=1e-4), None)


def test_a_very_long_crack_grows_as_an_edge_crack():
    long = grow_crack(Crack(100, 0.5, 1e9, 1), STEEL, 100)
    assert (long.end, long.cycles) == ("final depth", approx(closed_form(1.13, 100, 0.5, 1), rel=0.002))
    with pytest.raises(fepost.FepostError, match="too large"):
        grow_crack(Crack(10, 0.5, 1, 8), STEEL, 1e300)
