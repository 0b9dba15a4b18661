"""The shipped curves for the 1 mm stress."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.materials.weld_bands import TOE_BAND
from tools import toe_tests

# On a thicker plate, the leg that is assumed below is shorter than any that the shipped fit covers.
THICKEST_PLATE = 33


@pytest.mark.skipif(not toe_tests.FOLDER.is_dir(), reason="the toe tests, in ../shared/welds/data, are absent")
def test_the_toe_curve_follows_from_the_tests_and_the_shipped_fit():
    specimens = toe_tests.tests()
    in_tension = fepost.load_formula("attachment-1mm")
    in_bending = fepost.load_formula("attachment-1mm-bending")
    is_used = specimens.fitted & (specimens.thickness <= THICKEST_PLATE)
    all_joints = np.c_[specimens.thickness, specimens.is_bent][is_used]
    joints, joint_of_specimen = np.unique(all_joints, axis=0, return_inverse=True)

    factors = []
    for thickness, is_bent in joints:
        formula = in_bending if is_bent else in_tension
        leg = min(0.6 * thickness, 10)
        factors.append(formula({"thickness": thickness, "cross_thickness": thickness, "leg": leg, "angle": 45}))

    log_strengths = specimens.strengths("nominal")[is_used] + np.log10(factors)[joint_of_specimen.ravel()]
    mean, lower, _ = toe_tests.band(log_strengths)
    assert mean == approx(TOE_BAND.mean.stress_range, rel=0.03)
    assert lower == approx(TOE_BAND.lower.stress_range, rel=0.03)
