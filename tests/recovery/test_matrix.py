"""The recovery matrix on linear stress fields, which every cell interpolates exactly."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.recovery.matrix import RecoveryMatrix, sample_load_cases
from tools.sample_meshes import block, linear_stress

# A mirror changes the sign of the shear stresses that have its axis. The order is xx, yy, zz, xy, yz, zx.
MIRRORED_IN_X = np.array([1, 1, 1, -1, 1, -1])
MIRRORED_IN_Y = np.array([1, 1, 1, -1, -1, 1])


def unit_cube(cell_type="hex8", **options):
    """Return a cube of 1 mm with a linear field, in which all six components differ."""
    points, cells = block(cell_type, (2, 2, 2))
    return fepost.StressField(points, cells, linear_stress(points), held=[], **options)


def along_path(field, points, weights):
    """Return the matrix of one path through some points."""
    home_cells = np.zeros(1, dtype=np.int64)
    return RecoveryMatrix.along_paths(field, np.array([points], dtype=float), np.array(weights), home_cells)


def mean_tensor(field, points, weights):
    """Return the weighted mean of a field's own stress along one path."""
    return along_path(field, points, weights).apply(field.stress[:, None])[0, 0]


@pytest.mark.parametrize("cell_type", ["hex8", "hex20", "tet4", "tet10"])
def test_the_mean_of_a_linear_field_is_its_value_at_the_centroid_in_every_load_case(cell_type):
    field = unit_cube(cell_type)
    paths = np.random.default_rng(0).uniform(0.05, 0.95, (5, 3, 3))
    weights = np.array([1.0, 2, 5])
    matrix = RecoveryMatrix.along_paths(field, paths, weights, home_cells=np.zeros(5, dtype=np.int64))

    means = matrix.apply(np.stack([field.stress, 7 - 2 * field.stress], axis=1))
    at_centroids = linear_stress(np.average(paths, axis=1, weights=weights))
    assert matrix.is_inside.all()
    assert means[:, 0] == approx(at_centroids)
    assert means[:, 1] == approx(7 - 2 * at_centroids)


def test_a_path_ends_where_it_first_leaves_the_material():
    field = unit_cube()
    points = [[0.2, 0.5, 0.5], [0.6, 0.5, 0.5], [1.5, 0.5, 0.5], [0.9, 0.5, 0.5]]
    assert along_path(field, points, [1, 1, 1, 1]).is_inside.tolist() == [[True, True, False, False]]
    assert mean_tensor(field, points, [1, 1, 1, 1]) == approx(linear_stress(np.array([0.4, 0.5, 0.5])))


def test_a_node_with_no_stress_spoils_only_the_points_that_depend_on_it():
    cube = unit_cube()
    stress = cube.stress.copy()
    stress[cube.points[:, 0] == 1] = np.nan
    field = cube.with_stress(stress)
    on_last_sound_face = np.array([0.5, 0.3, 0.3])
    assert mean_tensor(field, [on_last_sound_face], [1]) == approx(linear_stress(on_last_sound_face))
    assert np.isnan(mean_tensor(field, [[0.6, 0.3, 0.3]], [1])).all()


def test_a_path_through_mirrors_sees_the_mirrored_tensors():
    field = unit_cube(symmetry={"x": 0, "y": 0})
    points = np.array([[0.3, 0.2, 0.6], [-0.3, 0.2, 0.6], [0.3, -0.2, 0.6], [-0.3, -0.2, 0.6]])
    signs = np.array([np.ones(6), MIRRORED_IN_X, MIRRORED_IN_Y, MIRRORED_IN_X * MIRRORED_IN_Y])
    exact = signs * linear_stress(points[0])
    weights = [1, 2, 4, 8]
    assert mean_tensor(field, points, weights) == approx(np.average(exact, axis=0, weights=weights))
    assert sample_load_cases(field, field.stress[:, None], points)[:, 0] == approx(exact)


def ring_stress(radius, height):
    """Return a linear field of a body of revolution about y: radial, axial, hoop and shear stress."""
    return np.array([10 + 3 * radius, 20 - 2 * height, 5 + radius + height, 4 * radius])


def exact_ring_tensor(radius, height, angle):
    """Return the tensor of `ring_stress` at an angle from x towards z, by the rule for turning a tensor."""
    radial, axial, hoop, shear = ring_stress(radius, abs(height))
    shear *= np.sign(height)  # The ring is mirrored at y = 0.
    cos = np.cos(angle)
    sin = np.sin(angle)
    xx = radial * cos**2 + hoop * sin**2
    zz = radial * sin**2 + hoop * cos**2
    return [xx, axial, zz, shear * cos, shear * sin, (radial - hoop) * sin * cos]


@pytest.mark.parametrize("heights", [[0.3, 0.5, 0.7, 0.2], [0.3, -0.5, 0.7, -0.2]], ids=["in the mesh", "mirrored"])
def test_a_path_round_an_axisymmetric_model_sees_the_turned_tensors(heights):
    points, cells = block("quad8", (2, 2))
    points[:, 0] += 1
    stress = np.zeros((len(points), 6))
    stress[:, :4] = ring_stress(points[:, 0], points[:, 1]).T
    field = fepost.StressField(points, cells, stress, axisymmetric=True, symmetry={"y": 0}, held=[])

    radii = np.array([1.2, 1.4, 1.6, 1.9])
    angles = np.radians([0, 30, 135, -100])
    path = np.c_[radii * np.cos(angles), heights, radii * np.sin(angles)]
    exact = np.array([exact_ring_tensor(*place) for place in zip(radii, heights, angles, strict=True)])
    weights = [1, 2, 4, 8]
    # The matrix rounds its angles to a millionth of a radian.
    assert mean_tensor(field, path, weights) == approx(np.average(exact, axis=0, weights=weights), abs=1e-5)
    assert sample_load_cases(field, stress[:, None], path)[:, 0] == approx(exact)
