"""The constants that are estimated from a material's family and its tensile strength."""

import pytest
from pytest import approx

import fepost
from tools.multiaxial import verdict_under


@pytest.mark.parametrize(
    # The limits are amplitudes in MPa, and the roughness factor is for Rz = 25 µm.
    ("family", "uts", "tension_limit", "torsion_limit", "roughness_factor", "sensitivity", "pulsating_limit"),
    [
        ("steel", 600, 270, 155.79, 0.85326, 0.11, 243.24),
        ("ductile-iron", 500, 170, 110.5, 0.91099, 0.255, 135.46),
        ("grey-iron", 250, 85, 85, 0.94137, 0.5, 56.67),
        ("wrought-aluminium", 400, 120, 69.24, 0.76035, 0.36, 88.24),
    ],
)
def test_the_estimates_from_the_tensile_strength(
    family, uts, tension_limit, torsion_limit, roughness_factor, sensitivity, pulsating_limit
):
    polished = fepost.Material.estimated(family, uts)
    assert polished.curve.stress_range / 2 == approx(tension_limit)
    assert polished.shear_curve.stress_range / 2 == approx(torsion_limit)
    assert polished.sensitivity == approx(sensitivity)

    rough = fepost.Material.estimated(family, uts, 25)
    assert rough.curve.stress_range / 2 == approx(roughness_factor * tension_limit, rel=1e-4)

    unit_amplitude_from_zero = (1, 1, 0, 0, 0)
    assert verdict_under(unit_amplitude_from_zero, polished, None).safety_factor == approx(pulsating_limit, rel=1e-4)
