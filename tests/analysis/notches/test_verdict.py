"""One verdict for the whole part: its symmetries, its loads and its margin."""

from pathlib import Path

import numpy as np
import pytest
import pyvista
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from fepost.analysis.notches import search
from fepost.field.tensors import rotated
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tools.frd_writer import frd_bytes
from tools.multiaxial import MATERIAL
from tools.sample_meshes import block, kirsch_field, plate

STEEL = "curve = { range = 600, slope = 8, knee = 2e6, ratio = -1 }\nlength = 0.2\nuts = 1500\n"
SHEAR = "shear_curve = { range = 400, slope = 12, knee = 2e6, ratio = -1 }\n"
AT_HOLE = 1 + 0.5 / 1.1**2 + 1.5 / 1.1**4  # Kirsch's stress at L/2 = 0.1


def random_fields(random, count, counts=(3, 3, 2)):
    """Smooth tensor fields of about 1 MPa on a block with no supports."""
    points, cells = block("hex20", counts)
    waves = [np.sin(3 * points @ random.normal(size=(3, 6)) + random.uniform(0, 6, 6)) for _ in range(count)]
    return [fepost.StressField(10 * points, cells, stress, held=[]) for stress in waves]


def changed(field, factor=1.0, turn=np.eye(3)):
    return fepost.StressField(field.points @ turn.T, field.cells, factor * rotated(field.stress, turn), held=[])


@pytest.mark.parametrize("criterion", [None, "normal-stress", "findley", "mwcm"])
@pytest.mark.parametrize(("count", "points"), [(1, 0), (3, 0), (1, 40), (2, 40)])
def test_the_verdict_has_the_symmetries_of_the_problem(criterion, count, points):
    random = np.random.default_rng(count + points)
    fields = random_fields(random, count, (2, 1, 1))
    # A field, and its range, mean and phase or its history.
    loads = [
        (one, random.normal(60, 90, points) if points else random.uniform([200, 0, 0], [400, 90, 360]))
        for one in fields
    ]

    def verdict(loads):
        channels = [fepost.Channel(one, history=load) if points else fepost.Channel(one, *load) for one, load in loads]
        options = {"criterion": criterion, "correction": fepost.Goodman(1500), "repeated": True, "life": 1e5}
        return fepost.surface_map(channels, material=MATERIAL, **options).verdict

    def times(load, factor):
        return factor * load if points else load * [abs(factor), factor, 1] + [0, 0, 180 * (factor < 0)]

    turn, (field, load), first = Rotation.random(rng=random).as_matrix(), loads[0], verdict(loads)
    assert 0 < first.cycles < np.inf
    for name, others in {
        "both signs": [(changed(one, -1), times(own, -1)) for one, own in loads],
        "turned": [(changed(one, 1, turn), own) for one, own in loads],
        "reordered": loads[::-1],
        "load in halves": [(field, times(load, 0.5)), *loads[1:], (field, times(load, 0.5))],
        "field in halves": [(changed(field, 0.5), load), *loads[1:], (changed(field, 0.5), load)],
    }.items():
        other = verdict(others)
        assert other.safety_factor == approx(first.safety_factor, rel=0.002), name
        assert (other.cycles, other.repeats) == approx((first.cycles, first.repeats), rel=0.02), name
        assert other.point == approx(turn @ first.point if name == "turned" else first.point), name


@pytest.fixture
def steps(write):
    """Writes fields as the static steps of a.frd."""

    def to_file(*fields, name="a.frd"):
        first = fields[0]
        return write(
            name, frd_bytes(first.points, first.cells, [one.stress for one in fields], np.arange(len(first.points)) + 1)
        )

    return to_file


@pytest.mark.parametrize(
    "options", ["", "--ratio 0.3", "--ratio 0.3 --correction goodman", "--correction goodman", "--criterion findley"]
)
@pytest.mark.parametrize("command", ["tcd", "map"])
def test_the_two_steps_of_a_range_may_be_swapped(steps, write, cli, command, options):
    steps(*random_fields(np.random.default_rng(0), 2))
    start = f"{command} a.frd --material {write('m.toml', STEEL + SHEAR)} --range 300 {options}"
    first, second = (cli(f"{start} --step {a} --minus-step {b}")["verdict"] for a, b in ((1, 2), (2, 1)))
    assert first["point"] == second["point"]
    assert (first["cycles"], first["safety_factor"]) == approx((second["cycles"], second["safety_factor"]), rel=1e-4)


def test_a_negative_load_moves_the_verdict_to_the_other_side(write, cli):
    write("a.vtu", field_vtu(plate(lambda x, y, z: 100 * (y - 2) / 2 + 0 * x)))
    write("m.toml", STEEL)
    for peak, side in ((6, 4), (-6, 0)):
        write("h.csv", f"load\n0\n{peak}\n0\n")
        found = cli("tcd a.vtu --material m.toml --history h.csv --repeated --correction goodman")["verdict"]
        assert found["point"][1] == side and found["cycles"] == approx(2e6 * (600 * (1 - 285 / 1500) / 570) ** 8)
        assert found["safety_factor"] == approx(1 / (570 / 600 + 285 / 1500))
    for y, ray in ((0, 1), (4, -1)):  # a weld suffers a compressive range too
        assert cli(f"one-mm a.vtu --at 5,{y},0 --toward 0,{ray},0")["stress"] == approx(50)


def test_shear_is_unsafe_by_the_principal_stress_unless_the_material_is_brittle(write, cli, unsafe):
    box = plate(lambda x, y, z: 1 + 0 * x)
    write("a.vtu", field_vtu(fepost.StressField(box.points, box.cells, box.stress[:, [3, 1, 2, 0, 4, 5]], held=[])))
    start = f"tcd a.vtu --range 500 --ratio -1 --material {write('m.toml', STEEL)}"
    assert "73% above" in unsafe(cli(start))["shear-governs"]
    ductile = cli(start + " --criterion mwcm")
    assert ductile["verdict"]["safety_factor"] == approx(0.577 * 600 / 500) and not unsafe(ductile)
    assert [one["name"] for one in ductile["estimated"]] == ["shear_curve.range"]
    assert cli(start + " --criterion mwcm --shear-curve range=400,slope=12")["verdict"]["cycles"] == approx(
        2e6 * 0.8**12
    )
    assert not unsafe(cli("tcd a.vtu --range 100 --ratio -1 --material grey-iron --uts 250"))


@pytest.mark.parametrize(
    "load",
    [
        "--range 300 --ratio 0.5",
        "--history h.csv --repeated --correction walker --exponent 0.6",
        "--spectrum s.csv --ratio 0.5",
    ],
)
@pytest.mark.parametrize("command", ["tcd a.frd --method line", "map a.frd"])
def test_the_safety_factor_brings_the_life_to_the_one_required(steps, write, cli, command, load):
    steps(kirsch_field())
    write("h.csv", "load\n0\n400\n100\n250\n50\n300\n")
    write("s.csv", "range,count\n300,10\n60,5000\n")
    start = f"{command} --material wire {load}"  # whose L depends on the life
    margin = cli(start + " --life 3e5")["verdict"]["safety_factor"]
    assert cli(f"{start} --scale {margin}")["verdict"]["cycles"] == approx(3e5, rel=0.005)
    limit = cli(start)["verdict"]["safety_factor"]
    lives = [cli(f"{start} --scale {factor * limit}")["verdict"]["cycles"] for factor in (0.999, 1.001)]
    assert lives[0] is None and lives[1] > 0


def test_every_assessment_gives_a_margin(cli):
    root = cli("run cruciform --set load.life=1e5")
    assert root["verdict"]["safety_factor"] == approx((root["verdict"]["cycles"] / 1e5) ** (1 / 3))
    margin = cli("run t_joint --set load.life=1e5")["verdict"]["safety_factor"]
    assert cli(f"run t_joint --set load.scale={margin}")["verdict"]["cycles"] == approx(1e5, rel=0.005)
    assert cli("run t_joint")["verdict"]["basis"] == 2e6  # its growth does not stop at the threshold
    cast = cli("run cast")
    assert cast["verdict"]["safety_factor"] == approx(cast["defects"]["fatigue_limit_range"] / 120)


def test_channels_superpose_steps_and_files_and_a_steady_load(steps, write, cli):
    hole = kirsch_field()
    steps(hole, changed(hole, 2))
    steps(changed(hole, 50), name="b.frd")
    write("m.toml", STEEL)
    case = '[result]\nfile = "a.frd"\n[load]\ncorrection = "goodman"\n[tcd]\nmaterial = "m.toml"\nmethods = ["point"]\n'
    case += '[channel.dead]\nfile = "b.frd"\nmean = 2\n[channel.one]\nstep = 1\n{}\n[channel.two]\nstep = 2\n{}\n'
    expected = 2e6 * (600 * (1 - 100 * AT_HOLE / 1500) / (250 * AT_HOLE)) ** 8
    write("a.toml", case.format("range = 150", "range = 100\nphase = 90"))  # 150 and 200 at right angles
    assert cli("run a.toml --out out")["verdict"]["cycles"] == approx(expected, rel=0.01)
    write("h.csv", "time;Two;one\n0;50;25\n1;-50;-25\n")
    write("a.toml", case.format("", ""))
    assert cli("run a.toml --set load.history=h.csv --set load.repeated=true")["verdict"]["cycles"] == approx(
        expected, rel=0.01
    )
    flags = "--channel dead:file=b.frd,mean=2 --channel one:step=1 --channel two:step=2 --history h.csv --repeated"
    found = cli(f"map a.frd --material m.toml --correction goodman {flags} --out map.vtu")
    mesh = pyvista.read("map.vtu")
    assert (np.nanmin(mesh["life"]), 1 / np.nanmax(mesh["damage"])) == approx([expected] * 2, rel=0.01)
    assert np.nanmin(mesh["safety_factor"]) == approx(found["verdict"]["safety_factor"])


def test_the_steps_are_a_history(steps, write, cli):
    random = np.random.default_rng(1)
    fields, history = random_fields(random, 2), random.normal(0, 200, (25, 2))
    steps(*(fields[0].with_stress(a * fields[0].stress + b * fields[1].stress) for a, b in history))
    found = cli(f"map a.frd --steps --repeated --material {write('m.toml', STEEL)}")["verdict"]
    steps(*fields)
    write("h.csv", "a,b\n" + "".join(f"{a},{b}\n" for a, b in history))
    same = cli("map a.frd --channel a:step=1 --channel b:step=2 --history h.csv --repeated --material m.toml")[
        "verdict"
    ]
    assert (found["repeats"], found["safety_factor"]) == approx((same["repeats"], same["safety_factor"]), rel=0.002)


@pytest.mark.parametrize("criterion", [None, "findley"])
def test_a_harmonic_step_is_two_channels_a_quarter_turn_apart(criterion):
    real, imaginary = random_fields(np.random.default_rng(2), 2)
    harmonic = fepost.StressField(real.points, real.cells, real.stress, imaginary=imaginary.stress, held=[])
    one = fepost.surface_map(harmonic, material=MATERIAL, stress_range=400, criterion=criterion).verdict
    channels = [fepost.Channel(real, 400), fepost.Channel(imaginary, 400, phase=90)]
    two = fepost.surface_map(channels, material=MATERIAL, criterion=criterion or "normal-stress").verdict
    assert one.safety_factor == approx(two.safety_factor, rel=1e-3)


@pytest.mark.parametrize(
    ("criterion", "correction"), [("normal-stress", None), ("normal-stress", fepost.Goodman(1500)), (None, None)]
)
def test_screening_keeps_the_worst_site_and_marks_its_bounds(monkeypatch, criterion, correction):
    random = np.random.default_rng(3)
    channels = [fepost.Channel(one, history=random.normal(20, 60, 300)) for one in random_fields(random, 3)]
    maps = []
    for quick in (10**9, 0):
        monkeypatch.setattr(search, "QUICK_COUNT", quick)
        monkeypatch.setattr("fepost.analysis.notches.surface_map._COUNT_BUDGET", 0)
        maps.append(
            fepost.surface_map(channels, material=MATERIAL, criterion=criterion, correction=correction, repeated=True)
        )
    whole, screened = maps
    assert screened.verdict.point == whole.verdict.point
    assert (screened.verdict.repeats, screened.verdict.safety_factor) == approx(
        (whole.verdict.repeats, whole.verdict.safety_factor), rel=0.002
    )
    bound = screened.arrays["bound"] == 1
    assert bound.mean() > 0.2 and not whole.arrays["bound"].any()
    assert (screened.arrays["damage"][bound] >= whole.arrays["damage"][bound]).all()
    monkeypatch.setattr("fepost.analysis.notches.screening.MAX_COUNTED", 100)
    if correction:
        with pytest.raises(fepost.FepostError, match="too large"):
            fepost.surface_map(channels, material=MATERIAL, criterion=criterion, correction=correction)


def test_a_crack_like_notch_is_assessed_on_its_focus_path_and_not_from_its_flanks(cli):
    result = cli("run lop --set tcd.length=0.5 --set model.sides=2 --out out")
    peak = cli("run lop --set tcd.length=0.5 --set model.sides=2 --set tcd.spot=peak")
    assert result["tcd"]["point"]["stress"] == approx(peak["tcd"]["point"]["stress"], rel=0.01)
    surface = fepost.surface_map(fepost.read("out/field.vtu"), 0.5)
    assert surface.worst.stress == approx(np.nanmax(surface.arrays["point_stress"][surface.arrays["ranked"] == 1]))
    assert np.nanmax(surface.arrays["point_stress"]) > 1.02 * surface.worst.stress


def test_a_family_needs_its_strength_alone_and_says_what_it_estimates(hole, cli, codes):
    found = cli("tcd hole.vtu --material steel --uts 600 --range 100 --ratio -1 --out out")
    assert found["verdict"]["safety_factor"] == approx(540 / 300) and found["tcd"]["point"]["distance"] == 0
    assert {"curve.range", "curve.slope", "sensitivity", "roughness_factor"} <= {
        one["name"] for one in found["estimated"]
    }
    assert "estimated" in codes(found) and "Estimated, and not tested" in Path("out/report.html").read_text(
        encoding="utf-8"
    )
    unknown_mean = cli("tcd hole.vtu --material steel --uts 600 --range 100 --length 0.2 --roughness 25")
    assert unknown_mean["verdict"]["safety_factor"] == approx(540 * 0.85326 / 1.11 / (100 * AT_HOLE), rel=0.002)


def test_each_part_has_its_own_material(write, cli, refused):
    one = plate(lambda x, y, z: 200 + 0 * x)
    cells = {"quad8": np.r_[one.cells["quad8"], one.cells["quad8"] + len(one.points)]}
    write(
        "a.vtu",
        field_vtu(
            fepost.StressField(
                np.r_[one.points, one.points + [0, 9, 0]], cells, np.r_[one.stress, one.stress / 2], held=[]
            )
        ),
    )
    light = "--material body-2=cast-aluminium --uts body-2=200"
    spots = cli(f"tcd a.vtu --ratio -1 --material steel --uts 600 {light}")["spots"]
    assert [(spot["part"], spot["safety_factor"]) for spot in spots] == [
        ("body-2", approx(1.2)),
        ("body-1", approx(2.7)),
    ]
    assert (
        cli(f"tcd a.vtu --ratio -1 --material steel --uts 600 {light} --length 0.3")["tcd"]["point"]["distance"] == 0.3
    )
    assert "body-1 has no material" in refused(f"tcd a.vtu --ratio -1 {light}")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--channel a:range=1 --channel b:file=other.frd,range=1", "different meshes"),
        ("--channel a --channel bend --history h.csv", "Did you mean 'bending'"),
        ("--channel a", "needs a range, a mean, or its column"),
        ("--channel a:mean=1", "no cycles"),
        ("--channel a:range=1 --channel b:range=1,phase=180", "no cycles"),
        ("--channel a:range=1 --range 2", "does not go with"),
        ("--channel a:range=1 --channel bending --history h.csv", "no range or phase"),
        ("--channel a:rnage=1", "Did you mean 'range'"),
        ("--channel a:range=1,step=3", "step 3 does not exist"),
        ("--steps", "no history"),
        ("--criterion findley --shear-curve range=250,slope=8", "torsion strength"),
        ("--criterion mwcm --method area", "point and line"),
        ("--roughness 10", "applies to a family"),
        ("--life -1", "greater than 0"),
    ],
)
def test_a_load_that_makes_no_sense_is_refused(steps, write, refused, options, message):
    steps(kirsch_field())
    steps(kirsch_field(counts=(6, 8)), name="other.frd")
    write("h.csv", "a,bending\n0,1\n1,0\n0,2\n")
    assert message in refused(f"tcd a.frd --material {write('m.toml', STEEL)} {options}")


@pytest.mark.parametrize("place", ["at = [5, 0, 0]", ""])
def test_a_crack_sees_its_own_signed_stress(steps, write, cli, place):
    crack = f"[crack]\n{place}\ndepth = 0.5\nhalf_length = 1\nparis_c = 1e-11\nparis_m = 3\nthreshold = 2\n"
    write("a.toml", '[result]\nfile = "a.frd"\n[load]\nhistory = "h.csv"\nrepeated = true\n' + crack)
    found = []
    for sign in (1, -1):
        steps(plate(lambda x, y, z, sign=sign: sign * (100 - 35 * y) * (1 - (x - 5) ** 2 / 500)))
        write("h.csv", f"load\n0\n{1.2 * sign}\n")
        found.append(cli("run a.toml")["verdict"])
    assert found[0]["cycles"] > 0 and found[0]["point"] == found[1]["point"] == [5, 0, 0]
    assert (found[1]["cycles"], found[1]["safety_factor"]) == approx((found[0]["cycles"], found[0]["safety_factor"]))


def test_supports_that_are_guessed_all_over_do_not_hide_the_peak():
    points, cells = block("hex20", (1, 1, 4))
    stress = np.outer(1 + 6 * points[:, 2] ** 4, [0, 0, 1, 0, 0.8, 0.8])  # as if every face were sheared
    assert fepost.surface_map(fepost.StressField(points * [1, 1, 5], cells, stress), 0.01).verdict.point[2] == 5


@pytest.mark.parametrize("kind", ["quad8", "hex20"])
def test_a_weld_counts_its_own_mix_of_the_channels(steps, write, cli, kind):
    steps(plate(lambda x, y, z: 10 + 0 * x, kind), plate(lambda x, y, z: -10 * (y - 2), kind))  # 10 each, 1 mm in
    history = np.random.default_rng(0).normal(0, 4, (200, 2))
    write("h.csv", "pull,bend\n" + "".join(f"{a},{b}\n" for a, b in history))
    case = '[result]\nfile = "a.frd"\n[channel.pull]\nstep = 1\n[channel.bend]\nstep = 2\n'
    case += '[load]\nhistory = "h.csv"\nrepeated = true\nlife = 1e5\n'
    case += "[one_mm.root]\nat = [5, 0, 0]\ntoward = [0, 1, 0]\nfan = 10\n"
    found, own = (
        cli("run --out out", write("a.toml", case))["verdict"],
        fepost.Load.history(10 * history.sum(axis=1), True),
    )
    assert found["repeats"] == approx(2e6 / (own.counts @ (own.ranges / 85) ** 3), rel=0.005)
    assert found["safety_factor"] == approx((found["cycles"] / 1e5) ** (1 / 3))


@pytest.mark.parametrize("length", [0.1, 0.4])
def test_a_path_that_runs_along_a_bore_does_not_govern(steps, cli, length):
    steps(kirsch_field("hex20", (24, 24, 4)))
    found = cli(f"tcd a.frd --length {length}")
    typed = cli(f"tcd a.frd --length {length} --at 1,0,0")
    assert [found[method] for method in ("point", "line")] == approx([typed["point"], typed["line"]], rel=0.001)
    assert found["point"] == approx(1 + 0.5 / (1 + length / 2) ** 2 + 1.5 / (1 + length / 2) ** 4, rel=0.002)
