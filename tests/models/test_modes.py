"""Bending, torsion and users' own loads, from a case to its verdict."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.models.loads import MODES
from tools.decks import step_file

ALL = "".join(f"[channel.{mode}]\nrange = 1\n" for mode in MODES)
CURVE = "curve = { range = 200, slope = 5, ratio = -1 }\n"


def case(script, text="", **sizes):
    Path("case.toml").write_text(
        f'[model]\nscript = "{script}"\n' + "".join(f"{k} = {v}\n" for k, v in sizes.items()) + text
    )
    return "case.toml"


@pytest.mark.parametrize(
    ("script", "sizes", "key", "values"),  # from independent CalculiX models
    [
        ("groove", {"diameter": 5, "depth": 0.5, "length": 3}, "kt", (1.907, 2.214, 2.097)),
        ("bar", {"radius": 0.2}, "kt_net", (3.785, 2.988, 2.036)),
        ("bar", {"radius": 1.25}, "kt_net", (1.777, 1.503, 1.269)),
        ("bar", {"radius": 4}, "kt_net", (1.273, 1.174, 1.096)),
    ],
)
def test_kt_of_round_bars_in_every_mode(script, sizes, key, values):
    modes = fepost.run(case(script, ALL, **sizes)).modes
    assert [getattr(modes[mode], key) for mode in MODES] == approx(values, rel=0.003)


def test_a_notch_whose_cells_are_a_hundred_thousandth_of_the_bar_keeps_its_kt():
    kt = fepost.run(case("bar", diameter=100, depth=0.5, radius=0.05, angle=0)).kt
    assert kt == approx(fepost.run(case("plate", width=50, depth=0.5, radius=0.05, angle=0)).kt, rel=0.01)


def test_kt_of_plates_is_the_handbooks():
    share = 1 - 8 / 25  # Howland's hole, by Peterson's fit
    assert fepost.run(case("plate")).modes["tension"].kt_net == approx(
        2 + 0.284 * share - 0.6 * share**2 + 1.32 * share**3, rel=0.005
    )
    for sides in (1, 2):  # a half circle in a half plane, by Ling
        assert fepost.run(case("plate", width=500, depth=1, radius=1, sides=sides)).kt == approx(3.065, rel=0.003)


@pytest.mark.parametrize(("sizes", "factor"), [((10, 10, 6), 0.705), ((25, 25, 10), 0.985), ((100, 50, 16), 1.459)])
def test_the_attachments_1_mm_factor_in_bending(sizes, factor):
    settings = dict(zip(("model.thickness", "model.cross_thickness", "model.leg"), sizes, strict=True))
    assert fepost.run("attachment", settings | {"load.mode": "bending"}).one_mm["toe"].factor == approx(
        factor, rel=0.01
    )


def test_a_bent_pit_is_that_of_a_whole_wire_on_either_side_of_its_mirrors():
    fields = [fepost.run("pit", {"load.mode": mode, "load.range": 100}).stress_field for mode in MODES[1:]]
    far = np.array([[1.5, y, z] for y in (-1, 1) for z in (-4, 4)])
    assert fields[0].sample(far)[:, 2] == approx(far[:, 0] / 2.5, abs=0.01)
    assert fields[1].sample(far)[:, [5, 4]] == approx(far[:, [1, 0]] * [-1, 1] / 2.5, abs=0.01)


@pytest.mark.parametrize(
    "table", ['[tcd]\nlength = 0.2\nmethods = ["point"]\n', '[tcd]\nlength = 0.2\nspot = "bottom"\n']
)
def test_the_side_that_bending_adds_to_governs_whichever_it_is(table):
    found = []
    for phase in (0, 180):
        text = f"[channel.tension]\nrange = 40\n[channel.bending]\nrange = 30\nphase = {phase}\n{table}{CURVE}"
        found.append(fepost.run(case("bar", text)).verdict)
    assert found[0].stress == approx(found[1].stress, rel=1e-4)
    assert [one.point[0] for one in found] == approx([2.5, -2.5])


def test_a_welds_twin_and_a_cracks_are_assessed_too():
    weld = f"[one_mm.toe]\ntoward = [0, -1, 0]\n{CURVE}"
    text = "[channel.a]\nrange = 100\n[channel.b]\nmode = 'bending'\nrange = 100\nphase = 180\n"
    toe, pulled = fepost.run(case("attachment", text + weld)).one_mm["toe"], fepost.run("attachment").one_mm["toe"]
    assert (toe.stress, toe.at[1]) == approx((pulled.stress + 70.5, -5), rel=0.002)
    crack = '[crack]\nspot = "toe"\ntoward = [0, -1, 0]\ndepth = 0.1\nhalf_length = 1\nfinal_depth = 3\n'
    crack += "paris_c = 3e-13\nparis_m = 3\n"
    lives = [
        fepost.run(case("attachment", f'[load]\nmode = "bending"\nrange = 100\nratio = 0.1\nscale = {sign}\n{crack}'))
        for sign in (1, -1)
    ]
    assert lives[0].crack.cycles == approx(lives[1].crack.cycles, rel=1e-3)


TUBE = """
Point(1) = {10, 0, 0, 0.5}; Point(2) = {20, 0, 0, 1}; Point(3) = {20, 80, 0, 2}; Point(4) = {10, 80, 0, 2};
Point(5) = {0, 0, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Line(5) = {5, 6};
Curve Loop(1) = {1 : 4}; Plane Surface(1) = {1};
Physical Surface("body") = {1}; Physical Curve("symmetry_y") = {1}; Physical Curve("axis") = {5};
Physical Curve("bore") = {4}; Physical Curve("end") = {3};
"""


@pytest.mark.parametrize("solver", ["builtin", "calculix"])
def test_a_closed_tube_under_pressure_is_lames(write, solver, codes):
    write("tube.geo", TUBE)
    text = f'[[mode.p]]\non = "bore"\npressure = 30\n[[mode.p]]\non = "end"\nforce = [0, {3000 * np.pi}, 0]\n'
    result = fepost.run(case("tube.geo", text), solver=solver)
    assert result.stress_field.sample([[10, 5, 0]])[0] == approx([-30, 10, 50, 0, 0, 0], abs=0.3)
    assert result.kt is None
    assert not codes(result)


@pytest.mark.parametrize(
    ("script", "text", "message"),
    [
        ("attachment", '[load]\nmode = "torsion"', "a plane model cannot be twisted"),
        ("bar", '[load]\nmode = "bend"', "Did you mean 'bending'"),
        ("bar", '[mode.bending]\non = "load"\npressure = 1', "is built in"),
        ("bar", '[mode.a]\non = "load"', "needs a pressure, a force or a moment"),
        ("bar", '[mode.a]\non = "lod"\npressure = 1', "Did you mean 'load'"),
        ("bar", '[mode.a]\non = "load"\npresure = 1', "Did you mean 'pressure'"),
        ("bar", '[mode.a]\non = "load"\npressure = 1\n[mode.b]\non = "load"\npressure = 2', "say which"),
        ("bar", '[mode.a]\non = "load"\nforce = [1, 0, 0]', "nothing holds"),
        ("bar", '[faces]\nfixd = "ymin"', "Did you mean 'fixed'"),
        ("bar", "[faces]\nfixed = 2", "faces of a CAD part"),
        ("bar", "[faces]\nfixed = [0, 0, 1.5]", "at = "),
        ("plate", '[mode.a]\non = "load"\nforce = [0, 1, 1]', "a plane model takes"),
    ],
)
def test_faults_in_loads_are_named(refused, script, text, message):
    assert message in refused("run", case(script, text))


def test_a_mode_that_does_not_act_is_named(codes):
    text = '[load]\nmode = "tension"\n[mode.a]\non = "load"\npressure = 1'
    assert "mode-unused" in codes(fepost.run(case("groove", text)))


@pytest.fixture
def beam():
    """100 long, 10 high and 20 wide, as a STEP file in metres."""
    return step_file("Box(1) = {0, 0, 0, 100, 10, 20};", Path("beam.step"), metres=True)


def test_a_cad_part_is_held_and_loaded_where_its_faces_are_picked(beam, cli):
    listed = cli("faces", beam, "--plot", "faces.png")["faces"]
    assert {one["name"]: one["area"] for one in listed} == approx(
        {"xmin": 200, "xmax": 200, "ymin": 2000, "ymax": 2000, "zmin": 1000, "zmax": 1000}
    )
    number = next(one["numbers"][0] for one in listed if one["name"] == "xmin")
    text = f"[faces]\nfixed = {number}\n[mode.tip]\non = {{ at = [100, 4, 7] }}\nforce = [0, -500, 0]\n"
    result = fepost.run(case(beam, text, refine=2))
    assert result.stress_field.sample([[50, 10, 10]])[0, 0] == approx(500 * 50 / (20 * 10**2 / 6), rel=0.005)
    assert [(one.name, one.centre) for one in result.faces] == [("fixed", (0, 5, 10)), ("mode.tip", (100, 5, 10))]
    fepost.save(result, "out")
    assert "The picked faces" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("pick", "message"),
    [
        ("7", "no outer face 7"),
        ("{ at = [100, 10, 7] }", "off their edge"),
        ("{ at = [120, 5, 7] }", "lies on no face"),
    ],
)
def test_a_doubtful_pick_is_refused(beam, refused, pick, message):
    assert message in refused("run", case(beam, f'[faces]\nfixed = "xmin"\nload = {pick}'))


def test_a_bore_under_pressure_governs(write):
    write("tube.geo", TUBE)
    result = fepost.run(
        case("tube.geo", '[mode.p]\non = "bore"\npressure = 30\n[tcd]\nlength = 0.2\nmethods = ["point"]')
    )
    assert (result.hot_spot.stress, result.verdict.stress) == approx((50, 10 + 40 / 1.01**2), rel=0.01)


def test_kt_is_not_that_of_a_notch_below_the_plain_stress(write, codes):
    rod = "Cylinder(1) = {0, 0, 0, 80, 0, 0, 10}; Cylinder(2) = {40, 0, -20, 0, 0, 40, 1.5};"
    step_file(rod + "BooleanDifference { Volume{1}; Delete; }{ Volume{2}; Delete; }", Path("rod.step"))
    result = fepost.run(case("rod.step", '[faces]\nfixed = "xmin"\nload = "xmax"\n[load]\nmode = "bending"'))
    assert result.kt > 0.99 and "bending-axis" in codes(result)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('on = "symmetry_y"\npressure = 1', "stresses nothing"),
        ('on = "end"\npressure = 1\nat = [0, 0, 0]', "there is none"),
    ],
)
def test_a_load_that_does_nothing_is_refused(write, refused, text, message):
    write("tube.geo", TUBE)
    assert message in refused("run", case("tube.geo", f"[mode.p]\n{text}"))
