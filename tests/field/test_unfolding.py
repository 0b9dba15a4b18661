"""Meshes that are mirrored, revolved, or turned the right way out."""

import numpy as np
import pytest
from pytest import approx

from fepost.field.unfolding import mirror_mesh, orient_cells, revolve_quarter_turn, turns_about_y
from tests.field.meshes import block_mesh, outer_area, volume
from tools.sample_meshes import BODY_TYPES


@pytest.mark.parametrize("name", ["hex8", "tet10"])
def test_a_mirrored_cube_is_one_box_of_twice_the_length(name):
    cube = block_mesh(name, (2, 2, 2))
    box, source_nodes = mirror_mesh(cube, axis=0, coordinate=1.0)
    assert box.bounds.tolist() == [[0, 0, 0], [2, 1, 1]]
    assert volume(box) == approx(2)
    assert outer_area(box) == approx(10)
    folded_back = box.points.copy()
    folded_back[:, 0] = 1 - np.abs(folded_back[:, 0] - 1)
    assert folded_back == approx(cube.points[source_nodes])


@pytest.mark.parametrize(
    ("name", "exact_volume", "tolerance"),
    [
        # Linear cells give exactly six prisms that each span 15 degrees. Quadratic ones approximate the cylinder.
        ("tri3", 6 * np.sin(np.radians(15)) / 2, 1e-12),
        ("quad4", 6 * np.sin(np.radians(15)) / 2, 1e-12),
        ("tri6", np.pi / 4, 1e-4),
        ("quad8", np.pi / 4, 1e-4),
    ],
)
def test_a_revolved_square_is_a_quarter_of_a_cylinder(name, exact_volume, tolerance):
    square = block_mesh(name, (2, 2))
    revolved = revolve_quarter_turn(square, sectors=6)
    assert volume(revolved.mesh) == approx(exact_volume, rel=tolerance)

    turned_sources = turns_about_y(revolved.angles) @ square.points[revolved.source_nodes, :, None]
    assert turned_sources[:, :, 0] == approx(revolved.mesh.points)
    axis_node_count = np.count_nonzero(square.points[:, 0] == 0)
    assert np.count_nonzero(square.points[revolved.source_nodes, 0] == 0) == axis_node_count


def test_a_quarter_turn_takes_x_to_z():
    rotation = turns_about_y(np.array([np.pi / 2]))[0]
    assert rotation @ [1, 0, 0] == approx([0, 0, 1])
    assert rotation @ [0, 1, 0] == approx([0, 1, 0])
    assert np.linalg.det(rotation) == approx(1)


@pytest.mark.parametrize("name", BODY_TYPES)
def test_oriented_cells_all_have_a_positive_jacobian(name):
    half_inside_out, _ = mirror_mesh(block_mesh(name, (1, 1, 1)), axis=0, coordinate=0.0)
    mesh = orient_cells(half_inside_out)
    cells = mesh.blocks[0]
    local, _ = cells.type.shape.gauss(2)
    assert (mesh.determinants(cells.type, cells.nodes, local) > 0).all()
    assert volume(mesh) == approx(2)
