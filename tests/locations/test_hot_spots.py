"""The search for hot spots, on fields whose peaks are known."""

import numpy as np
import pytest
from pytest import approx

import fepost
from tools.sample_meshes import block, plate


def two_bumps(x, y, z):
    """Return a stress that peaks at 2 on the plate's upper face, and at 1.5 on its lower one."""
    higher = np.exp(-((x - 3) ** 2) - (y - 4) ** 2 - (z - 1.5) ** 2)
    lower = 0.5 * np.exp(-((x - 7) ** 2) - y**2 - (z - 1.5) ** 2)
    return 1 + higher + lower


def test_hot_spots_are_distinct_maxima_and_a_region_limits_them(codes):
    field = plate(two_bumps, "hex20", counts=(20, 8, 6))
    spots = fepost.hot_spots(field)
    assert [spot.point for spot in spots] == [(3, 4, 1.5), (7, 0, 1.5)]
    assert [spot.direction for spot in spots] == [(0, -1, 0), (0, 1, 0)]

    around_lower_bump = fepost.Sphere((7, 0, 1), 2)
    assert fepost.hot_spots(field, within=around_lower_bump)[0].stress == approx(1.5)

    cutting_higher_bump = fepost.Box((3.4, 0, 0), (9, 4, 3))
    with fepost.collect_warnings() as warnings:
        spots = fepost.hot_spots(field, within=cutting_higher_bump)
    assert [spot.point for spot in spots] == [(7, 0, 1.5)]
    assert "region-edge" in codes(warnings)


@pytest.mark.parametrize("cell_type", ["quad4", "tri6", "hex8", "tet10"])
def test_a_re_entrant_corner_is_singular_and_its_path_is_the_bisector(cell_type):
    points, cells = block(cell_type, (8, 8, 2))
    centres = points[cells[cell_type]].mean(axis=1)
    in_cut_out = (centres[:, 0] > 0.5) & (centres[:, 1] > 0.5)
    l_shape = {cell_type: cells[cell_type][~in_cut_out]}
    distance_from_corner = np.hypot(points[:, 0] - 0.5, points[:, 1] - 0.5)
    stress = np.outer(1 / (0.1 + distance_from_corner), [1, 1, 0, 0, 0, 0])

    spot = fepost.hot_spots(fepost.StressField(points, l_shape, stress, held=[]))[0]
    assert spot.cause == "a sharp corner"
    assert spot.point[:2] == (0.5, 0.5)
    assert spot.direction == approx([-np.sqrt(0.5), -np.sqrt(0.5), 0])


def test_the_path_from_a_crack_tip_on_a_symmetry_plane_runs_straight_on():
    points, cells = block("quad4", (8, 4))
    behind_tip = np.maximum(0.5 - points[:, 0], 0)
    points[:, 1] += (1 - points[:, 1]) * 1e-3 * behind_tip  # lifts the crack's face off the plane
    distance_from_tip = np.hypot(points[:, 0] - 0.5, points[:, 1])
    stress = np.outer(1 / (0.1 + distance_from_tip), [0, 1, 0, 0, 0, 0])

    spot = fepost.hot_spots(fepost.StressField(points, cells, stress, symmetry={"y": 0}, held=[]))[0]
    assert spot.singular
    assert spot.direction == approx([1, 0, 0])


@pytest.mark.parametrize("cell_type", ["tet4", "tet10"])
def test_noise_along_one_notch_is_one_hot_spot_and_a_mild_broad_peak_is_another(cell_type):
    def stress(x, y, z):
        notch = 2 * np.exp(-((x - 2) ** 2) - y) * (1 - 0.02 * (z - 4) ** 2)
        noise = np.random.default_rng(0).uniform(-0.15, 0.15, len(x))
        mild_peak = 0.15 * np.exp(-((x - 7) ** 2 + (z - 4) ** 2) / 3 - y)
        return 1 + notch * (1 + noise) + mild_peak

    spots = fepost.hot_spots(plate(stress, cell_type, (10, 2, 8), (20, 2, 16), held=[]))
    assert [round(spot.point[0]) for spot in spots] == [2, 7]


@pytest.mark.parametrize(("compression", "expected"), [(104, set()), (106, {"compression-governs"})])
def test_a_compression_over_five_percent_above_the_tension_gets_a_warning(compression, expected, codes):
    field = plate(lambda x, y, z: 100 - (100 + compression) * y / 4, held=[])
    with fepost.collect_warnings() as warnings:
        fepost.hot_spots(field)
    assert codes(warnings) == expected
