"""Lives on an S-N curve, under one range and by Miner's sum."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost import Load, SNCurve
from fepost.materials.sn_curve import haibach_slope


def test_a_curve_with_a_knee():
    curve = SNCurve(90, 2e6, 3, knee=1e7, second_slope=5)
    knee_range = 90 * 0.2 ** (1 / 3)
    assert curve.life([180, knee_range, knee_range / 2]) == approx([2.5e5, 1e7, 3.2e8])
    assert curve.strength([2.5e5, 3.2e8]) == approx([180, knee_range / 2])
    assert replace(curve, second_slope=None).life(0.99 * knee_range) == np.inf


def test_miners_sum_with_and_without_a_second_slope(codes):
    load = Load.spectrum(ranges=[200, 100, 50], counts=[1, 10, 100])
    one_slope = SNCurve(100, 1e6, 3)
    assert one_slope.life_under(load) == approx(111e6 / (8 + 10 + 12.5))

    two_slopes = SNCurve(100, 1e6, 3, knee=1e6, second_slope=4)
    assert two_slopes.life_under(load) == approx(111e6 / (8 + 10 + 100 / 16))

    limit_within_load = SNCurve(100, 1e6, 3, knee=1e6)  # so the smallest cycles count on Haibach's slope of 5
    with fepost.collect_warnings() as warnings:
        assert limit_within_load.life_under(load) == approx(111e6 / (8 + 10 + 100 / 32))
    assert codes(warnings) == {"limit-removed"}

    limit_above_load = SNCurve(201, 1e6, 3, knee=1e6)
    assert limit_above_load.life_under(load) == np.inf


@pytest.mark.parametrize(("slope", "slope_below_limit"), [(3, 5), (5, 9), (1, 1), (0.5, 0.5)])
def test_haibachs_slope_is_never_steeper_than_the_first(slope, slope_below_limit):
    curve = SNCurve(100, 1e6, slope, knee=1e6)
    assert haibach_slope(slope) == slope_below_limit
    assert curve.cycle_damage(np.array([200, 50])) == approx([2**slope / 1e6, 0.5**slope_below_limit / 1e6])


def test_lives_keep_the_shape_of_their_ranges():
    lives = SNCurve(100, 1e6, 3).life([[200, 50], [0, np.inf]])
    assert lives == approx(np.array([[1.25e5, 8e6], [np.inf, 0]]))


def test_a_curve_with_a_row_for_each_location():
    curves = SNCurve(stress_range=np.array([[100], [200]]), cycles=1e6, slope=np.array([[3], [5]]), knee=1e6)
    ranges = np.array([[200, 50], [400, 100]])
    assert curves.miner_sum(ranges, np.array([1, 64])) == approx([(8 + 64 / 2**5) / 1e6, (32 + 64 / 2**9) / 1e6])
    assert curves.strength(1e6 / 2**15) == approx(np.array([[100 * 2**5], [200 * 2**3]]))


def test_a_block_does_damage_only_if_one_of_its_cycles_reaches_the_limit():
    curve = SNCurve(100, 1e6, 3, knee=1e6)
    damage = curve.block_damage(np.array([[99, 50], [200, 50]]), np.array([1, 32]))
    assert damage.tolist() == [0, approx(9e-6)]


def test_a_cycle_beyond_the_cut_off_does_no_damage():
    curve = SNCurve(100, 1e6, 3, knee=1e6, second_slope=5, cut_off=3.2e7)  # The cut-off is at 50 MPa.
    assert curve.life([50.5, 49.5]) == approx([3.2e7 / 1.01**5, np.inf])


def test_a_cap_shortens_only_the_lives_above_the_point_where_it_crosses():
    curve = SNCurve(100, 1e6, 3, cap=SNCurve(200, 1e6, 6))  # The two lines cross at 400 MPa.
    assert curve.life([200, 400, 800]) == approx([1e6 / 2**3, 1e6 / 4**3, 1e6 / 4**6])


def test_a_cap_leaves_the_lives_beyond_the_reference_life():
    curve = SNCurve(100, 1e6, 3, knee=1e6, second_slope=22, cap=SNCurve(200, 1e6, 5))
    assert curve.life(50) == approx(1e6 * 2**22)


def test_the_line_below_the_knee_may_start_from_a_range_of_its_own():
    curve = SNCurve(100, 1e6, 3, knee=1e6, second_slope=5, range_below_knee=102)
    assert curve.life([200, 51]) == approx([1e6 / 2**3, 1e6 * 2**5])


@pytest.mark.parametrize(
    ("curve", "limit_range", "limit_life"),
    [
        (SNCurve(100, 1e6, 3), 100, 1e6),
        (SNCurve(100, 1e6, 3, knee=8e6), 50, np.inf),
        (SNCurve(100, 1e6, 3, knee=8e6, second_slope=5), 50, 8e6),
    ],
)
def test_the_limit_against_which_a_safety_factor_is_taken(curve, limit_range, limit_life):
    assert curve.limit_range == approx(limit_range)
    assert curve.limit_life == limit_life


def test_a_cycle_right_at_the_fatigue_limit_makes_the_smaller_ones_damaging(codes):
    curve = SNCurve(100, 1e6, 3, knee=1e6)
    with fepost.collect_warnings() as warnings:
        cycles = curve.life_under(Load.spectrum([100, 50], [1, 100]))
    assert cycles == approx(101 * 1e6 / (1 + 100 / 2**5))
    assert codes(warnings) == {"limit-removed"}
