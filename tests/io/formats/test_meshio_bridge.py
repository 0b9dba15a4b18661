"""Fields to and from meshio's meshes, whose arrays say what they are by their names alone."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.field.tensors import COMPONENTS, to_matrices
from tests.io.formats.meshio_meshes import STRESS, uniform_mesh
from tools.sample_meshes import BODY_TYPES, bent, block, linear_stress


@pytest.mark.parametrize("type_name", BODY_TYPES)
def test_every_cell_type_goes_to_meshio_and_back(type_name):
    points, cells = block(type_name, (2, 1, 1))
    field = fepost.StressField(bent(points), cells, linear_stress(points))
    returned = fepost.from_mesh(fepost.to_meshio(field))
    assert returned.stress == approx(field.stress)
    assert np.array_equal(returned.cells[type_name], cells[type_name])


def separate_components(*names):
    """Return the components of STRESS as scalars with these names."""
    return dict(zip(names, STRESS, strict=True))


@pytest.mark.parametrize(
    "point_data",
    [
        {"S": STRESS, "strain": 0 * STRESS},
        {"Cauchy stress": to_matrices(STRESS).ravel()},
        separate_components(*(f"sigma_{component}" for component in COMPONENTS)),
        separate_components("SX", "SY", "SZ", "SXY", "SYZ", "SXZ"),
        separate_components("S11", "S22", "S33", "S12", "S23", "S13"),
        separate_components("stress_00", "stress_11", "stress_22", "stress_01", "stress_12", "stress_20"),
    ],
)
def test_the_ways_to_store_a_tensor(point_data):
    assert fepost.from_mesh(uniform_mesh(point_data)).stress[0] == approx(STRESS)


def test_plane_tensors_of_four_components():
    def tensor_from(components):
        return fepost.from_mesh(uniform_mesh({"sigma": components}, type_name="quad4")).stress[0]

    assert tensor_from([1.0, 2, 3, 4]) == approx([1, 2, 3, 4, 0, 0])
    assert tensor_from([1.0, 4, 4, 2]) == approx([1, 2, 0, 4, 0, 0])
    with pytest.raises(fepost.FepostError, match="--order"):
        tensor_from([1.0, 0, 0, 2])


def test_doubt_about_the_field_lists_the_choices():
    mesh = uniform_mesh({"stress": STRESS, "residual_stress": 2 * STRESS})
    with pytest.raises(fepost.FepostError, match="--field.*stress@point, residual_stress@point"):
        fepost.from_mesh(mesh)
    assert fepost.from_mesh(mesh, "residual_stress").stress[0] == approx(2 * STRESS)
    with pytest.raises(fepost.FepostError, match="no stress tensor"):
        fepost.from_mesh(uniform_mesh({"strain": STRESS}))


def test_zeros_on_all_mid_side_nodes_are_missing_values():
    mesh = uniform_mesh({"stress": STRESS}, type_name="tet10")
    midside_nodes = mesh.cells[0].data[:, 4:]
    mesh.point_data["stress"][midside_nodes] = 0
    assert fepost.from_mesh(mesh).sample([[0.3, 0.4, 0.1]])[0] == approx(STRESS)


def test_a_plane_model_in_another_plane_keeps_its_shear():
    stress_in_xz_plane = [1.0, 0, 2, 0, 0, 3]
    mesh = uniform_mesh({"stress": stress_in_xz_plane}, type_name="quad4")
    mesh.points = mesh.points[:, [0, 2, 1]]
    assert fepost.from_mesh(mesh).sample([[0.5, 7, 0.5]])[0] == approx(stress_in_xz_plane)


def test_modes_shells_and_yielding_show_in_the_names_and_the_components(unsafe):
    def unsafe_codes(mesh):
        with fepost.collect_warnings() as diagnostics:
            fepost.from_mesh(mesh)
        return list(unsafe(diagnostics))

    with pytest.raises(fepost.FepostError, match="mode shape"):
        unsafe_codes(uniform_mesh({"stress EigenMode1": STRESS}))
    assert unsafe_codes(uniform_mesh({"stress": STRESS, "effective_plastic_strain": 0.01})) == ["plasticity"]
    assert unsafe_codes(uniform_mesh({"stress": STRESS, "PEEQ": 0.0})) == []
    assert unsafe_codes(uniform_mesh({"stress": STRESS}, type_name="quad4")) == ["shells"]
