import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import fepost
from fepost.field.tensors import to_matrices
from fepost.recovery.mesh_error.estimate import unchecked
from tools.sample_meshes import BODY_TYPES, block, kirsch, kirsch_field, plate, scrambled

L = 0.3


@pytest.fixture(autouse=True)
def no_estimate():
    """The mesh's error has tests of its own, and takes far longer than these read-outs."""
    with unchecked():
        yield


@pytest.fixture(scope="module")
def kirsch_means():
    """By adaptive quadrature of the exact field, in Cartesian coordinates."""

    def principal(x, y):
        return np.linalg.eigvalsh(to_matrices(kirsch(np.array([[1 + x, y, 0]]))))[0, -1]

    def over_half_disc(radius, weight):
        def integrand(y, x):
            return principal(x, y) * weight(max(radius**2 - x**2 - y**2, 0))

        return 2 * integrate.dblquad(integrand, 0, radius, 0, lambda x: np.sqrt(radius**2 - x**2), epsabs=1e-5)[0]

    return {
        "point": principal(L / 2, 0),
        "line": integrate.quad(principal, 0, 2 * L, args=(0,))[0] / (2 * L),
        "area": over_half_disc(1.32 * L, lambda _: 1) / (np.pi * (1.32 * L) ** 2 / 2),
        "volume": over_half_disc(1.54 * L, lambda rest: 2 * np.sqrt(rest)) / (2 / 3 * np.pi * (1.54 * L) ** 3),
    }


@pytest.mark.parametrize("seed", [None, 1, 2])
@pytest.mark.parametrize("name", ["tri6", "quad8", "tet10", "hex20"])
def test_the_four_means_of_kirschs_field_however_it_is_turned_and_numbered(name, seed, kirsch_means):
    field = kirsch_field(name) if seed is None else scrambled(kirsch_field(name), seed)[0]
    spots = fepost.hot_spots(field)
    assert [spot.stress for spot in spots if spot.stress > 1.5] == approx([3])
    assert not spots[0].singular
    path = fepost.focus_path(field, spots[0])
    assert {method: path.effective_stress(method, L) for method in kirsch_means} == approx(kirsch_means, rel=0.003)


@pytest.mark.parametrize("symmetry", [{"x": 0, "y": 0}, None])
@pytest.mark.parametrize("name", ["tri6", "hex20"])
def test_a_quarter_model_gives_the_whole_ones_means_declared_or_not(name, symmetry, kirsch_means, codes):
    field = kirsch_field(name, (14, 16, 2), (0, 90), symmetry=symmetry)
    with fepost.collect_warnings() as notices:
        path = fepost.focus_path(field, fepost.hot_spots(field)[0])
    assert path.direction == approx([1, 0, 0], abs=1e-3)
    assert {method: path.effective_stress(method, L) for method in kirsch_means} == approx(kirsch_means, rel=0.003)
    assert ("symmetry-assumed" in codes(notices)) == (symmetry is None)


def bumps(x, y, z):
    return (
        1
        + np.exp(-((x - 3) ** 2) - (y - 4) ** 2 - (z - 1.5) ** 2)
        + 0.5 * np.exp(-((x - 7) ** 2) - y**2 - (z - 1.5) ** 2)
    )


def test_hot_spots_are_distinct_maxima_and_a_region_limits_them(codes):
    field = plate(bumps, "hex20", counts=(20, 8, 6))
    assert [(spot.point, spot.direction) for spot in fepost.hot_spots(field)] == [
        ((3, 4, 1.5), (0, -1, 0)),
        ((7, 0, 1.5), (0, 1, 0)),
    ]
    assert fepost.hot_spots(field, within=fepost.Sphere((7, 0, 1), 2))[0].stress == approx(1.5)
    with fepost.collect_warnings() as notices:  # this box cuts the flank of the higher bump
        assert [spot.point for spot in fepost.hot_spots(field, within=fepost.Box((3.4, 0, 0), (9, 4, 3)))] == [
            (7, 0, 1.5)
        ]
    assert "region-edge" in codes(notices)


@pytest.mark.parametrize("name", ["quad4", "tri6", "hex8", "tet10"])
def test_a_re_entrant_corner_is_singular_and_its_path_is_the_bisector(name):
    points, cells = block(name, (8, 8, 2))
    cells[name] = cells[name][~(points[cells[name]].mean(axis=1)[:, :2] > 0.5).all(axis=1)]
    size = 1 / (0.1 + np.hypot(points[:, 0] - 0.5, points[:, 1] - 0.5))
    spot = fepost.hot_spots(fepost.StressField(points, cells, np.outer(size, [1, 1, 0, 0, 0, 0]), held=[]))[0]
    assert (spot.cause, spot.point[:2]) == ("a sharp corner", (0.5, 0.5))
    assert spot.direction == approx([-(0.5**0.5), -(0.5**0.5), 0])


def test_the_path_from_a_crack_tip_on_a_symmetry_plane_runs_straight_on():
    points, cells = block("quad4", (8, 4))
    points[:, 1] += (1 - points[:, 1]) * 1e-3 * np.maximum(0.5 - points[:, 0], 0)
    size = 1 / (0.1 + np.hypot(points[:, 0] - 0.5, points[:, 1]))
    spot = fepost.hot_spots(
        fepost.StressField(points, cells, np.outer(size, np.eye(6)[1]), symmetry={"y": 0}, held=[])
    )[0]
    assert spot.singular and spot.direction == approx([1, 0, 0])


def test_a_thin_wall_warns_and_a_path_outside_is_refused(codes):
    path = fepost.focus_path(plate(lambda x, y, z: 10 - y), (5, 0, 0))
    with fepost.collect_warnings() as notices:
        assert path.effective_stress("line", 3) == approx(8, rel=1e-3)
    assert "path-leaves-body" in codes(notices)
    with pytest.raises(fepost.FepostError, match="leaves the body after 4 mm"):
        path.effective_stress("point", 9)
    with pytest.raises(fepost.FepostError, match="outside the mesh"):
        fepost.focus_path(path.field, (5, -0.5, 0))


def test_the_opening_stress_is_not_the_principal_one():
    field = kirsch_field()
    start, toward = np.array([0.8, 0.6, 0]), np.array([0.8, 0.6, 0])
    hoop = np.array([-0.6, 0.8, 0])
    exact = to_matrices(kirsch(1.5 * start[None]))[0]
    assert fepost.focus_path(field, start, toward, "normal").stress(0.5) == approx(hoop @ exact @ hoop, rel=1e-3)
    assert fepost.focus_path(field, start, toward).stress(0.5) == approx(np.linalg.eigvalsh(exact)[-1], rel=1e-3)


def test_a_line_across_a_hole_shows_the_gap():
    line = fepost.line_stress(kirsch_field(span=(0, 90), symmetry={"x": 0}), (-2, 0, 0), (2, 0, 0), 9)
    assert np.isnan(line.max_principal).tolist() == [False] * 3 + [True] * 3 + [False] * 3
    assert line.gaps[0] == approx((1, 3), abs=0.002)


@pytest.mark.parametrize(("lean", "angle"), [(None, 10), ((-1, 0, 0), 10), ((1, 0, 0), 0)])
@pytest.mark.parametrize("name", ["quad4", "hex8"])
def test_the_fan_finds_the_ray_normal_to_the_principal_stress(name, lean, angle):
    points, cells = block(name)
    cos, sin = np.cos(np.radians(10)), np.sin(np.radians(10))
    field = fepost.StressField(4 * points, cells, np.tile([cos**2, sin**2, 0, cos * sin, 0, 0], (len(points), 1)))
    found = fepost.one_mm_stress(field, (2, 0, 0), (0, 1, 0), 15, lean)
    assert (found.angle, found.stress) == approx((angle, np.cos(np.radians(10 - angle)) ** 2))


@pytest.mark.parametrize("name", BODY_TYPES)
def test_the_control_volume_is_cut_inside_cells(name):
    field = plate(lambda x, y, z: 1 + x + y + z, name, (1, 1, 1), (2, 2, 2), symmetry={"x": 0})
    dim = field.mesh.dim  # the corner of the square or cube within 0.2 of the peak, twice
    assert fepost.control_volume(field, 0.8).volume == approx(
        2 * (0.2 * (1 + dim)) ** dim / (2 if dim == 2 else 6), rel=1e-6
    )


def test_the_control_volume_of_curved_and_revolved_regions():
    ball = plate(
        lambda x, y, z: 2 - x * x - y * y - z * z, "tet10", (1, 1, 1), (3, 3, 3), symmetry=dict.fromkeys("xyz", 0)
    )
    assert fepost.control_volume(ball, 0.8).volume == approx(4 / 3 * np.pi * 0.4**1.5, rel=0.003)
    tube = plate(lambda x, y, z: x, axisymmetric=True)
    assert fepost.control_volume(tube, 0.75).volume == approx(np.pi * (100 - 7.5**2) * 4, rel=1e-3)


def test_linearising_splits_membrane_bending_and_peak():
    # The quadratic Legendre polynomial carries neither force nor moment.
    field = plate(lambda x, y, z: 100 + 40 * (y / 2 - 1) + 15 * (1.5 * (y / 2 - 1) ** 2 - 0.5), "hex20")
    found = fepost.linearise(field, (5, 4, 1), (5, 0, 1))
    assert (found.membrane, found.bending, found.peak) == approx((100, 40, 15))


def test_the_hot_spot_stress_is_extrapolated_from_two_points():
    field = plate(lambda x, y, z: 100 + (8 - x) ** 2)
    assert fepost.extrapolate(field, (2, 4, 0), (1, 0, 0), 4).stress == approx(5 / 3 * (100 + 4.4**2) - 2 / 3 * 104)
    with pytest.raises(fepost.FepostError, match="not on the plate's surface"):
        fepost.extrapolate(field, (2, 4, 0), (0, -1, 0), 4)


def test_the_map_matches_kirsch_and_the_single_paths_life(kirsch_means):
    field, wire = kirsch_field("tet10"), fepost.Material.named("wire")
    mapped = fepost.surface_map(field, L)
    middle = np.linalg.norm(mapped.points - [1, 0, 0], axis=1).argmin()
    assert [mapped.arrays[f"{method}_stress"][middle] for method in ("point", "line")] == approx(
        [kirsch_means["point"], kirsch_means["line"]], rel=0.003
    )
    field = kirsch_field()
    lives = fepost.surface_map(field, material=wire, stress_range=200, ratio=0.5)
    for method in ("point", "line"):
        single = fepost.tcd_life(fepost.focus_path(field, (1, 0, 0)), wire, 200, method, 0.5)
        assert np.nanmin(lives.arrays[f"{method}_cycles"]) == approx(single.cycles, rel=0.002)


def test_the_map_flags_a_wall_thinner_than_the_path():
    mapped = fepost.surface_map(plate(lambda x, y, z: 10 - y, size=(10, 1, 1), held=[]), 0.6)
    faces = (mapped.points[:, 0] > 0) & (mapped.points[:, 0] < 10)
    assert mapped.arrays["thin_wall"][faces].all() and np.isnan(mapped.arrays["line_stress"][faces]).all()
    assert np.isfinite(mapped.arrays["point_stress"]).all()


@pytest.mark.parametrize("name", ["tet4", "tet10"])
def test_noise_along_one_notch_is_one_hot_spot_and_a_mild_broad_peak_is_another(name):
    def stress(x, y, z):
        ridge = np.exp(-((x - 2) ** 2) - y) * (1 - 0.02 * (z - 4) ** 2)
        noise = np.random.default_rng(0).uniform(-0.15, 0.15, len(x))
        return 1 + 2 * ridge * (1 + noise) + 0.15 * np.exp(-((x - 7) ** 2 + (z - 4) ** 2) / 3 - y)

    spots = fepost.hot_spots(plate(stress, name, (10, 2, 8), (20, 2, 16), held=[]))
    assert [round(spot.point[0]) for spot in spots] == [2, 7]
