"""Profiles of the surface follow a known outline."""

import numpy as np
from pytest import approx

from fepost.locations.seams.section_profiles import trace_profiles
from fepost.locations.seams.surface_triangles import SurfaceTriangles
from tests.locations.seams.meshes import fillet_welded_rib


def test_a_profile_runs_over_the_plate_and_the_flank_and_up_the_rib():
    surface = SurfaceTriangles(fillet_welded_rib(leg=6))
    start = np.array([[-30.0, 10, 7]])
    candidates = surface.candidates_near(start)[0]
    distances, barycentric = surface.nearest_places(candidates, start.repeat(len(candidates), axis=0))
    nearest = [distances.argmin()]
    plane_normals = np.array([[0.0, 0, 1]])
    profiles = trace_profiles(surface, candidates[nearest], barycentric[nearest], plane_normals, reach=np.array([40.0]))

    # The plate runs for 20 mm, and then the flank for 6 √2.
    flank_length = 6 * np.sqrt(2)
    distances = np.array([[10, 20 + flank_length / 2, 20 + flank_length + 4]])
    assert np.degrees(profiles.turns_at(distances)[0]) == approx([0, 45, 90], abs=1e-6)
    assert profiles.points_at(distances).points[0] == approx(np.array([[-20, 10, 7], [-7, 13, 7], [-4, 20, 7]]))
