"""S-N fits, against scipy's fits and against simulated tests whose true curve is known."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fepost


@pytest.fixture
def failures():
    """Return the stress ranges and the lives of 40 tests, at a slope of 3.3."""
    ranges = np.repeat([100.0, 140, 200, 280], 10)
    scatter = np.random.default_rng(0).normal(0, 0.15, 40)
    return ranges, 10 ** (13 - 3.3 * np.log10(ranges) + scatter)


def simulate_series(seed, fatigue_limit):
    """Return tests at a slope of 5, with a scatter of 0.12 in log N and of 3% in the limit, stopped at 1e7 cycles."""
    random = np.random.default_rng(seed)
    levels = [400, 350, 300, 270, 250, 240, 230, 220] if fatigue_limit else [400, 300, 220, 170, 150]
    ranges = np.repeat(levels, 4)
    cycles = 1e5 * (400 / ranges) ** 5 * 10 ** random.normal(0, 0.12, len(ranges))
    specimen_limits = fatigue_limit * random.lognormal(0, 0.03, len(ranges))
    is_runout = (ranges < specimen_limits) | (cycles > 1e7)
    return ranges, np.where(is_runout, 1e7, cycles), is_runout


def scipys_censored_fit(ranges, cycles, is_runout, slope):
    """Return log C, the scatter and the log likelihood of the best line that has a given slope."""
    log_constants = np.log10(cycles) + slope * np.log10(ranges)
    log_c, scatter = stats.norm.fit(stats.CensoredData.right_censored(log_constants, is_runout))
    of_failures = stats.norm.logpdf(log_constants[~is_runout], log_c, scatter).sum()
    of_runouts = stats.norm.logsf(log_constants[is_runout], log_c, scatter).sum()
    return log_c, scatter, of_failures + of_runouts


def test_sn_fit_without_runouts_is_least_squares(failures):
    ranges, cycles = failures
    fit = fepost.fit_sn_curve(ranges, cycles)
    line = stats.linregress(np.log10(ranges), np.log10(cycles))
    assert (fit.slope, fit.log_c) == approx((-line.slope, line.intercept))
    assert fit.scatter == approx(line.stderr * np.log10(ranges).std() * 40**0.5)
    assert np.log10(fit.upper.life(150) / fit.lower.life(150)) == approx(4 * fit.scatter)


def test_the_characteristic_curve_has_the_tabulated_tolerance_factor(failures):
    ranges, cycles = failures
    fit = fepost.fit_sn_curve(ranges[:10], cycles[:10], slope=3)
    deviations_below_mean = np.log10(fit.mean.life(100) / fit.characteristic.life(100)) / fit.scatter
    assert deviations_below_mean == approx(2.104, abs=0.002)  # for 10 tests, 95% survival and 75% confidence


@pytest.mark.parametrize(("count", "expected"), [(9, {"few-tests"}), (10, set())])
def test_fewer_than_ten_failures_get_a_warning(count, expected, failures, codes):
    ranges, cycles = failures
    with fepost.collect_warnings() as warnings:
        fepost.fit_sn_curve(ranges[:count], cycles[:count], slope=3)
    assert codes(warnings) == expected


def test_sn_fit_with_runouts_matches_scipys_censored_fit(failures):
    ranges, lives = failures
    is_runout = lives > 2e6
    cycles = np.minimum(lives, 2e6)
    assert is_runout.sum() > 3
    fit = fepost.fit_sn_curve(ranges, cycles, is_runout)

    log_c, scatter, likelihood = scipys_censored_fit(ranges, cycles, is_runout, fit.slope)
    uncorrected_scatter = fit.scatter * np.sqrt(1 - 2 / (~is_runout).sum())
    assert (fit.log_c, uncorrected_scatter) == approx((log_c, scatter), rel=1e-3)
    for nearby_slope in (fit.slope - 0.02, fit.slope + 0.02):
        _, _, nearby_likelihood = scipys_censored_fit(ranges, cycles, is_runout, nearby_slope)
        assert likelihood > nearby_likelihood


def test_sn_fit_finds_a_fatigue_limit_and_keeps_it_out_of_the_slope():
    fits = [fepost.fit_sn_curve(*simulate_series(seed, fatigue_limit=240)) for seed in range(40)]
    assert np.mean([fit.slope for fit in fits]) == approx(5, abs=0.2)  # each has a standard error of 0.4
    for fit in fits:
        assert fit.fatigue_limit == approx(240, rel=0.04)
        assert fit.mean.life(200) == np.inf
        lowest_failure = fit.stress_range[~fit.runout].min()
        assert fit.characteristic.knee_range <= 1.000001 * lowest_failure
        assert np.log10(fit.mean.life(300)) == approx(fit.log_c - fit.slope * np.log10(300))


@pytest.mark.slow
def test_sn_fit_seldom_takes_the_end_of_the_tests_for_a_limit():
    fits = [fepost.fit_sn_curve(*simulate_series(seed, fatigue_limit=0)) for seed in range(60)]
    false_limits = [fit for fit in fits if fit.fatigue_limit is not None]
    assert len(false_limits) <= 3
