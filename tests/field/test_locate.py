"""Finding points in cells, and interpolating the stress there."""

import numpy as np
import pytest
from pytest import approx

import fepost
from tools.sample_meshes import BODY_TYPES, bent, block, kirsch, kirsch_field, linear_stress, plate, ring


def points_in_cells(field, count, on_faces=False):
    """Return `count` random points in each cell or, with `on_faces`, a lattice that includes the cell's faces."""
    random = np.random.default_rng(0)
    points = []
    for cells in field.mesh.blocks:
        shape = cells.type.shape
        if on_faces:
            local = shape.lattice(4)
        else:
            in_unit_cube = random.random((shape.dim, count))
            local = np.stack(shape.from_cube(*in_unit_cube), axis=1)
        in_each_cell = cells.type.functions(local) @ field.points[cells.nodes]
        points.append(in_each_cell.reshape(-1, 3))
    return np.vstack(points)


@pytest.mark.parametrize("on_faces", [False, True])
@pytest.mark.parametrize("name", BODY_TYPES)
def test_a_linear_field_is_sampled_exactly_in_curved_cells(name, on_faces):
    straight_points, cells = block(name)
    points = bent(straight_points)
    field = fepost.StressField(points, cells, linear_stress(points))
    probes = points_in_cells(field, 10, on_faces)
    assert field.sample(probes) == approx(linear_stress(probes), abs=1e-6)


@pytest.mark.parametrize(
    "names", [["hex8", "pyramid5", "hex8"], ["hex20", "pyramid13", "hex20"], ["tri6", "quad8", "quad9"]]
)
def test_mixed_meshes_are_sampled_and_have_no_inner_surface(names):
    straight_points, cells = block(names[0], names=names)
    points = bent(straight_points)
    field = fepost.StressField(points, cells, linear_stress(points), held=[])
    probes = points_in_cells(field, 5)
    assert field.sample(probes) == approx(linear_stress(probes), abs=1e-6)

    coordinates = straight_points[:, : field.mesh.dim]
    is_outer = ((coordinates == 0) | (coordinates == 1)).any(axis=1)
    assert list(field.surface.nodes) == list(np.flatnonzero(is_outer))


def test_a_hexahedron_collapsed_to_a_tetrahedron_is_sampled():
    corners = np.vstack([np.zeros(3), np.eye(3)])
    field = fepost.StressField(corners, {"hex8": [[0, 1, 2, 2, 3, 3, 3, 3]]}, linear_stress(corners))
    inner_points = np.random.default_rng(0).dirichlet(np.ones(4), 200)[:, :3]
    probes = np.vstack([corners, inner_points])
    assert field.sample(probes) == approx(linear_stress(probes), abs=1e-6)


@pytest.mark.parametrize(("name", "rate"), [("tri3", 2), ("quad8", 3), ("tet10", 3)])
def test_sampling_error_falls_at_the_rate_of_the_cells_order(name, rate):
    unrelated_nodes, _ = ring("tri6", (17, 23), (5, 85), 3.0)
    probes = 1.1 * unrelated_nodes

    def sampling_error(divisions):
        field = kirsch_field(name, (divisions, divisions, 1), span=(0, 90))
        return np.std(field.sample(probes) - kirsch(probes))

    assert np.log2(sampling_error(12) / sampling_error(24)) == approx(rate, abs=0.25)


@pytest.mark.parametrize("name", ["tri6", "quad8", "tet10", "hex20"])
def test_points_of_the_true_curved_surface_are_found(name):
    angles = np.linspace(-1.5, 1.5, 200)
    unit_circle = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])
    probes = np.vstack([unit_circle, 4 * unit_circle])
    field = kirsch_field(name, (8, 16, 1))
    assert field.sample(probes) == approx(kirsch(probes), abs=0.02)


@pytest.mark.parametrize(("miss", "is_found"), [(0.0009, True), (0.0011, False)])
def test_a_point_may_miss_a_straight_cell_by_a_thousandth_of_its_height(miss, is_found):
    field = plate(lambda x, y, z: x, size=(1, 1, 1), counts=(1, 1))
    _, is_inside = field.probe(np.array([[1 + miss, 0.5, 0]]))
    assert is_inside[0] == is_found


def test_nodes_without_stress_spoil_only_their_own_cells():
    field = plate(lambda x, y, z: np.where(x > 5.01, np.nan, x))
    assert field.sample([[5, 1.3, 0]])[0, 0] == approx(5)
    with pytest.raises(fepost.FepostError, match="no stress at"):
        field.sample([[5.2, 1, 0]])
