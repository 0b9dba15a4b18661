"""The highly stressed volume, against volumes known from geometry."""

import math

import numpy as np
import pytest
from pytest import approx

import fepost
from tools.sample_meshes import BODY_TYPES, plate


@pytest.mark.parametrize("cell_type", BODY_TYPES)
def test_the_control_volume_is_cut_inside_cells(cell_type):
    field = plate(lambda x, y, z: 1 + x + y + z, cell_type, (1, 1, 1), (2, 2, 2), symmetry={"x": 0})
    dimension = field.mesh.dim
    peak = 1 + dimension
    corner_volume = (0.2 * peak) ** dimension / math.factorial(dimension)  # a right triangle or tetrahedron
    assert fepost.control_volume(field, 0.8).volume == approx(2 * corner_volume, rel=1e-6)


def test_the_control_volume_of_a_ball_counts_its_mirror_images():
    symmetry = {"x": 0, "y": 0, "z": 0}
    octant = plate(lambda x, y, z: 2 - x * x - y * y - z * z, "tet10", (1, 1, 1), (3, 3, 3), symmetry=symmetry)
    radius = np.sqrt(0.4)
    assert fepost.control_volume(octant, 0.8).volume == approx(4 / 3 * np.pi * radius**3, rel=0.003)


def test_the_control_volume_of_an_axisymmetric_model_is_revolved():
    cylinder = plate(lambda x, y, z: x, axisymmetric=True)
    tube_volume = np.pi * (10**2 - 7.5**2) * 4
    assert fepost.control_volume(cylinder, 0.75).volume == approx(tube_volume, rel=1e-3)
