"""A toe through a user's points gets its directions and its thickness from the mesh."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.locations.seams.surface_triangles import SurfaceTriangles
from fepost.locations.seams.typed_seams import typed_solid_seam
from tests.locations.seams.meshes import rib_on_plate


def typed_seam(height, away):
    """Return the seam across the plate of a T-joint at x = 25, typed at this y. The plate's face is at y = 10."""
    field = rib_on_plate()
    return typed_solid_seam(field, SurfaceTriangles(field), [(25, height, 0), (25, height, 20)], away)


def test_a_typed_toe_has_a_station_every_2_mm_and_leads_square_to_its_line():
    stations = typed_seam(height=10, away=(1, 0, 0.5)).stations
    assert stations.points[:, 2] == approx(np.arange(1, 20, 2), abs=0.05)
    assert np.abs(stations.away - [1, 0, 0]).max() < 1e-9
    assert np.abs(stations.normal - [0, 1, 0]).max() < 1e-9
    assert stations.thickness == approx(10)


def test_a_typed_toe_must_lie_within_0_8_mm_of_the_surface():
    assert typed_seam(height=10.7, away=(1, 0, 0)).stations.points[:, 1] == approx(10)
    with pytest.raises(fepost.FepostError, match="does not lie on the part's free surface"):
        typed_seam(height=10.9, away=(1, 0, 0))


def test_a_direction_along_the_seam_is_refused():
    with pytest.raises(fepost.FepostError, match="away must lead from the seam"):
        typed_seam(height=10, away=(0.2, 0, 1))
