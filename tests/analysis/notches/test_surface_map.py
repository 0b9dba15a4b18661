"""The map of effective stresses and lives over the surface."""

import numpy as np
import pytest
from pytest import approx

import fepost
from tests.recovery.kirsch import CRITICAL_DISTANCE, exact_effective_stresses
from tools.sample_meshes import kirsch_field, plate


@pytest.mark.slow
def test_the_map_matches_kirschs_stresses():
    surface = fepost.surface_map(kirsch_field("tet10"), CRITICAL_DISTANCE)
    hot_node = np.linalg.norm(surface.points - [1, 0, 0], axis=1).argmin()
    exact = exact_effective_stresses()
    assert surface.arrays["point_stress"][hot_node] == approx(exact["point"], rel=0.003)
    assert surface.arrays["line_stress"][hot_node] == approx(exact["line"], rel=0.003)


@pytest.mark.slow
def test_the_maps_shortest_life_is_that_of_the_single_path():
    field = kirsch_field()
    wire = fepost.Material.named("wire")
    surface = fepost.surface_map(field, material=wire, stress_range=200, ratio=0.5)
    path = fepost.focus_path(field, (1, 0, 0))
    for method in ("point", "line"):
        path_life = fepost.tcd_life(path, wire, 200, method, ratio=0.5)
        assert np.nanmin(surface.arrays[f"{method}_cycles"]) == approx(path_life.cycles, rel=0.002)


def test_the_map_flags_a_wall_thinner_than_the_path():
    thin_plate = plate(lambda x, y, z: 10 - y, size=(10, 1, 1), held=[])
    surface = fepost.surface_map(thin_plate, 0.6)
    on_long_faces = (surface.points[:, 0] > 0) & (surface.points[:, 0] < 10)
    assert surface.arrays["thin_wall"][on_long_faces].all()
    assert np.isnan(surface.arrays["line_stress"][on_long_faces]).all()
    assert np.isfinite(surface.arrays["point_stress"]).all()
