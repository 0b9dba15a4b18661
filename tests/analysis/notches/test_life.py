"""Lives by the Theory of Critical Distances, for notches whose effective stress has a closed form."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

import fepost

# Jie and Susmel's wire has a fatigue limit of 256 MPa at 2e6 cycles and R = 0.5, a slope of 3.7, and L = A N^B.
WIRE = fepost.Material.named("wire")
WIRE_A = 15.257
WIRE_B = -0.37007


@dataclass
class UniformStress:
    """A notch whose effective stress does not depend on the critical distance."""

    factor: float = 1.0

    def effective_stress(self, method, critical_distance):
        return self.factor


class LongCrack:
    """A notch whose effective stress falls as it does ahead of a crack."""

    def effective_stress(self, method, critical_distance):
        return critical_distance**-0.5


@pytest.mark.parametrize("stress_range", [80, 200, 500])
def test_life_and_critical_distance_agree_with_the_closed_form(stress_range):
    # With S = ΔS / √L and L = A N^B, N^(1 - k B / 2) = N0 (S0 √A / ΔS)^k.
    right_side = 2e6 * (256 * WIRE_A**0.5 / stress_range) ** 3.7
    exact_cycles = right_side ** (1 / (1 - 3.7 * WIRE_B / 2))
    life = fepost.tcd_life(LongCrack(), WIRE, stress_range, "point", ratio=0.5)
    assert life.cycles == approx(exact_cycles, rel=1e-3)
    assert life.distance == approx(WIRE_A * exact_cycles**WIRE_B, rel=1e-3)


@pytest.mark.parametrize(
    ("stress_range", "ratio", "expected_codes"),
    [
        (400, 0.5, set()),
        (250, 0.5, {"below-fatigue-limit"}),
        (400, 0.1, {"load-ratio"}),
        (400, None, {"load-ratio"}),
        (1000, 0.5, {"life-below-range", "static-strength"}),
    ],
)
def test_a_life_says_when_it_is_out_of_range(stress_range, ratio, expected_codes, codes):
    with fepost.collect_warnings() as warnings:
        life = fepost.tcd_life(UniformStress(), WIRE, stress_range, ratio=ratio)
    assert codes(warnings) == expected_codes
    exact_cycles = np.inf if stress_range < 256 else 2e6 * (256 / stress_range) ** 3.7
    assert life.cycles == approx(exact_cycles)


def test_a_spectrum_of_one_level_is_constant_amplitude_and_l_follows_the_damage():
    constant = fepost.tcd_life(LongCrack(), WIRE, 200, "point", ratio=0.5)
    seven_cycles_and_a_ripple = fepost.Load.spectrum([200, 200, 1], [3, 4, 1], ratio=0.5)
    in_blocks = fepost.tcd_life(LongCrack(), WIRE, seven_cycles_and_a_ripple, "point")
    assert in_blocks.distance == approx(constant.distance, rel=1e-4)
    assert in_blocks.repeats == approx(constant.cycles / 7, rel=1e-4)


def test_mean_stress_corrections_act_on_the_stress_at_the_notch():
    steel = fepost.Material(fepost.SNCurve(400, 1e6, 5, ratio=-1), critical_distance=0.1)
    # At the notch, the amplitude and the mean are both 200 MPa.
    goodman = fepost.tcd_life(UniformStress(2), steel, 200, ratio=0, correction=fepost.Goodman(800))
    assert goodman.cycles == approx(1e6 * (1 - 200 / 800) ** 5)
    smith_watson_topper = fepost.tcd_life(UniformStress(2), steel, 200, ratio=0, correction=fepost.Walker(0.5))
    assert smith_watson_topper.cycles == approx(1e6 * (200 / np.sqrt(400 * 200)) ** 5)
    with pytest.raises(fepost.FepostError, match="tensile strength"):
        fepost.tcd_life(UniformStress(9), steel, 200, ratio=0, correction=fepost.Goodman(800))


@pytest.mark.parametrize("correction", [fepost.Goodman(1835), fepost.Walker(0.4)])
def test_a_correction_changes_nothing_at_the_curves_own_load_ratio(correction):
    life = fepost.tcd_life(UniformStress(), WIRE, 400, ratio=0.5, correction=correction)
    assert life.cycles == approx(2e6 * (256 / 400) ** 3.7)


def test_a_trial_distance_beyond_the_notchs_field_does_not_end_the_search():
    notch = fepost.FormulaNotch(kt=3, radius=0.3)
    life = fepost.tcd_life(notch, WIRE, 900, "line", ratio=0.5)
    assert life.distance == approx(WIRE_A * life.cycles**WIRE_B, rel=1e-3)
    assert life.cycles == approx(2e6 * (256 / (900 * notch.effective_stress("line", life.distance))) ** 3.7)
