"""Weld seams: found once each, read as typed points read them, and assessed by the codes' arithmetic."""

from pathlib import Path

import numpy as np
import pytest
import pyvista
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from fepost.materials.design_curves import shipped_curves
from fepost.materials.weld_bands import TOE_BAND
from tools import decks, joints, toe_tests
from tools.sample_meshes import block

TURN = Rotation.from_rotvec([0.5, -1.1, 0.7]).as_matrix()


def life(name, stress_range, constant=True):
    return float(fepost.design_curve(name).life(stress_range, constant))


def test_the_codes_arithmetic():
    assert (fepost.design_curve("iiw-90").limit, life("iiw-90", 150)) == approx((52.63, 432_000), rel=1e-4)
    assert life("iiw-90", 40, False) == approx(3.944e7, rel=2e-4)
    for size, cycles in ((125, 314_018), (100, 58_902), (90, 26_727)):  # where each meets the parent metal's line
        meeting = size * (2e6 / cycles) ** (1 / 3)
        assert life(f"iiw-{size}", 1.1 * meeting) == approx(cycles / 1.1**5, rel=1e-3)
        assert life(f"iiw-{size}", 0.9 * meeting) == approx(cycles / 0.9**3, rel=1e-6)
    assert life("en1993-80", 207.46 * 1.35) == approx(46_612, abs=2)
    assert [life("en1993-100", 73.6), life("en1993-100", 40.4, False), life("en1993-shear-100", 45.7)] == [np.inf] * 3
    assert [life("en1993-100", 73.69), life("en1993-100", 40.48, False)] == approx([5e6, 1e8], rel=2e-3)
    assert [life("dnv-d", 100), life("dnv-d", 30), life("dnv-f-cp", 200), life("dnv-w3-free", 10)] == approx(
        10 ** np.array([12.164 - 6, 15.606 - 5 * np.log10(30), 11.455 - 3 * np.log10(200), 10.493 - 3])
    )


def test_no_curve_gives_a_longer_life_to_a_higher_stress():
    ranges = np.geomspace(1, 2000, 300)
    for curve in shipped_curves().values():
        for constant in (True, False):
            lives = np.minimum(curve.life(ranges, constant), 1e300)
            assert (lives[1:] <= lives[:-1]).all(), curve.name


def plate(stress, thickness=10):
    """A rib on a plate, with no weld modelled, under an even stress."""
    points, cells = block("hex20", (12, 4, 2))
    x, y, _ = (points[cells["hex20"]].mean(axis=1) * [12, 4, 2]).astype(int).T
    kept = {"hex20": cells["hex20"][(y < 1) | (x == 11)]}
    return fepost.StressField(
        points * [12 * thickness, 4 * thickness, 60], kept, np.tile(stress, (len(points), 1)), held=[]
    )


def toe(field, curve, *arguments, **keys):
    with fepost.collect_warnings():
        return next(one for one in fepost.welds(field, curve, *arguments, **keys).seams if one.away[0] < -0.9)


PULL, SHEAR = np.eye(6)[0], np.eye(6)[5]


@pytest.mark.parametrize(
    ("curve", "thickness", "keys", "cycles"),
    [
        ("iiw-90", 10, {}, 432_000),
        ("iiw-90", 50, {}, 432_000 / 2**0.9),
        ("iiw-90", 10, {"km": 1.2, "gamma_f": 1.1}, 432_000 / 1.32**3),
        ("iiw-90", 10, {"offset": 1}, 432_000 / 1.3**3),
        ("en1993-90", 10, {"gamma_m": 1.35}, 432_000 / 1.35**3),
        ("dnv-d", 50, {"dff": 3}, 10**12.164 / 150**3 / 2**0.6 / 3),
        ("dnv-d", 10, {"rule": "dnv-b"}, 10**12.164 / 168**3),
    ],
)
def test_each_factor_acts_as_its_code_says(curve, thickness, keys, cycles):
    seam = toe(plate(-150 * PULL, thickness), curve, life=1e6, **keys)
    assert (seam.cycles, seam.thickness) == approx((cycles, thickness), rel=1e-4)
    assert seam.utilisation == approx((1e6 / cycles) ** (1 / 3), rel=1e-4)


def test_a_spectrum_takes_each_codes_own_slope_and_sum():
    load = fepost.Load.spectrum([100, 45, 30], [1, 10, 100])
    assert toe(plate(PULL), "iiw-90", load).repeats == approx(
        0.5 / (1 / 1_458_000 + (10 * 45**5 + 100 * 30**5) / 52.632**5 / 1e7), rel=1e-3
    )
    assert toe(plate(PULL), "en1993-90", load).repeats == approx(
        1 / (1 / 1_458_000 + 10 * (45 / 66.31) ** 5 / 5e6), rel=1e-3
    )
    assert toe(plate(PULL), "en1993-90", load.times(0.6)).cycles == np.inf


def test_shear_counts_by_each_codes_rule():
    both, shear = plate(100 * PULL + 80 * SHEAR), {"range": 80, "slope": 5}
    assert toe(both, "en1993-100").cycles == approx(1e6)
    assert toe(both, "iiw-100").stress == approx(50 + np.hypot(50, 80), rel=1e-3)
    assert toe(both, "iiw-100", shear_curve=shear, life=2e6).utilisation == approx(np.sqrt(2), rel=1e-4)
    apart = [fepost.Channel(plate(PULL), 100), fepost.Channel(plate(SHEAR), 80, phase=90)]
    seam = toe(apart, "iiw-100", shear_curve=shear, life=2e6)
    assert seam.utilisation == approx(2, rel=1e-4)
    assert (seam.cycles / 2e6) ** (2 / 3) + (seam.cycles / 2e6) ** (2 / 5) == approx(0.5, rel=1e-4)


@pytest.mark.parametrize("curve", ["iiw-100", "en1993-100"])
def test_a_stress_along_the_seam_is_not_overlooked(curve):
    seam = toe(plate(200 * np.eye(6)[2]), curve)
    assert (seam.hot_spot, seam.parts.parallel, seam.cycles) == approx((0, 200, 250_000), abs=0.1)


def test_histories_are_counted_at_each_station():
    random = np.random.default_rng(0).normal(size=(2, 400)) * 40
    channels = [fepost.Channel(plate(PULL), history=random[0]), fepost.Channel(plate(np.eye(6)[1]), history=random[1])]
    with fepost.collect_warnings():
        alone = toe(plate(PULL), "dnv-d", fepost.Load.history(random[0]))
    assert toe(channels, "dnv-d").repeats == approx(alone.repeats, rel=0.01)


def modelled(script, mode="tension", curve="iiw-90", **sizes):
    text = "".join(f"{key} = {value}\n" for key, value in sizes.items())
    Path("a.toml").write_text(
        f'[model]\nscript = "{script}"\n{text}[load]\nrange = 1\nmode = "{mode}"\n[welds]\ncurve = "{curve}"'
    )
    return fepost.run("a.toml").seams


@pytest.mark.parametrize(
    ("script", "sizes", "toes", "roots"),  # in tension and in bending, from a code written apart from fepost
    [
        ("attachment", {}, (2.43, 1.91), None),
        ("attachment", {"thickness": 50, "cross_thickness": 50, "leg": 16}, (3.92, 3.16), None),
        ("cruciform", {"thickness": 16, "cross_thickness": 16, "leg": 11.314}, (4.32, 2.30), (5.51, 1.03)),
        (
            "cruciform",
            {"thickness": 40, "cross_thickness": 40, "leg": 22.627, "penetration": 10},
            (4.6, 3.03),
            (6, 1.11),
        ),
        ("butt", {"height": 5, "angle": 30}, (2.54, 2.12), None),
    ],
)
def test_notch_stresses_of_the_shipped_joints(script, sizes, toes, roots):
    for index, mode in enumerate(("tension", "bending")):
        seams = modelled(script, mode, "iiw-225", toe_radius=1, **sizes, **({"root_radius": 1} if roots else {}))
        for kind, values in (("toe", toes), ("root", roots)):
            if values:
                assert max(one.notch for one in seams if one.kind == kind) == approx(values[index], rel=0.02)


@pytest.mark.parametrize(("rule", "factor"), [("linear", 1.01), ("quadratic", 1.03), ("coarse", 0.99)])
def test_the_rules_of_extrapolation_on_a_thick_attachment(rule, factor):
    settings = {"model.thickness": 50, "model.cross_thickness": 50, "model.leg": 16, "welds.rule": rule}
    seam = fepost.run("attachment", settings).seams[0]
    assert (seam.hot_spot, seam.one_mm, seam.structural, seam.thickness) == approx(
        (100 * factor, 154, 100, 50), rel=0.01
    )


@pytest.mark.parametrize(
    ("name", "solver", "lengths"),
    [
        ("GUSSET", "builtin", [116, 164]),
        ("TUBE", "builtin", [30 * np.pi, 30 * np.pi, 40 * np.pi, 52 * np.pi]),
        ("CRUCIFORM", "calculix", [30] * 6),
        ("FRAME", "calculix", [64] * 10 + [112] * 10),
    ],
)
def test_every_seam_of_a_turned_joint_is_found_once_and_read_as_by_hand(name, solver, lengths):
    with fepost.collect_warnings():
        field = fepost.read(joints.solved(getattr(joints, name), "a", TURN, solver))
        seams = fepost.welds(field, "iiw-90").seams
        assert sorted(one.length for one in seams) == approx(lengths, rel=0.03)
        assert all(one.closed == (name != "CRUCIFORM") for one in seams)
        worst = next(one for one in seams if one.kind == "toe")
        row = np.nanargmax(worst.along["hot_spot"])
        point, middle = worst.points[row], worst.points[row] @ TURN
        away, down = TURN @ [np.sign(middle[0]), 0, 0], TURN @ [0, -np.sign(middle[1]), 0]
        assert worst.hot_spot == approx(fepost.extrapolate(field, point, away, worst.thickness).stress, rel=0.02)
        assert worst.along["one_mm"][row] == approx(fepost.one_mm_stress(field, point, down).stress, rel=0.02)
        if name == "CRUCIFORM":
            root = seams[0]
            typed = [
                fepost.one_mm_stress(field, TURN @ [x, *(root.point @ TURN)[1:]], root.away, 15, TURN[:, 0]).stress
                for x in (6, 6.2)
            ]
            assert (root.kind, root.one_mm) == ("root", approx(max(typed), rel=0.03))


def test_a_weld_that_is_tied_to_its_plate_is_found():
    boxes = decks.Boxes().add((0, 0, 0), (100, 10, 30), (23, 2, 3))
    boxes.add(
        (40, 10, 0),
        (60, 16, 30),
        (3, 1, 4),
        shape=lambda p: p + np.outer((50 - p[:, 0]) * (p[:, 1] - 10) / 10, [1, 0, 0]),
    )
    deck = boxes.mesh() + decks.STEEL + "*SOLID SECTION,ELSET=EALL,MATERIAL=Steel\n"
    for name, cells in (("A", lambda x, y, z: y > 10), ("B", lambda x, y, z: y < 10)):
        deck += f"*SURFACE,NAME={name}\n" + boxes.faces(lambda x, y, z: y == 10, "{},S{}", cells)
    deck += "*TIE,NAME=T\nA,B\n" + boxes.nset("END", lambda x, y, z: x == 0) + "*BOUNDARY\nEND,1,3\n"
    with fepost.collect_warnings():
        field = fepost.read(
            decks.solved(deck + decks.step("*DLOAD\n" + boxes.faces(lambda x, y, z: x == 100, "{},P{},-100")))[0]
        )
        seams = fepost.welds(field, "iiw-90", rule="coarse").seams
    assert sorted((one.point[0], one.thickness, round(one.length)) for one in seams) == [(40, 10, 30), (60, 10, 30)]
    assert [one.hot_spot for one in seams] == approx([100, 100], rel=0.05)


def test_half_a_plate_on_an_undeclared_mirror_has_its_whole_thickness(cli):
    field = fepost.run("attachment").stress_field
    grid = pyvista.UnstructuredGrid(fepost.to_pyvista(field))
    grid.clear_data()
    grid.point_data.update({"stress": field.stress, "displacement": field.displacement})
    with fepost.collect_warnings():
        lines = grid.fepost.welds("iiw-90", 150)
    assert lines["thickness"].tolist() == [10, 10] and lines["life"].min() == approx(432_000, rel=0.02)


def test_seams_are_named_classed_dropped_and_added_by_points_on_any_mesh():
    keys = {
        "welds.seam.main": {"at": [11, 5, 0], "curve": "iiw-100"},
        "welds.seam.other": {"at": [5, 11, 0], "drop": True},
    }
    keys |= {"welds.seam.flush": {"points": [[25, 5, 0]], "away": [1, 0, 0], "curve": "dnv-d"}}
    for refine in (0.5, 1):
        seams = fepost.run("attachment", keys | {"model.refine": refine}).seams
        assert [(one.name, one.curve, one.thickness) for one in seams] == [
            ("flush", "dnv-d", 10),
            ("main", "iiw-100", 10),
        ]
        assert seams[0].hot_spot == approx(100, rel=0.01)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("welds.curve=iiw-125", "for nominal stress"),
        ("welds.curve=en1993-shear-80", "for shear stress"),
        ("welds.curve=iiw-91", "fepost curves"),
        ("one_mm.toe.curve=iiw-90", "not for one-mm"),
        ("welds.seam.a.at=[30,5,0]", "no seam lies within"),
        ("welds.seam.a.drop=true", "needs `at`"),
    ],
)
def test_a_mismatch_is_refused(refused, setting, message):
    assert message in refused("run attachment --set", setting)


def test_a_model_with_no_seam_says_so(hole, cli, codes):
    answer = cli(f"welds {hole} --curve iiw-90")
    assert (answer["seams"], answer["verdict"]) == ([], None) and "no-seams" in codes(answer)


def test_root_and_toe_are_compared_at_one_probability_of_survival():
    mean, design = fepost.run("cruciform"), fepost.run("cruciform", {"one_mm.toe.curve": "one-mm-toe"})
    assert (mean.governs, fepost.run("cruciform", {"model.leg": 16, "model.penetration": 5}).governs) == ("root", "toe")
    for name in ("root", "toe"):
        assert design.one_mm[name].cycles == approx(mean.one_mm[name].cycles_lower)


def test_the_shared_t_joint(outside, cli):
    answer = cli(f"welds {outside('parts/t_joint.frd')} --step 1 --curve iiw-90 --out out")
    first = answer["seams"][0]
    assert (first["point"][0], first["hot_spot"], first["one_mm"]) == approx((-12, 162, 148), rel=0.02)
    assert pyvista.read("out/seams.vtu")["hot_spot"].max() == approx(first["hot_spot"])
    assert "not read" in Path("out/report.html").read_text()
    coarse = f"welds {outside('parts/t_joint_coarse.frd')} --step 1"
    assert cli(coarse)["seams"][0]["point"][0] == approx(-12)
    assert cli(f"{coarse} --refine")["seams"][0]["hot_spot"] == approx(162, rel=0.03)


@pytest.mark.skipif(not toe_tests.FOLDER.is_dir(), reason="the toe tests, in ../shared/welds/data, are absent")
def test_the_toe_curve_follows_from_the_tests_and_the_shipped_fit():
    data = toe_tests.tests()
    fits = [fepost.load_formula(name) for name in ("attachment-1mm", "attachment-1mm-bending")]
    rows = np.flatnonzero(data.fitted & (data.thickness <= 33))  # beyond which the assumed leg is short of the fit's
    kinds, which = np.unique(np.c_[data.thickness, data.is_bent][rows], axis=0, return_inverse=True)
    sizes = [{"thickness": t, "cross_thickness": t, "leg": min(0.6 * t, 10), "angle": 45} for t, _ in kinds]
    factors = np.array([fits[int(bent)](own) for (_, bent), own in zip(kinds, sizes, strict=True)])[which.ravel()]
    mean, lower, _ = toe_tests.band(data.strengths("nominal")[rows] + np.log10(factors))
    assert (mean, lower) == approx((TOE_BAND.mean.stress_range, TOE_BAND.lower.stress_range), rel=0.03)


def test_misalignment_adds_to_the_stress_even_where_bending_opposes_the_membrane_stress():
    field = plate(PULL)
    field = field.with_stress(np.outer(100 - 60 * (field.points[:, 1] - 5), PULL))  # -200 at the toe
    assert toe(field, "iiw-90", km=1.3).stress == approx(230, rel=1e-3)


def outline(*corners, pulled=2, more=""):
    """A plane model, which is mirrored in its last."""
    count = len(corners)
    text = "".join(f"Point({i + 1}) = {{{x}, {y}, 0, 0.7}};\n" for i, (x, y) in enumerate(corners))
    text += "".join(f"Line({i + 1}) = {{{i + 1}, {(i + 1) % count + 1}}};\n" for i in range(count))
    text += f'Curve Loop(1) = {{1 : {count}}}; Plane Surface(1) = {{1}}; Physical Surface("body") = {{1}};\n'
    Path("a.geo").write_text(
        text + f'Physical Curve("load") = {{{pulled}}}; Physical Curve("symmetry_x") = {{{count}}};{more}'
    )
    return modelled("a.geo")


@pytest.mark.parametrize("gap", [4, 12, 20])
def test_toes_between_close_ribs_are_found_and_not_read_in_each_others_notch(gap):
    x = gap / 2
    rib = [(x + 22, 20), (x + 16, 26), (x + 16, 70), (x + 6, 70), (x + 6, 26), (x, 20)]
    seams = outline((0, 0), (100, 0), (100, 20), *rib, (0, 20))
    inner = next(one for one in seams if one.point[0] == x)
    assert (len(seams), inner.thickness, inner.hot_spot) == (4, 20, None)
    assert inner.stress >= max(inner.structural, inner.one_mm) * 0.999


def test_a_backing_strips_root_is_read_across_the_plate():
    strip = (0, -6), (20, -6), (20, -0.1), (10, -0.1), (10, 0)
    (root,) = outline(*strip, (60, 0), (60, 12), (0, 12), pulled=6, more='Physical Curve("symmetry_y") = {7};')
    assert root.one_mm >= fepost.one_mm_stress(fepost.run("a.toml").stress_field, (10, 0, 0), (0, 1, 0)).stress > 1
