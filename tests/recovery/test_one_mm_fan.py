"""The fan of rays over which the largest 1 mm stress is sought."""

import numpy as np
import pytest
from pytest import approx

import fepost
from tools.sample_meshes import block


@pytest.mark.parametrize(("lean", "angle"), [(None, 10), ((-1, 0, 0), 10), ((1, 0, 0), 0)])
@pytest.mark.parametrize("cell_type", ["quad4", "hex8"])
def test_the_fan_finds_the_ray_normal_to_the_principal_stress(cell_type, lean, angle):
    points, cells = block(cell_type)
    cos = np.cos(np.radians(10))
    sin = np.sin(np.radians(10))
    tension_at_10_degrees = [cos**2, sin**2, 0, cos * sin, 0, 0]
    field = fepost.StressField(4 * points, cells, np.tile(tension_at_10_degrees, (len(points), 1)))
    result = fepost.one_mm_stress(field, at=(2, 0, 0), toward=(0, 1, 0), fan=15, lean=lean)
    assert result.angle == approx(angle)
    assert result.stress == approx(np.cos(np.radians(10 - angle)) ** 2)
