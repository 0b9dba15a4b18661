"""A weld's damage from tensors in its own axes, against hand calculations."""

import numpy as np
import pytest
from pytest import approx

from fepost import Load, SNCurve
from fepost.damage.weld_code import WeldCode
from fepost.loads.proportional import ProportionalLoad
from fepost.loads.sinusoidal import SinusoidalLoad

NORMAL_CURVE = SNCurve(100, 2e6, 3)
SHEAR_CURVE = SNCurve(80, 2e6, 5)
UNIT_RANGE = ProportionalLoad(Load.constant(1))


def stress_ranges(across=0, along=0, shear=0):
    """Return the tensors (1, 1, 6) of one location under one load."""
    return np.array([[[across, along, 0, shear, 0, 0]]], dtype=float)


def gough_pollard_utilisation(normal_range, shear_range, phase):
    """Return the utilisation at 2 million cycles under two sines, which are `phase` degrees apart."""
    lag = np.radians(phase)
    amplitudes = np.array([[1, 0], [np.cos(lag), np.sin(lag)]]) / 2
    tensors = np.hstack([stress_ranges(across=normal_range), stress_ranges(shear=shear_range)])
    model = WeldCode(SinusoidalLoad(np.zeros(2), amplitudes), 2e6, NORMAL_CURVE, SHEAR_CURVE)
    return model.evaluate(tensors).utilisation[0]


@pytest.mark.parametrize(
    "tensors",
    [stress_ranges(across=200), stress_ranges(across=-200), stress_ranges(along=200), stress_ranges(shear=200)],
)
def test_without_a_shear_curve_the_principal_range_of_either_sign_counts(tensors):
    result = WeldCode(UNIT_RANGE, None, NORMAL_CURVE).evaluate(tensors)
    # The planes are 2° apart, so that none lies at the 45° of pure shear.
    assert result.stress_range == approx([200], rel=7e-4)
    assert result.blocks == approx([2e6 / 8], rel=2e-3)


def test_eurocode_adds_the_damages_of_normal_and_shear_stress():
    model = WeldCode(UNIT_RANGE, 2e6 / 40, NORMAL_CURVE, SHEAR_CURVE, adds_damages=True)
    result = model.evaluate(stress_ranges(across=200, shear=160))
    assert result.blocks == approx([2e6 / (2**3 + 2**5)])
    assert result.utilisation == approx([1])

    under_half_the_stress = model.evaluate(stress_ranges(across=100, shear=80))
    assert under_half_the_stress.safety_factor == approx([2])


def test_gough_and_pollard_add_the_squares_of_the_utilisations():
    model = WeldCode(UNIT_RANGE, 2e6, NORMAL_CURVE, SHEAR_CURVE)
    on_the_ellipse = model.evaluate(stress_ranges(across=0.6 * 100, shear=0.8 * 80))
    assert on_the_ellipse.utilisation == approx([1])
    assert on_the_ellipse.blocks == approx([2e6], rel=1e-5)


@pytest.mark.parametrize(("phase", "allowed_sum"), [(0, 1), (18, 1), (19, 0.5), (90, 0.5), (180, 1)])
def test_gough_and_pollards_sum_is_halved_below_a_correlation_of_95_per_cent(phase, allowed_sum):
    assert gough_pollard_utilisation(100, 80, phase) == approx(np.sqrt(2 / allowed_sum))


@pytest.mark.parametrize(("shear_range", "allowed_sum"), [(14, 1), (16, 0.5)])
def test_the_phase_of_a_shear_stress_counts_from_15_per_cent_of_the_normal_stress(shear_range, allowed_sum):
    sum_of_squares = 1 + (shear_range / 80) ** 2
    assert gough_pollard_utilisation(100, shear_range, phase=90) == approx(np.sqrt(sum_of_squares / allowed_sum))


@pytest.mark.parametrize("adds_damages", [True, False])
def test_the_stress_along_the_seam_is_checked_by_itself(adds_damages):
    model = WeldCode(UNIT_RANGE, None, NORMAL_CURVE, SHEAR_CURVE, adds_damages)
    result = model.evaluate(stress_ranges(across=50, along=200, shear=40))
    assert result.blocks == approx([2e6 / 8])
    assert result.utilisation == approx([2])


@pytest.mark.parametrize(("shear_curve", "adds_damages"), [(None, False), (SHEAR_CURVE, False), (SHEAR_CURVE, True)])
def test_the_life_ends_at_the_allowed_miner_sum(shear_curve, adds_damages):
    spectrum = ProportionalLoad(Load.spectrum(ranges=[2, 1], counts=[1, 8]))  # Miner's sum is 16 / 2e6 for 9 cycles.
    model = WeldCode(spectrum, 9 * 2e6 / 16, NORMAL_CURVE, shear_curve, adds_damages, allowed_miner_sum=0.5)
    result = model.evaluate(stress_ranges(across=100))
    assert result.blocks == approx([0.5 * 2e6 / 16], rel=1e-5)
    assert result.utilisation == approx([2 ** (1 / 3)])


def test_the_thickness_factor_raises_the_normal_stress_alone_and_the_partial_factor_both():
    model = WeldCode(
        UNIT_RANGE, None, NORMAL_CURVE, SHEAR_CURVE, True, partial_factor=1.1, thickness_factors=np.array([1.2, 1.3])
    )
    result = model.evaluate(np.vstack([stress_ranges(across=100), stress_ranges(shear=80)]))
    assert result.blocks == approx([2e6 / (1.1 * 1.2) ** 3, 2e6 / 1.1**5])
    assert result.stress_range[0] == approx(100)  # It is reported before the factors.


@pytest.mark.parametrize("shear_curve", [None, SHEAR_CURVE])
def test_no_stress_does_no_damage(shear_curve):
    result = WeldCode(UNIT_RANGE, 1e6, NORMAL_CURVE, shear_curve).evaluate(stress_ranges())
    assert result.blocks.tolist() == [np.inf]
    assert result.safety_factor.tolist() == [np.inf]
