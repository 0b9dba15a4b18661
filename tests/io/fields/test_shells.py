"""Shells, against beam theory and stresses that are given."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from fepost.io.formats.vtk.vtu_writer import field_vtu, vtu
from tools.decks import STEEL, Boxes, solved, step
from tools.sample_meshes import kirsch, ring
from tools.shell_models import Plates

pytestmark = pytest.mark.filterwarnings("ignore::fepost.FepostWarning")
X, Y, Z = np.eye(3)
TURN = Rotation.from_rotvec([0.4, -0.9, 0.6]).as_matrix()


def tee(kind="S8R", joins=True):
    """A plate of 200 x 40 x 10, with a rib of 60 x 8 across its middle."""
    count = 2 if kind == "S4" else 1
    plates = Plates(kind).add((-100, 0, 0), [200 * X, 40 * Z], (40 * count, 4), 10)
    return plates.add((0, 0, 0), [60 * Y, 40 * Z], (12 * count, 4 if joins else 3), 8, joins)


def along(axis, values):
    return np.outer(values, np.eye(6)[axis])


def pulled_and_bent(points, plates):
    """The plate has 100 ± 50 MPa at the rib, falling by 1 MPa a mm to either side. The rib has 20."""
    x, y, _ = points.T
    return along(0, (100 + 10 * y - np.abs(x)) * (plates == 0)) + along(1, 20.0 * (plates == 1))


def by_way(seams, turn=np.eye(3)):
    return {
        (*np.round(turn.T @ one["away"]).astype(int), *np.sign(np.round(turn.T @ one["point"])[:2])): one
        for one in seams
    }


@pytest.mark.parametrize(("kind", "is_turned"), [("S8R", False), ("S8R", True), ("S6", True), ("S4", True)])
def test_a_t_joint_has_the_stress_of_beam_theory(kind, is_turned, cli, unsafe):
    plates, turn = tee(kind), TURN if is_turned else np.eye(3)
    plates.flip(np.random.default_rng(0).random(len(plates.nodes)) < 0.3 * is_turned)
    deck = (
        plates.deck(turn, 0)
        + "*BOUNDARY\n"
        + "".join(f"{n + 1},1,6\n" for n in plates.where(lambda x, y, z: x < -99.9))
    )
    load = plates.edge_load(plates.where(lambda x, y, z: y > 59.9), turn @ (1000 * X))
    # The rib's root has M = 60,000 and W = 40 x 8² / 6. The plate carries that and the pull to the clamp alone.
    rib, bending, pull = 60_000 / (40 * 64 / 6), 60_000 / (40 * 100 / 6), 2.5
    for path in solved(deck + step(load)):
        found = cli("welds --curve iiw-90", path)
        seams = {key: one["hot_spot"] for key, one in by_way(found["seams"], turn).items()}
        assert len(found["seams"]) == 6 and not unsafe(found)
        assert [seams[0, 1, 0, side, 0] for side in (-1, 1)] == approx([rib, rib], rel=0.03)
        assert [seams[-1, 0, 0, 0, side] for side in (1, -1)] == approx([bending + pull, bending - pull], rel=0.03)
        assert max(seams[1, 0, 0, 0, side] for side in (1, -1)) < 0.05 * bending
        assert sorted(one["thickness"] for one in found["seams"]) == [8, 8, 10, 10, 10, 10]


def test_the_outside_t_joint_and_plate(outside, cli, unsafe):
    for alone in (True, False):
        found = cli("welds --curve iiw-90", outside("parts/shell_t_joint.frd", alone))
        assert found["seams"][0]["hot_spot"] == approx(100, rel=0.1) and not unsafe(
            found
        )  # the rib holds the edges back
    seam = fepost.welds(fepost.read("shell_t_joint.frd"), "iiw-90").seams[0]
    assert seam.along["hot_spot"].mean() == approx(100, rel=0.01)
    line = cli("path --from 20,5,0 --to 50,5,0", outside("calculix/shell3d.frd"))
    assert line["max_principal"][0] == approx(117, rel=0.003) and line["faces"]["top"]["stress"][0][0] == approx(
        -99, rel=0.003
    )
    assert set(meshio.read(outside("calculix/shell3d.frd")).cells_dict) == {"hexahedron20"}


@pytest.mark.parametrize("joins", [True, False])
def test_each_plate_is_read_for_itself_on_each_face(joins, cli):
    plates = tee("S4", joins)
    plates.flip(np.arange(len(plates.nodes)) % 3 == 0)
    seams = by_way(cli("welds", plates.vtu("tee.vtu", pulled_and_bent))["seams"])
    beside = int(not joins)  # a tied rib's toes lie at its faces
    expected = {(way, 0, 0, way * beside, side): 100 + 50 * side - 4 * beside for way in (1, -1) for side in (1, -1)}
    expected |= {(0, 1, 0, side, 0): 20 for side in (1, -1)}
    assert {key: one["hot_spot"] for key, one in seams.items()} == approx(expected, rel=1e-3)


def test_faces_paths_and_what_needs_a_solid(cli, refused, codes, unsafe):
    path = tee("S4").vtu("tee.vtu", pulled_and_bent)
    spot = cli("hotspots", path)["hotspots"][0]
    assert (spot["stress"], *spot["point"][:2], spot["face"]) == (approx(150), 0, 5, "bottom")
    line = cli("path --from -20,0,20 --to 20,0,20 --points 21", path)
    x = np.linspace(-20, 20, 21)
    assert line["max_principal"] == approx(150 - np.abs(x)) and line["faces"]["top"]["max_principal"] == approx(
        50 - np.abs(x)
    )
    assert cli("extrapolate --at 0,5,20 --along 1,0,0 --thickness 10", path)["stress"] == approx(150)
    found = cli("tcd --length 2 --at 30,5,20", path)
    assert [found[method] for method in ("point", "line", "volume")] == approx([120] * 3) and "shells" in codes(found)
    assert "(30, 5, 20) or (30, -5, 20)" in refused("tcd --length 2 --at 30,0,20", path)
    assert "needs a solid" in refused("one-mm --at 10,5,20 --toward 0,-1,0", path)
    assert "needs a solid" in refused("welds --method one-mm", path)
    mapped = cli("map --material steel --uts 600 --length 2 --out map.vtu", path)
    assert mapped["worst"]["stress"] == approx(150, rel=0.01) and list(unsafe(mapped)) == ["shell-junction"]
    assert "not-refined" in codes(cli("tcd --length 2 --refine", path))


def test_a_case_picks_and_adds_toes_and_its_field_reads_back(write, cli, codes):
    tee("S4").vtu("tee.vtu", pulled_and_bent)
    case = '[result]\nfile = "tee.vtu"\n[tcd]\nlength = 1\n[welds.seam.back]\nat = [0, -5, 20]\ndrop = true\n'
    case += "[welds.seam.butt]\npoints = [[40, 0, 0], [40, 0, 40]]\naway = [1, 0, 0]\n"
    found = cli("run --out out", write("case.toml", case))
    assert [one["hot_spot"] for one in found["seams"]] == approx([150, 150, 110, 20, 20, 10], rel=1e-3)
    assert "shell-junction" not in codes(found)
    assert [one["hot_spot"] for one in cli("welds out/field.vtu")["seams"]] == approx(
        [150, 150, 50, 50, 20, 20], rel=1e-3
    )
    assert cli("welds tee.vtu --drop 0,0,20")["seams"] == []


def test_the_toe_runs_round_a_gusset_and_is_read_ahead_of_its_end():
    plates = (
        Plates("S4")
        .add((-100, 0, -40), [200 * X, 80 * Z], (40, 16), 10)
        .add((-30, 0, 0), [60 * X, 30 * Y], (12, 6), 10)
    )
    path = plates.vtu(
        "a.vtu",
        lambda p, plate: along(
            0, (plate == 0) * (200 - np.abs(p[:, 0] - 30) * (p[:, 0] > 30) + 3 * (p[:, 0] - 30) * (p[:, 0] < 30))
        ),
    )
    seams = fepost.welds(fepost.read(path), "iiw-90", rule="coarse").seams
    assert [(one.closed, round(one.length)) for one in seams] == [(True, 120)] * 2 + [(False, 60)] * 2
    assert (seams[0].hot_spot, seams[0].point[0], *seams[0].away) == approx((200, 30, 1, 0, 0), rel=0.01)


def test_a_tube_is_one_plate_and_is_followed_round_its_curve():
    def bend(points):
        return np.c_[40 * np.cos(points[:, 0]), 40 * np.sin(points[:, 0]), points[:, 2]]

    def hoop(points, plate):  # it falls by 1 MPa with each mm of the way round from the fin
        angle = np.arctan2(points[:, 1], points[:, 0])
        cos, sin = np.cos(angle), np.sin(angle)
        return ((plate == 0) * (200 - 40 * np.abs(angle)))[:, None] * np.c_[
            sin**2, cos**2, 0 * cos, -sin * cos, 0 * cos, 0 * cos
        ]

    plates = Plates().add((0, 0, 0), [2 * np.pi * X, 30 * Z], (72, 3), 8, shape=bend)
    assert fepost.welds(fepost.read(plates.vtu("a.vtu", hoop))).seams == []
    seams = fepost.welds(fepost.read(plates.add((40, 0, 0), [30 * X, 30 * Z], (6, 3), 8).vtu("a.vtu", hoop))).seams
    assert [one.hot_spot for one in seams] == approx([200] * 4 + [0] * 2, rel=0.015)


def test_a_change_of_thickness_a_fold_and_a_hollow_corner_are_seams():
    def by_plate(points, plate):
        return along(2, 100.0 + 50 * plate)

    for way, thickness in ((X, 14), (np.cos(0.2) * X + np.sin(0.2) * Y, 10)):
        plates = (
            Plates("S4")
            .add((0, 0, 0), [-50 * X, 30 * Z], (10, 3), 10)
            .add((0, 0, 0), [50 * way, 30 * Z], (10, 3), thickness)
        )
        found = fepost.welds(field := fepost.read(plates.vtu("a.vtu", by_plate)))
        assert sorted(set(field.stress[field.mesh.used, 2].round(6))) == [100, 150]
        assert [one.parts.parallel for one in found.seams] == approx([150, 150, 100, 100])
    plates = (
        Plates("S4").add((-60, 0, 0), [120 * X, 40 * Z], (30, 10), 10).add((-20, 0, 40), [40 * X, 20 * Z], (10, 5), 10)
    )
    seams = fepost.welds(fepost.read(plates.vtu("a.vtu", lambda p, _: along(0, 100 + p[:, 0])))).seams
    assert {one.type for one in seams} == {"b"} and (seams[0].hot_spot, *seams[0].away) == approx(
        (120, 1, 0, 0), rel=1e-3
    )


def test_the_critical_distance_runs_along_the_face_from_a_hole(write, cli):
    points, cells = ring("quad8", (24, 24))
    arrays = {
        "stress_top": 1.5 * kirsch(points),
        "stress_bottom": 0.5 * kirsch(points),
        "thickness": np.full(len(points), 0.2),
    }
    write("hole.vtu", vtu(points, cells, arrays, {}))
    plane = fepost.StressField(points, cells, 1.5 * kirsch(points))
    expected = fepost.focus_path(plane, fepost.hot_spots(plane)[0]).effective_stress("line", 0.2)
    assert cli("tcd hole.vtu --length 0.2")["line"] == approx(expected, rel=0.002)
    del arrays["thickness"]
    assert cli("hotspots", write("thin.vtu", vtu(points, cells, arrays, {})))["hotspots"][0]["stress"] == approx(
        4.5, rel=1e-3
    )


def test_solids_and_shells_are_both_assessed(cli, unsafe):
    parts = Boxes().add((0, 0, 0), (40, 5, 5), (8, 1, 1)).add((0, 10, 0), (40, 15, 0), (8, 1), "S8R")
    deck = (
        parts.mesh()
        + parts.nset("FIX", lambda x, y, z: x < 0.1)
        + parts.nset("EDGE", lambda x, y, z: (x < 0.1) & (y > 6))
    )
    deck += (
        parts.elset("Bar", lambda x, y, z: y < 6)
        + parts.elset("Sheet", lambda x, y, z: y > 6)
        + STEEL.replace("0.3", "0")
    )
    deck += "*SOLID SECTION,ELSET=Bar,MATERIAL=Steel\n*SHELL SECTION,ELSET=Sheet,MATERIAL=Steel\n2\n"
    deck += "*BOUNDARY\nFIX,1,3\nEDGE,4,6\n" + step("*DLOAD\nSheet,P,0.1\nBar,P2,0.3\n")
    for path in solved(deck):  # σ = 3 p L² / t²
        found = cli("hotspots", path)
        assert found["hotspots"][0]["stress"] == approx(120, rel=0.03) and not unsafe(found)
        assert max(one["stress"] for one in found["hotspots"] if not one["face"]) == approx(57.6, rel=0.05)
    Path("own.vtu").write_bytes(field_vtu(fepost.read("job.frd")))
    assert cli("hotspots own.vtu")["hotspots"][0] == cli("hotspots job.frd")["hotspots"][0]


def test_a_coat_is_assessed_when_it_is_selected(outside, cli, unsafe):
    path = outside("ansys/contact_first.rst")
    assert "--part material-4" in unsafe(cli("hotspots", path))["shells"]
    found = cli("hotspots --part material-4", path)
    assert found["hotspots"][0]["stress"] == approx(572, rel=0.002) and not unsafe(found)


@pytest.mark.parametrize("offset", [-0.5, 0.5])
def test_an_offset_plate_keeps_its_junction(offset, cli, unsafe):
    plates = tee()
    deck = plates.deck(np.eye(3), 0).replace("ELSET=P0,MATERIAL=Steel", f"ELSET=P0,MATERIAL=Steel,OFFSET={offset}")
    deck += "*BOUNDARY\n" + "".join(f"{n + 1},1,6\n" for n in plates.where(lambda x, y, z: x < -99.9))
    for path in solved(deck + step(plates.edge_load(plates.where(lambda x, y, z: y > 59.9), 1000 * X))):
        seams = cli("welds", path)["seams"]
        lever = 60 - 5 * np.sign(offset)  # from the plate's middle
        loaded, free = (sorted(one["hot_spot"] for one in seams if one["away"][0] == way) for way in (-1, 1))
        assert len(seams) == 6 and loaded == approx([1.5 * lever - 2.5, 1.5 * lever + 2.5], rel=0.03) and free[1] < 5
    assert "shell-junction" in unsafe(cli("tcd --material steel --uts 900", path))


@pytest.mark.parametrize("symmetry", [None, {"z": 0}])
def test_an_attachment_on_an_edge_or_in_a_mirror_is_read_ahead_of_its_end(symmetry):
    plates = (
        Plates("S4").add((-100, 0, 0), [200 * X, 40 * Z], (50, 10), 10).add((-40, 0, 0), [80 * X, 30 * Y], (20, 6), 10)
    )
    path = plates.vtu("a.vtu", lambda p, plate: along(0, (plate == 0) * (200 - p[:, 0]) * (p[:, 0] > 32)))
    worst = max(fepost.welds(fepost.read(path, symmetry=symmetry)).seams, key=lambda one: one.hot_spot)
    assert worst.along["hot_spot"].max() == approx(160, rel=0.02)
