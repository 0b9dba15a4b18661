import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.field import tensors
from fepost.field.cells import CELL_TYPES
from tools.sample_meshes import BODY_TYPES, bent, block, kirsch, kirsch_field, linear_stress, plate, ring


def points_in_cells(field, count, on_faces=False):
    random, found = np.random.default_rng(0), []
    for part in field.mesh.blocks:
        shape = part.type.shape
        local = shape.lattice(4) if on_faces else np.stack(shape.from_cube(*random.random((shape.dim, count))), axis=1)
        found.append((part.type.functions(local) @ field.points[part.nodes]).reshape(-1, 3))
    return np.vstack(found)


@pytest.mark.parametrize("name", CELL_TYPES)
def test_shape_functions_interpolate_and_their_gradients_match_differences(name):
    cell = CELL_TYPES[name]
    assert cell.functions(cell.nodes) == approx(np.eye(cell.size), abs=1e-9)
    local = cell.shape.gauss(2)[0]
    assert cell.functions(local).sum(axis=1) == approx(1)
    for axis, step in enumerate(1e-6 * np.eye(cell.dim)):
        difference = (cell.functions(local + step) - cell.functions(local - step)) / 2e-6
        assert cell.gradients(local)[:, axis] == approx(difference, abs=1e-6)


@pytest.mark.parametrize("name", ["tri6", "quad8", "quad9", "tet10", "hex20", "hex27", "wedge15", "wedge18"])
def test_node_order_is_vtks(name):
    from vtkmodules.vtkCommonDataModel import vtkGenericCell

    cell, theirs = CELL_TYPES[name], vtkGenericCell()
    theirs.SetCellType(cell.vtk_id)
    nodes = np.array(theirs.GetParametricCoords()).reshape(-1, 3)
    assert cell.linear.functions(cell.nodes) @ nodes[: cell.corner_count] == approx(nodes)


@pytest.mark.parametrize("on_faces", [False, True])
@pytest.mark.parametrize("name", BODY_TYPES)
def test_a_linear_field_is_sampled_exactly_in_curved_cells(name, on_faces):
    points, cells = block(name)
    field = fepost.StressField(bent(points), cells, linear_stress(bent(points)))
    probes = points_in_cells(field, 10, on_faces)
    assert field.sample(probes) == approx(linear_stress(probes), abs=1e-6)


@pytest.mark.parametrize(
    "names", [["hex8", "pyramid5", "hex8"], ["hex20", "pyramid13", "hex20"], ["tri6", "quad8", "quad9"]]
)
def test_mixed_meshes_are_sampled_and_have_no_inner_surface(names):
    points, cells = block(names[0], names=names)
    field = fepost.StressField(bent(points), cells, linear_stress(bent(points)), held=[])
    probes = points_in_cells(field, 5)
    assert field.sample(probes) == approx(linear_stress(probes), abs=1e-6)
    outer = ((points == 0) | (points == 1))[:, : field.mesh.dim].any(axis=1)
    assert list(field.surface.nodes) == list(np.flatnonzero(outer))


def test_a_hexahedron_collapsed_to_a_tetrahedron_is_sampled():
    points = np.vstack([np.zeros(3), np.eye(3)])
    field = fepost.StressField(points, {"hex8": [[0, 1, 2, 2, 3, 3, 3, 3]]}, linear_stress(points))
    probes = np.vstack([points, np.random.default_rng(0).dirichlet(np.ones(4), 200)[:, :3]])
    assert field.sample(probes) == approx(linear_stress(probes), abs=1e-6)


@pytest.mark.parametrize(("name", "rate"), [("tri3", 2), ("quad8", 3), ("tet10", 3)])
def test_sampling_error_falls_at_the_rate_of_the_cells_order(name, rate):
    probes = ring("tri6", (17, 23), (5, 85), 3.0)[0] * 1.1
    errors = [np.std(kirsch_field(name, (n, n, 1), (0, 90)).sample(probes) - kirsch(probes)) for n in (12, 24)]
    assert np.log2(errors[0] / errors[1]) == approx(rate, abs=0.25)


@pytest.mark.parametrize("name", ["tri6", "quad8", "tet10", "hex20"])
def test_points_of_the_true_curved_surface_are_found(name):
    angle = np.linspace(-1.5, 1.5, 200)
    circle = np.c_[np.cos(angle), np.sin(angle), 0 * angle]
    probes = np.vstack([circle, 4 * circle])
    assert kirsch_field(name, (8, 16, 1)).sample(probes) == approx(kirsch(probes), abs=0.02)


def test_a_point_outside_is_an_error_or_nan_and_never_zero():
    field = kirsch_field()
    with pytest.raises(fepost.FepostError, match=r"\(0.99, 0, 0\) lies outside"):
        field.sample([[2, 0, 0], [0.99, 0, 0]])
    assert np.isnan(field.sample([[2, 0, 0], [0.99, 0, 0], [1e6, 0, 0]], missing="nan")[:, 0]).tolist() == [
        False,
        True,
        True,
    ]


def test_nodes_without_stress_spoil_only_their_own_cells():
    field = plate(lambda x, y, z: np.where(x > 5.01, np.nan, x))
    assert field.sample([[5, 1.3, 0]])[0, 0] == approx(5)
    with pytest.raises(fepost.FepostError, match="no stress at"):
        field.sample([[5.2, 1, 0]])


def test_symmetry_planes_mirror_points_and_shear():
    field = kirsch_field(span=(0, 90), symmetry={"x": 0, "y": 0})
    probes = np.array([[1.2, 0.7, 0], [-1.2, 0.7, 0], [1.2, -0.7, 5], [-1.2, -0.7, 0]])
    assert field.sample(probes) == approx(kirsch(probes), abs=1e-3)
    with pytest.raises(fepost.FepostError, match="does not bound"):
        kirsch_field(symmetry={"y": 0})


def test_an_axisymmetric_field_is_revolved():
    points, cells = block("quad4")
    field = fepost.StressField(points, cells, np.tile([1.0, 2, 3, 4, 0, 0], (len(points), 1)), axisymmetric=True)
    assert field.sample([[0, 0.5, 0.5]])[0] == approx([3, 2, 1, 0, 4, 0])


def test_a_curved_shell_is_refused():
    points, cells = block("quad4")
    points[:, 2] = points[:, 0] ** 2
    with pytest.raises(fepost.FepostError, match="shells"):
        fepost.StressField(points, cells, linear_stress(points))


def test_the_largest_principal_stress_matches_lapack():
    stress = np.vstack([np.random.default_rng(0).normal(size=(500, 6)), np.eye(6), -np.eye(6), [[2, 2, 2, 0, 0, 0]]])
    assert tensors.max_principal(stress) == approx(np.linalg.eigvalsh(tensors.to_matrices(stress))[:, -1], abs=1e-7)
