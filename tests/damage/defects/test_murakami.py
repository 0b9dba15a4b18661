"""The fatigue limit with a defect. The check values are worked from the equations of Hidaka et al. (2020)."""

import pytest
from pytest import approx

import fepost


@pytest.mark.parametrize(
    ("size", "ratio", "threshold", "notch_factor", "second_region", "third_region"),
    [
        (2605, -0.47, 12.5, 1, 216.4, 212.6),
        (3976, -0.6, 12.9, 1, 208.3, 177.6),
        (1598, -0.47, 12.5, 0.67, 157.3, 181.8),
        (2840, -0.47, 12.5, 0.67, 142.9, 136.4),
    ],
)
def test_hidakas_regions(size, ratio, threshold, notch_factor, second_region, third_region):
    limit = fepost.defect_limit(size, 200, ratio, alpha=0.38, uts=560, threshold=threshold, notch_factor=notch_factor)
    expected = {"I": 537.6 * notch_factor, "II": second_region, "III": third_region}
    assert limit.region_ranges == approx(expected, rel=1e-3)
    assert limit.fatigue_limit_range == approx(min(second_region, third_region), rel=1e-3)


def test_murakamis_limit():
    amplitude = fepost.defect_limit(100, hardness=200).fatigue_limit_amplitude
    assert amplitude == approx(212.4, rel=2e-3)
    assert fepost.defect_intensity(100, 2 * amplitude) == approx(4.90, rel=2e-3)
    near_surface = fepost.defect_limit(2605, hardness=200, ratio=-0.47, position="near-surface")
    assert 2 * near_surface.fatigue_limit_amplitude == approx(225.5, rel=1e-3)


def test_a_defects_stress_intensity():
    assert fepost.defect_intensity(897, 220, kt=1.68) == approx(12.75, rel=1e-3)
    assert fepost.defect_intensity(765, 220) == approx(7.01, rel=1e-3)
