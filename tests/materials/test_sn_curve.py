"""Lives on an S-N curve, under one range and by Miner's sum."""

from dataclasses import replace

import numpy as np
from pytest import approx

import fepost
from fepost import Load, SNCurve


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
