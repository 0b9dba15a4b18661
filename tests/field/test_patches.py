"""The cells around a place, cut out as a mesh of their own."""

import numpy as np
import pytest
from pytest import approx

from fepost.field.mesh import Mesh
from fepost.field.patches import Patch, cells_around, ring_around
from tests.field.meshes import block_mesh, volume
from tools.sample_meshes import block

CENTRE = np.array([[0.5, 0.5, 0]])


def cell_centres(mesh):
    """Return the mean of each cell's nodes."""
    return np.vstack([mesh.points[cells.nodes].mean(axis=1) for cells in mesh.blocks])


def central_square(mesh, width):
    """Return a mask of the central `width` x `width` cells of a unit square of 9 x 9."""
    return np.abs(cell_centres(mesh) - CENTRE).max(axis=1) < width / 18


def test_a_patch_has_the_same_cells_and_only_their_nodes():
    points, cells = block("quad8", (3, 2), names=["quad8", "tri6", "quad8"])
    whole = Mesh(points, cells)
    one_quad_and_one_triangle = np.array([1, 5])
    patch = Patch.from_cells(whole, one_quad_and_one_triangle)
    assert patch.mesh.used.all()
    assert np.array_equal(patch.mesh.points, whole.points[patch.nodes])
    assert cell_centres(patch.mesh) == approx(cell_centres(whole)[one_quad_and_one_triangle])
    assert volume(patch.mesh) == approx(1 / 6 + 1 / 12)


def test_a_ring_includes_the_cells_that_touch_only_at_a_corner():
    mesh = block_mesh("quad4", (9, 9))
    assert np.array_equal(ring_around(mesh, central_square(mesh, 1)), central_square(mesh, 3))


@pytest.mark.parametrize(("corner_count", "width"), [(4, 5), (1000, 9)])
def test_a_patch_has_two_rings_and_grows_to_the_corners_asked_for(corner_count, width):
    mesh = block_mesh("quad4", (9, 9))
    all_cells = np.ones(mesh.cell_count, dtype=bool)
    chosen = cells_around(mesh, central_square(mesh, 1), CENTRE, all_cells, corner_count)
    assert np.array_equal(chosen, central_square(mesh, width))


def test_a_patch_keeps_to_the_allowed_cells():
    mesh = block_mesh("quad4", (9, 9))
    is_allowed = cell_centres(mesh)[:, 0] < 0.55
    chosen = cells_around(mesh, central_square(mesh, 1), CENTRE, is_allowed, 4)
    assert np.array_equal(chosen, central_square(mesh, 5) & is_allowed)


def test_a_patch_of_thin_cells_grows_across_them_and_not_along_them():
    points, cells = block("quad4", (9, 9))
    seeds = central_square(Mesh(points, cells), 1)
    stretch = [100, 1, 1]
    mesh = Mesh(points * stretch, cells)
    # The nearest 20 corners are those of the central column of cells.
    chosen = cells_around(mesh, seeds, CENTRE * stretch, np.ones(mesh.cell_count, dtype=bool), 20)
    width_along, width_across, _ = np.ptp(cell_centres(mesh)[chosen], axis=0)
    assert width_along == approx(100 * 4 / 9)
    assert width_across == approx(8 / 9)
