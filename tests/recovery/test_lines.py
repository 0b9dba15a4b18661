"""The stress along a straight line."""

import numpy as np
from pytest import approx

import fepost
from tools.sample_meshes import kirsch_field


def test_a_line_across_a_hole_shows_the_gap():
    field = kirsch_field(span=(0, 90), symmetry={"x": 0})
    line = fepost.line_stress(field, (-2, 0, 0), (2, 0, 0), points=9)
    assert np.flatnonzero(np.isnan(line.max_principal)).tolist() == [3, 4, 5]
    assert len(line.max_principal) == 9
    assert line.gaps[0] == approx((1, 3), abs=0.002)
