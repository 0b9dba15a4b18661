"""The candidates for seams lie on concave kinks and tight fillets, and nowhere else."""

import numpy as np
import pytest
from pytest import approx

from fepost.locations.seams.concave_edges import find_concave_edges
from fepost.locations.seams.surface_triangles import SurfaceTriangles
from tests.locations.seams.meshes import rib_on_plate, rounded_toe, sharp_toe


def concave_points(field):
    """Return the points (n, 3) of a field's concave edges, and the directions of the edges there."""
    surface = SurfaceTriangles(field)
    edges = find_concave_edges(surface, field.mesh.normal)
    return surface.points_at(edges.triangles[0], edges.barycentric[0]), edges.tangents


def test_only_the_two_inner_corners_of_a_t_joint_are_concave():
    points, tangents = concave_points(rib_on_plate())
    assert set(points[:, 0].round(1)) == {-4, 4}
    assert points[:, 1] == approx(10, abs=0.01)
    assert np.abs(tangents[:, 2]) == approx(1)


@pytest.mark.parametrize(("degrees", "point_count"), [(7, 0), (9, 1)])
def test_a_kink_needs_8_degrees(degrees, point_count):
    points, _ = concave_points(sharp_toe(degrees))
    assert len(points) == point_count


@pytest.mark.parametrize(("radius", "is_concave"), [(5.3, True), (5.7, False)])
def test_a_fillet_needs_a_radius_below_5_5_mm(radius, is_concave):
    points, _ = concave_points(rounded_toe(radius))
    assert (len(points) > 0) == is_concave
