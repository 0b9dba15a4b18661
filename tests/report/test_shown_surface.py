"""The triangles and values that the pages show."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.io.formats.vtk.vtu_writer import field_vtu
from fepost.report.shown_surface import build_shown_surface
from tools.sample_meshes import kirsch_field


def nearest_distances(surface, point):
    """Return the distances from a point to the 15 nearest vertices."""
    return np.sort(np.linalg.norm(surface.points - point, axis=1))[:15]


def total_area(surface):
    """Return the area of all the triangles."""
    first, second, third = surface.points[surface.triangles.T]
    return np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2


@pytest.mark.slow
def test_thinning_keeps_the_spots_and_the_worst_values(write):
    write("a.vtu", field_vtu(kirsch_field("hex8", (50, 60, 3))))
    result = fepost.run(write("case.toml", '[result]\nfile = "a.vtu"\n[tcd]\nmaterial = "wire"\n[load]\nrange = 200\n'))
    whole = build_shown_surface(result)
    thinned = build_shown_surface(result, max_vertices=2000)
    assert thinned.is_thinned
    assert len(thinned.points) <= 2000 < len(whole.points) / 3
    assert thinned.values["stress"].max() == whole.values["stress"].max() == approx(600, rel=1e-3)  # Kirsch's Kt is 3.
    assert np.nanmin(thinned.values["life"]) == np.nanmin(whole.values["life"])
    assert nearest_distances(thinned, result.verdict.point) == approx(nearest_distances(whole, result.verdict.point))
    assert total_area(thinned) == approx(total_area(whole), rel=0.05)
