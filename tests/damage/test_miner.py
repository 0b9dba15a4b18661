"""Miner's sum and the utilisation of counted cycles, against hand calculations."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost import Load, SNCurve
from fepost.damage.miner import CyclesOnCurve
from fepost.loads.cycles import CountedCycles

STRAIGHT = SNCurve(100, 1e6, 3, ratio=-1)
WITH_LIMIT = SNCurve(100, 1e6, 3, knee=1e6, ratio=-1)
# On the straight curve, one block does a damage of (8 + 64 / 8) / 1e6.
SPECTRUM = Load.spectrum(ranges=[200, 50], counts=[1, 64], ratio=-1)


def on_curve(load, curve, factors=(1,), correction=None):
    """Return the cycles of locations whose stresses are these multiples of a load."""
    return CyclesOnCurve(CountedCycles.scaled(load, np.array(factors, dtype=float)), curve, correction)


def test_miners_sum_follows_the_cube_of_the_stress_and_of_the_load_factor():
    cycles = on_curve(SPECTRUM, STRAIGHT, factors=[1, -2])
    assert cycles.damage() == approx([16e-6, 8 * 16e-6])
    assert cycles.miner_sum(np.array([0.5, 0.25])) == approx([2e-6, 2e-6])


def test_small_cycles_count_on_haibachs_slope_once_one_cycle_exceeds_the_limit():
    cycles = on_curve(SPECTRUM, WITH_LIMIT, factors=[1, 0.49])
    assert cycles.damage().tolist() == [approx((8 + 64 / 32) / 1e6), 0]


def test_a_cycle_on_another_plane_may_remove_the_limit():
    cycles = on_curve(Load.constant(50), WITH_LIMIT)
    assert cycles.damage(limit_utilisation=np.array([1.1])) == approx([1e-6 / 32])


def test_without_a_required_life_the_largest_cycle_is_compared_with_the_limit():
    assert on_curve(SPECTRUM, WITH_LIMIT, factors=[1, 0.25]).utilisation(None) == approx([2, 0.5])


def test_the_utilisation_for_a_life_is_the_cube_root_of_its_damage():
    utilisations = on_curve(SPECTRUM, STRAIGHT, factors=[1, 0.1, 0]).utilisation(required_blocks=5e5)
    assert utilisations == approx([2, 0.2, 0])


def test_a_load_below_the_limit_lasts_for_any_life():
    assert on_curve(SPECTRUM, WITH_LIMIT).utilisation(required_blocks=1e12) == approx([2])


@pytest.mark.parametrize(("required_blocks", "strength"), [(1e6 / 8, 200), (1e6 * 32, 50)])
def test_one_cycle_is_compared_with_the_strength_on_either_slope(required_blocks, strength):
    two_slopes = SNCurve(100, 1e6, 3, knee=1e6, second_slope=5)
    assert on_curve(Load.constant(80), two_slopes).utilisation(required_blocks) == approx([80 / strength])


def test_goodmans_line_scales_the_mean_with_the_range():
    load = Load.spectrum(ranges=[100], counts=[1], means=[250])
    cycles = on_curve(load, STRAIGHT, factors=[1, -1], correction=fepost.Goodman(500))
    assert cycles.damage() == approx([8e-6, 1e-6])  # A compressive mean earns no credit.
    assert cycles.utilisation(None) == approx([100 / 100 + 250 / 500, 1])


@pytest.mark.parametrize(("load", "curve"), [(Load.constant(100), STRAIGHT), (SPECTRUM, SNCurve(100))])
def test_a_correction_needs_the_ratio_of_both_load_and_curve(load, curve):
    with pytest.raises(fepost.FepostError, match="load ratio of both"):
        on_curve(load, curve, correction=fepost.Goodman(500))
