"""The growth law's units, and the fit of its constants."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.damage.crack.law import build_growth_law


@pytest.mark.parametrize(
    ("rate_at_10", "expected"), [(9e-17, {"check-units"}), (2e-16, set()), (2e-6, set()), (4e-6, {"check-units"})]
)
def test_an_unusual_rate_is_a_warning_for_the_user_and_data_for_the_package(rate_at_10, expected, codes):
    constants = {"paris_c": rate_at_10 / 10**3, "paris_m": 3}
    with fepost.collect_warnings() as warnings:
        law = build_growth_law(**constants)
        assert not warnings
        fepost.GrowthLaw(**constants)
    assert codes(law.diagnostics) == expected
    assert codes(warnings) == expected


def test_the_growth_law_is_recovered_from_data_with_both_branches():
    ratios = np.repeat([-1, -0.5, 0.1, 0.5], 3)
    intensities = np.tile([5.0, 10, 20], 4)
    walker_exponents = np.where(ratios < 0, -0.05, 0.64)
    rates = 2e-11 * (intensities / (1 - ratios) ** (1 - walker_exponents)) ** 3.5
    fit = fepost.fit_growth_law(intensities, rates, ratios)
    assert (fit.paris_c * 1e11, fit.paris_m) == approx((2, 3.5))
    assert (fit.walker, fit.walker_negative) == approx((0.64, -0.05))


def test_data_at_one_rate_give_walkers_exponent_alone():
    paris_c_at_each_ratio = np.array([3.17e-11, 6.34e-11])
    intensities = (1e-8 / paris_c_at_each_ratio) ** (1 / 3.8)
    fit = fepost.fit_growth_law(intensities, rate=[1e-8, 1e-8], ratio=[0.1, 0.8])
    assert fit.walker == approx(0.8787, abs=1e-4)
    assert fit.paris_c is None
