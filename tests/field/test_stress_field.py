"""The stress field: what it refuses, its symmetries, and the side from which it is seen."""

import numpy as np
import pytest
from pytest import approx

import fepost
from tests.field.meshes import two_materials, uniform_field
from tools.sample_meshes import block, kirsch, kirsch_field, linear_stress


def test_a_point_outside_is_an_error_or_nan_and_never_zero():
    field = kirsch_field()
    in_plate = [2, 0, 0]
    in_hole = [0.99, 0, 0]
    far_away = [1e6, 0, 0]
    with pytest.raises(fepost.FepostError, match=r"\(0.99, 0, 0\) lies outside"):
        field.sample([in_plate, in_hole])
    stress = field.sample([in_plate, in_hole, far_away], missing="nan")
    assert np.isnan(stress[:, 0]).tolist() == [False, True, True]


def test_symmetry_planes_mirror_points_and_shear():
    field = kirsch_field(span=(0, 90), symmetry={"x": 0, "y": 0})
    probes = np.array([[1.2, 0.7, 0], [-1.2, 0.7, 0], [1.2, -0.7, 5], [-1.2, -0.7, 0]])
    assert field.sample(probes) == approx(kirsch(probes), abs=1e-3)
    with pytest.raises(fepost.FepostError, match="does not bound"):
        kirsch_field(symmetry={"y": 0})


def test_an_axisymmetric_field_is_revolved():
    points, cells = block("quad4")
    field = uniform_field(points, cells, xx=1, yy=2, zz=3, xy=4, axisymmetric=True)
    # A quarter turn on, the radial direction is z and the hoop direction is x.
    assert field.sample([[0, 0.5, 0.5]])[0] == approx([3, 2, 1, 0, 4, 0])


def test_a_curved_shell_is_refused():
    points, cells = block("quad4")
    points[:, 2] = points[:, 0] ** 2
    with pytest.raises(fepost.FepostError, match="shells"):
        fepost.StressField(points, cells, linear_stress(points))


@pytest.mark.parametrize(("direction", "own_stress"), [(-1.0, 100), (1.0, 200)])
def test_a_path_from_an_interface_sees_only_the_medium_that_it_enters(direction, own_stress):
    start = np.array([0.5, 0.3, 0])
    step = np.array([0.2 * direction, 0, 0])
    field = two_materials().seen_from(start, np.array([direction, 0, 0]))
    assert field.sample([start, start + step])[:, 0] == approx(own_stress)
    assert np.isnan(field.sample(start - step, missing="nan")).all()
