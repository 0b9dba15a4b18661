"""S-N curves, loads, TCD life, welds, defects and S-N fits. Check values are worked from the papers' equations."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fepost
from fepost import Load, Material, SNCurve

WIRE = Material.named("wire")
ASTM_HISTORY = [-2, 1, -3, 5, -1, 3, -4, 4, -2]  # ASTM E1049, Fig. 6


@dataclass
class Uniform:
    factor: float = 1.0

    def effective_stress(self, method, distance):
        return self.factor


class LongCrack:
    def effective_stress(self, method, distance):
        return distance**-0.5


def test_the_wire_steel_calibrates_as_in_jie_and_susmel():
    assert (WIRE.critical_distance, WIRE.static_cycles, WIRE.exponent) == approx((0.07106, 17778, -0.37007), rel=1e-4)
    assert WIRE.distance_at([WIRE.static_cycles, 1e5, 1, 1e8]) == approx([0.4080, 0.2153, 15.257, 0.07106], rel=3e-4)


@pytest.mark.parametrize("stress_range", [80, 200, 500])
def test_life_and_critical_distance_agree_with_the_closed_form(stress_range):
    # With S = ΔS / √L and L = A N^B, N^(1 - k B / 2) = N0 (S0 √A / ΔS)^k.
    exact = (2e6 * (256 * 15.257**0.5 / stress_range) ** 3.7) ** (1 / (1 + 3.7 * 0.37007 / 2))
    life = fepost.tcd_life(LongCrack(), WIRE, stress_range, "point", 0.5)
    assert (life.cycles, life.distance) == approx((exact, 15.257 * exact**-0.37007), rel=1e-3)


@pytest.mark.parametrize(
    ("stress_range", "ratio", "expected"),
    [
        (400, 0.5, set()),
        (250, 0.5, {"below-fatigue-limit"}),
        (400, 0.1, {"load-ratio"}),
        (400, None, {"load-ratio"}),
        (1000, 0.5, {"life-below-range", "static-strength"}),
    ],
)
def test_a_life_says_when_it_is_out_of_range(stress_range, ratio, expected, codes):
    with fepost.collect_warnings() as notices:
        life = fepost.tcd_life(Uniform(), WIRE, stress_range, ratio=ratio)
    assert codes(notices) == expected
    assert life.cycles == (np.inf if stress_range < 256 else approx(2e6 * (256 / stress_range) ** 3.7))


@pytest.mark.parametrize(
    ("sizes", "stress_range", "kt", "radius", "point", "line"),
    [
        ((4.9, 0.364, 0.728), 360, 2.0486, 0.364, 160391, 248349),
        ((6.6, 0.39, 0.78), 360, 2.0470, 0.390, 152263, 235299),
        ((5, 0.5, 5), 422, 1.7066, 12.5, 47534, 51120),
        ((7, 0.48, 3.66), 400, 1.6754, 6.977, 65131, 72449),
    ],
)
def test_pitted_wires_by_formula(sizes, stress_range, kt, radius, point, line):
    notch = fepost.FormulaNotch.pit(*sizes)
    lives = [fepost.tcd_life(notch, WIRE, stress_range, method).cycles for method in ("point", "line")]
    assert [notch.kt, notch.radius, *lives] == approx([kt, radius, point, line], rel=1e-3)


def test_wire_formulas_and_their_guards():
    assert [fepost.hemisphere_kt(6.84, 0.18), fepost.hemisphere_kt(6.24, 0.68)] == approx([2.0456, 2.0557], rel=1e-4)
    assert fepost.semi_ellipsoid_kt(5, 0.246, 0.89, extrapolate=True) == approx(1.7462, rel=1e-4)
    unit = fepost.FormulaNotch(1, 1)
    assert [unit.effective_stress("point", 2 * u) for u in (0.1, 0.5, 1)] == approx([0.8399, 0.5286, 0.39], rel=1e-3)
    assert unit.effective_stress("line", 0.25) == approx(0.7094, rel=1e-3)
    assert fepost.tcd_life(fepost.CrackedWire(7, 0.1, 1), WIRE, 690.1, "point").cycles == approx(125497, rel=1e-3)
    for call, message in [
        (lambda: fepost.semi_ellipsoid_kt(5, 0.246, 0.89), "outside the range"),
        (lambda: fepost.semi_ellipsoid_kt(5, 0.435, 2, extrapolate=True), "pole"),
        (lambda: unit.effective_stress("line", 3), "field ends"),
    ]:
        with pytest.raises(fepost.FepostError, match=message):
            call()


def test_root_lives_on_xiao_and_yamadas_band():
    for factor, lives in ((1, (6.372e5, 1.228e6, 2.375e6)), (1.5, (1.888e5, 3.639e5, 7.038e5))):
        life = fepost.weld_life(factor, 100)
        assert (life.cycles_lower, life.cycles, life.cycles_upper) == approx(lives, rel=1e-3)


def test_a_curve_with_a_knee():
    curve = SNCurve(90, 2e6, 3, knee=1e7, second_slope=5)
    knee = 90 * 0.2 ** (1 / 3)
    assert curve.life([180, knee, knee / 2]) == approx([2.5e5, 1e7, 3.2e8])
    assert curve.strength([2.5e5, 3.2e8]) == approx([180, knee / 2])
    assert replace(curve, second_slope=None).life(0.99 * knee) == np.inf


def test_rainflow_counts_the_astm_example():
    load = Load.history(ASTM_HISTORY)
    assert {size: load.counts[load.ranges == size].sum() for size in load.ranges} == {
        3: 0.5,
        4: 1.5,
        6: 0.5,
        8: 1,
        9: 0.5,
    }
    closed = Load.history(ASTM_HISTORY, repeated=True)  # the standard's Fig. 7, for a repeating history
    assert {size: closed.counts[closed.ranges == size].sum() for size in closed.ranges} == {3: 1, 4: 1, 7: 1, 9: 1}
    assert (Load.history([0, 5]).ranges, Load.history([0, 5]).counts) == (5, 0.5)


@pytest.mark.parametrize("seed", range(5))
def test_rainflow_keeps_the_path_length_and_ignores_points_between_turns(seed):
    history = np.random.default_rng(seed).integers(-9, 9, 300).astype(float)
    load = Load.history(history)
    assert 2 * load.counts @ load.ranges == approx(np.abs(np.diff(history)).sum())
    filled = Load.history(np.interp(np.arange(0, 299.1, 0.25), np.arange(300), history))
    assert np.array_equal(filled.ranges, load.ranges)


def test_miners_sum_with_and_without_a_second_slope(codes):
    load = Load.spectrum([200, 100, 50], [1, 10, 100])
    assert SNCurve(100, 1e6, 3).life_under(load) == approx(111e6 / (8 + 10 + 12.5))
    assert SNCurve(100, 1e6, 3, 1e6, 4).life_under(load) == approx(111e6 / (8 + 10 + 100 / 16))
    with fepost.collect_warnings() as notices:
        assert SNCurve(100, 1e6, 3, 1e6).life_under(load) == approx(111e6 / (8 + 10 + 100 / 32))
    assert codes(notices) == {"limit-removed"}
    assert SNCurve(201, 1e6, 3, 1e6).life_under(load) == np.inf


def test_a_spectrum_of_one_level_is_constant_amplitude_and_l_follows_the_damage():
    constant = fepost.tcd_life(LongCrack(), WIRE, 200, "point", 0.5)
    blocks = fepost.tcd_life(LongCrack(), WIRE, Load.spectrum([200, 200, 1], [3, 4, 1], ratio=0.5), "point")
    assert (blocks.distance, blocks.repeats) == approx((constant.distance, constant.cycles / 7), rel=1e-4)


def test_mean_stress_corrections():
    curve = SNCurve(400, 1e6, 5, ratio=-1)
    steel = Material(curve, 0.1)
    goodman = fepost.tcd_life(Uniform(2), steel, 200, ratio=0, correction=fepost.Goodman(800))
    assert goodman.cycles == approx(1e6 * (1 - 200 / 800) ** 5)  # amplitude 200 and mean 200 at the notch
    swt = fepost.tcd_life(Uniform(2), steel, 200, ratio=0, correction=fepost.Walker(0.5))
    assert swt.cycles == approx(1e6 * (200 / np.sqrt(400 * 200)) ** 5)
    for correction in (fepost.Goodman(1835), fepost.Walker(0.4)):
        assert fepost.tcd_life(Uniform(), WIRE, 400, ratio=0.5, correction=correction).cycles == approx(2e6 * 0.64**3.7)
    with pytest.raises(fepost.FepostError, match="tensile strength"):
        fepost.tcd_life(Uniform(9), steel, 200, ratio=0, correction=fepost.Goodman(800))


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ([735, 886, 916, 943, 1005], (840.3, 123.6, 1600)),
        ([735, 886, 916, 943, 1005, 700, 1456, 1470], (857.6, 322.7, 2841)),
        ([480, 583, 656, 728, 943, 1157], (629.0, 274.7, 2317)),
        ([479, 906, 985, 1411, 1459, 1697], (917.9, 508.0, 4039)),
    ],
)
def test_gumbel_fits(sizes, expected):
    fit = fepost.largest_defect(sizes, 467)
    assert (fit.location, fit.scale, fit.sqrt_area_um) == approx(expected, rel=1e-3)
    likeliest = fepost.largest_defect(sizes, 467, "likelihood")
    assert (likeliest.location, likeliest.scale) == approx(stats.gumbel_r.fit(sizes), rel=1e-5)


def test_gumbel_bounds_cover_the_true_size_as_often_as_they_claim():
    truth, random = stats.gumbel_r.ppf(0.99, 500, 100), np.random.default_rng(1)
    fits = [fepost.largest_defect(random.gumbel(500, 100, 8), 100, confidence=0.8) for _ in range(300)]
    assert np.mean([fit.lower_um < truth < fit.upper_um for fit in fits]) == approx(
        0.8, abs=0.06
    )  # 2.6 standard errors


@pytest.mark.parametrize(
    ("size", "ratio", "threshold", "notch", "second", "third"),
    [
        (2605, -0.47, 12.5, 1, 216.4, 212.6),
        (3976, -0.6, 12.9, 1, 208.3, 177.6),
        (1598, -0.47, 12.5, 0.67, 157.3, 181.8),
        (2840, -0.47, 12.5, 0.67, 142.9, 136.4),
    ],
)
def test_hidakas_regions(size, ratio, threshold, notch, second, third):
    limit = fepost.defect_limit(size, 200, ratio, alpha=0.38, uts=560, threshold=threshold, notch_factor=notch)
    assert limit.region_ranges == approx({"I": 537.6 * notch, "II": second, "III": third}, rel=1e-3)
    assert limit.fatigue_limit_range == approx(min(second, third), rel=1e-3)


def test_murakamis_limit_and_a_defects_intensity():
    amplitude = fepost.defect_limit(100, 200).fatigue_limit_amplitude
    assert (amplitude, fepost.defect_intensity(100, 2 * amplitude)) == approx((212.4, 4.90), rel=2e-3)
    assert [fepost.defect_intensity(897, 220, 1.68), fepost.defect_intensity(765, 220)] == approx(
        [12.75, 7.01], rel=1e-3
    )
    assert 2 * fepost.defect_limit(2605, 200, -0.47, "near-surface").fatigue_limit_amplitude == approx(225.5, rel=1e-3)


@pytest.fixture
def fatigue_tests():
    ranges = np.repeat([100.0, 140, 200, 280], 10)
    return ranges, 10 ** (13 - 3.3 * np.log10(ranges) + np.random.default_rng(0).normal(0, 0.15, 40))


def test_sn_fit_without_runouts_is_least_squares(fatigue_tests):
    ranges, cycles = fatigue_tests
    fit, line = fepost.fit_sn_curve(ranges, cycles), stats.linregress(np.log10(ranges), np.log10(cycles))
    assert (fit.slope, fit.log_c) == approx((-line.slope, line.intercept))
    assert fit.scatter == approx(line.stderr * np.log10(ranges).std() * 40**0.5)
    assert np.log10(fit.upper.life(150) / fit.lower.life(150)) == approx(4 * fit.scatter)
    few = fepost.fit_sn_curve(ranges[:10], cycles[:10], slope=3)
    assert np.log10(few.mean.life(100) / few.characteristic.life(100)) / few.scatter == approx(
        2.104, abs=0.002
    )  # tabulated k


def test_sn_fit_with_runouts_matches_scipys_censored_fit(fatigue_tests):
    ranges, cycles = fatigue_tests
    runout, cycles = cycles > 2e6, np.minimum(cycles, 2e6)

    def scipys(slope):
        shifted = np.log10(cycles) + slope * np.log10(ranges)
        mean, spread = stats.norm.fit(stats.CensoredData.right_censored(shifted, runout))
        return (
            mean,
            spread,
            stats.norm.logpdf(shifted[~runout], mean, spread).sum()
            + stats.norm.logsf(shifted[runout], mean, spread).sum(),
        )

    fit, failures = fepost.fit_sn_curve(ranges, cycles, runout), (~runout).sum()
    assert runout.sum() > 3
    assert (fit.log_c, fit.scatter * np.sqrt(1 - 2 / failures)) == approx(scipys(fit.slope)[:2], rel=1e-3)
    assert scipys(fit.slope)[2] > max(scipys(fit.slope - 0.02)[2], scipys(fit.slope + 0.02)[2])


def series_with_a_limit(seed, limit):
    """Slope 5, a scatter of 0.12 in log N, a limit with a scatter of 3%, and tests stopped at 1e7 cycles."""
    random = np.random.default_rng(seed)
    ranges = np.repeat([400, 350, 300, 270, 250, 240, 230, 220] if limit else [400, 300, 220, 170, 150], 4)
    cycles = 1e5 * (400 / ranges) ** 5 * 10 ** random.normal(0, 0.12, len(ranges))
    runout = (ranges < limit * random.lognormal(0, 0.03, len(ranges))) | (cycles > 1e7)
    return ranges, np.where(runout, 1e7, cycles), runout


def test_sn_fit_finds_a_fatigue_limit_and_keeps_it_out_of_the_slope():
    fits = [fepost.fit_sn_curve(*series_with_a_limit(seed, 240)) for seed in range(40)]
    assert np.mean([fit.slope for fit in fits]) == approx(5, abs=0.2)  # each has a standard error of 0.4
    assert [fit.fatigue_limit for fit in fits] == approx([240] * 40, rel=0.04)
    for fit in fits:
        assert (
            fit.mean.life(200) == np.inf
            and fit.characteristic.knee_range <= 1.000001 * fit.stress_range[~fit.runout].min()
        )
        assert np.log10(fit.mean.life(300)) == approx(fit.log_c - fit.slope * np.log10(300))


def test_sn_fit_seldom_takes_the_end_of_the_tests_for_a_limit():
    assert sum(fepost.fit_sn_curve(*series_with_a_limit(seed, 0)).fatigue_limit is not None for seed in range(60)) <= 3


@pytest.mark.parametrize("ratio", [-1, 0, 0.5])
def test_a_mean_past_the_tensile_strength_leaves_no_life_on_any_curve(ratio):
    curve, load = fepost.SNCurve(100, ratio=ratio), fepost.Load.spectrum([20], [1], [510])
    with pytest.raises(fepost.FepostError, match="no life"):
        fepost.weld_life(1, load, curve, correction=fepost.Goodman(500))


@pytest.mark.parametrize("digits", [0, 6])
def test_a_long_history_is_counted_as_the_library_counts_it(digits):
    import rainflow

    values = np.random.default_rng(digits).normal(0, 5, 30_000).round(digits)  # whole numbers make many ties
    load, (ranges, means, counts) = fepost.Load.history(values), np.array(list(rainflow.extract_cycles(values))).T[:3]
    for power in (0, 1, 5):
        assert load.counts @ (load.ranges**power * np.exp(load.means / 5)) == approx(
            counts @ (ranges**power * np.exp(means / 5))
        )
