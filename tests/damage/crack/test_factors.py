"""Yamada's geometry factors, and the magnification at a weld toe."""

import numpy as np
import pytest
from pytest import approx

from fepost.damage.crack.factors import bowness_lee_mk, plane_mk, yamada_tension
from fepost.recovery.stress_intensity import DEEPEST_POINT


@pytest.mark.parametrize(
    ("depth", "bowness_lee", "plane_membrane", "plane_bending"),
    [(0.01, [1.9687, 4.2767], 2.5636, 1.8759), (0.1, [1.0823, 2.1102], 1.3348, 1.0532), (0.5, [1, 1.4124], 1, 1)],
)
def test_weld_magnification(depth, bowness_lee, plane_membrane, plane_bending):
    joint = {"thickness": 1, "footprint": 2}
    assert bowness_lee_mk(depth, 2 * depth, **joint) == approx(bowness_lee, abs=1e-4)
    assert plane_mk(depth, **joint, bending=False)[DEEPEST_POINT] == approx(plane_membrane, abs=1e-4)
    assert plane_mk(depth, **joint, bending=True)[DEEPEST_POINT] == approx(plane_bending, abs=1e-4)


def test_yamadas_factors():
    intensities_at_100_mpa = yamada_tension(depth=1, half_length=2, thickness=10) * 100 * np.sqrt(np.pi / 1000)
    assert intensities_at_100_mpa == approx([4.926, 3.273], rel=1e-3)
