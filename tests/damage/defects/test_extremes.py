"""Gumbel's statistics of the largest defect."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fepost


@pytest.mark.parametrize(
    ("sizes", "location", "scale", "largest_size"),
    [
        ([735, 886, 916, 943, 1005], 840.3, 123.6, 1600),
        ([735, 886, 916, 943, 1005, 700, 1456, 1470], 857.6, 322.7, 2841),
        ([480, 583, 656, 728, 943, 1157], 629.0, 274.7, 2317),
        ([479, 906, 985, 1411, 1459, 1697], 917.9, 508.0, 4039),
    ],
)
def test_gumbel_fits(sizes, location, scale, largest_size):
    regression = fepost.largest_defect(sizes, return_period=467)
    assert (regression.location, regression.scale) == approx((location, scale), rel=1e-3)
    assert regression.sqrt_area_um == approx(largest_size, rel=1e-3)
    likelihood = fepost.largest_defect(sizes, return_period=467, method="likelihood")
    assert (likelihood.location, likelihood.scale) == approx(stats.gumbel_r.fit(sizes), rel=1e-5)


@pytest.mark.slow
def test_gumbel_bounds_cover_the_true_size_as_often_as_they_claim():
    true_size = stats.gumbel_r.ppf(0.99, 500, 100)
    random = np.random.default_rng(1)
    fits = [fepost.largest_defect(random.gumbel(500, 100, 8), 100, confidence=0.8) for _ in range(300)]
    coverage = np.mean([fit.lower_um < true_size < fit.upper_um for fit in fits])
    assert coverage == approx(0.8, abs=0.06)  # 2.6 standard errors


@pytest.mark.parametrize(("count", "expected"), [(9, {"few-defects"}), (10, set())])
def test_fewer_than_ten_defects_get_a_warning(count, expected, codes):
    with fepost.collect_warnings() as warnings:
        fepost.largest_defect(np.linspace(100, 200, count), return_period=100)
    assert codes(warnings) == expected
