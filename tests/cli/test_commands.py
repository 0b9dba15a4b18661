import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import pyvista
from pytest import approx

import fepost
from fepost.io.files import output
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tools.sample_meshes import plate

CRACK = "crack --thickness 10 --depth 0.5 --half-length 1 --final-depth 8 --range 100 --paris-c 1e-11 --paris-m 3"


def ahead_of_hole(distance):
    return 1 + 0.5 / (1 + distance) ** 2 + 1.5 / (1 + distance) ** 4


def test_importing_and_help_load_nothing_heavy():
    code = "import sys, fepost.cli; fepost.cli.main(['--help']); "
    code += "sys.exit(bool({'vtkmodules', 'gmsh', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_new_copies_a_case_that_runs_and_overwrites_nothing(cli, refused):
    assert cli("new cruciform")["files"] == ["cruciform.toml", "cruciform.geo", "fillet.inc"]
    curve = "one_mm.toe.curve={range=50,slope=3}"
    result = cli("run cruciform.toml --set", curve)
    assert result["one_mm"]["toe"]["cycles"] == approx(2e6 * (50 / (60 * 1.748)) ** 3, rel=0.01)
    assert (result["governs"], result["kt"], result["one_mm"]["root"]["angle"]) == ("toe", None, 15)
    assert "exists already" in refused("new cruciform")
    assert "fillet.inc" in cli("new tee")["files"]


def test_a_run_keeps_its_files_and_its_field_gives_the_same_answer(cli):
    result = cli("run groove --solver calculix --out", "résultat 1")
    folder = Path("résultat 1")
    assert {path.name for path in folder.iterdir()} == {
        "result.json",
        "field.vtu",
        "report.html",
        "model.html",
        "job.inp",
        "job.frd",
        "job.log",
    }
    assert json.loads((folder / "result.json").read_text()) == result
    for arguments in (["field.vtu"], ["job.frd", "--axisymmetric", "--symmetry", "y=0"]):
        again = cli("tcd --material wire --range 360 --ratio 0.5", folder / arguments[0], *arguments[1:])
        for method, own in result["tcd"].items():
            assert again["tcd"][method]["cycles"] == approx(own["cycles"], rel=0.002)


def test_a_rerun_leaves_nothing_of_the_earlier_run_and_all_that_is_the_users(cli, write):
    def names():
        return sorted(path.name for path in Path("out").iterdir())

    cli("run groove --solver calculix --out out")
    cli("tcd out/job.frd --axisymmetric --length 0.2 --out out")
    assert {"job.frd", "job.inp"} <= set(names())  # they are this run's inputs
    write("out/notes.txt", "mine")
    fepost.save(fepost.run("groove"), "out")
    assert names() == ["field.vtu", "model.html", "notes.txt", "report.html", "result.json"]
    write("out/job.inp", "*NODE\n")
    cli("run t_joint --out out")
    assert names() == ["job.inp", "notes.txt", "report.html", "result.json"]


def test_a_locale_with_a_decimal_comma_and_an_odd_scratch_path_change_nothing(tmp_path):
    (tmp_path / "brouillon é").mkdir()
    if subprocess.run(["sh", "-c", "localedef -i de_DE -f UTF-8 ./de_DE.UTF-8"], capture_output=True).returncode:
        pytest.skip("the sources of the German locale are not installed")
    env = os.environ | {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE.UTF-8", "TMPDIR": str(tmp_path / "brouillon é")}
    assert subprocess.run(["locale", "decimal_point"], env=env, capture_output=True).stdout == b",\n"
    command = [sys.executable, "-m", "fepost", "run", "groove", "--solver", "calculix", "--json"]
    assert json.loads(subprocess.run(command, env=env, capture_output=True).stdout)["kt"] == approx(2.213, rel=0.005)


def test_commands_on_a_result_file(hole, cli):
    assert cli("hotspots hole.vtu")["hotspots"][0]["point"] == approx([1, 0, 0])
    for place in ("", "--at 1,0,0", "--at 0.999,0,0 --toward 2,0,0"):
        assert cli(f"tcd hole.vtu --length 0.4 {place}")["point"] == approx(ahead_of_hole(0.2), rel=1e-3)
    assert cli("one-mm hole.vtu --at 1,0 --toward 1,0")["stress"] == approx(ahead_of_hole(1), rel=1e-3)
    assert cli("volume hole.vtu --fraction 0.8 --scale 2")["peak"] == approx(6)
    line = cli("path hole.vtu --from 1,0,0 --to 3,0,0 --points 5 --out path.csv")
    assert line["max_principal"] == approx(ahead_of_hole(np.linspace(0, 2, 5)), rel=1e-3)
    assert np.loadtxt("path.csv", delimiter=",", skiprows=1)[:, 4:10] == approx(np.array(line["stress"]))
    worst = cli("map hole.vtu --length 0.4 --material wire --range 200 --out map.vtu")["worst"]
    assert worst["stress"] == approx(200 * ahead_of_hole(0.2), rel=1e-3)
    assert np.nanmin(pyvista.read("map.vtu")["point_cycles"]) == approx(2e6 * (256 / worst["stress"]) ** 3.7)


def test_a_gap_is_null_in_json(hole, cli, codes):
    line = cli("path hole.vtu --from 0.5,-2,0 --to 0.5,2,0 --points 3")
    assert line["max_principal"][1] is None and "path-gap" in codes(line)


def test_a_blunter_notch_that_is_worse_is_named_and_governs_a_case(write, cli, codes):
    def two_notches(x, y, z):
        return 1 + 2 * np.exp(-((x - 3) ** 2) - 6 * y) + 1.5 * np.exp(-((x - 7) ** 2) - y / 2)

    write("a.vtu", field_vtu(plate(two_notches, counts=(20, 40))))
    assert [spot["point"] for spot in cli("tcd a.vtu --length 0.5")["spots"][:2]] == [[7, 0, 0], [3, 0, 0]]
    result = cli("run", write("a.toml", '[result]\nfile = "a.vtu"\n[tcd]\nlength = 0.5\n'))
    assert result["tcd"]["point"]["at"] == approx([7, 0, 0])
    assert "worse-spot" in codes(cli("run a.toml --set tcd.spot=peak"))


def test_a_result_case_scales_from_its_nominal_load_to_a_history(hole, write, cli):
    write("load.csv", "time;Stress (MPa)\n" + "".join(f"{t};{s},0\n" for t, s in enumerate([0, 100, 0, 50, 0])))
    case = '[result]\nfile = "hole.vtu"\nnominal = 2\n[load]\nhistory = "load.csv"\nrepeated = true\n'
    result = cli("run", write("a.toml", case + "[one_mm.root]\nat = [1, 0, 0]\ntoward = [1, 0, 0]\n"))
    damage = sum((size / 2 * ahead_of_hole(1) / 85) ** 3 / 2e6 for size in (100, 50))
    assert (result["kt"], result["one_mm"]["root"]["repeats"]) == approx((1.5, 1 / damage), rel=2e-3)


def test_a_crack_grows_through_a_wall_of_any_thickness(write, cli):
    write("a.vtu", field_vtu(plate(lambda x, y, z: 100 + 0 * x, size=(10, 6.0969, 1), counts=(10, 40))))
    crack = "at = [5, 0, 0]\ndepth = 1\nhalf_length = 2\nparis_c = 1e-11\nparis_m = 3\n"
    found = cli("run", write("a.toml", f'[result]\nfile = "a.vtu"\n[crack]\n{crack}'))["crack"]
    plain = fepost.grow_crack(fepost.Crack(6.0969, 1, 2, 6.0969), fepost.GrowthLaw(1e-11, 3), 100)
    assert (found["depth"], found["cycles"]) == approx((6.0969, plain.cycles), rel=1e-4)


def test_a_fitted_curve_serves_a_case(write, cli):
    write("tests.csv", "stress_range,cycles,runout\n200,2.1e5,0\n200,3e5,no\n100,1.5e6,\n100,2.6e6,0\n60,1e7,yes\n")
    curve = cli("sn-fit tests.csv --slope 3 --out toe.json")["characteristic"]
    toe = cli("run attachment --set one_mm.toe.curve.file=toe.json")["one_mm"]["toe"]
    assert toe["cycles"] == approx(2e6 * (curve["stress_range"] / toe["stress"]) ** 3)


def test_defects_from_a_table_and_from_the_control_volume(write, cli):
    write("sizes.csv", "√area (µm)\n735\n886\n916\n943\n1005\n")
    found = cli("defects sizes.csv --return-period 467 --hardness 200")
    assert (found["sqrt_area_um"], found["fatigue_limit_amplitude"]) == approx(
        (1600, 1.43 * 320 / 1600 ** (1 / 6)), rel=1e-3
    )
    cast = cli("run cast --set volume.width=50")
    assert cast["defects"]["return_period"] == approx(467 * cast["volume"]["volume"] / 32)


def test_the_crack_command_reads_profiles_and_reports_arrest(write, cli, codes):
    write("profile.csv", "depth_mm,factor\n0,2\n10,2\n")
    assert cli(CRACK + " --profile profile.csv")["cycles"] == approx(cli(CRACK)["cycles"] / 8, rel=1e-3)
    still = cli(CRACK + " --threshold 9")
    assert (still["cycles"], still["end"]) == (None, "arrest") and "crack-arrest" in codes(still)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("info absent.frd", "no file"),
        ("path hole.vtu --from 1,0,0 --to 9,0,0", "outside the mesh"),
        ("path hole.vtu --from 1,0,x --to 2,0,0", "X,Y,Z"),
        ("path hole.vtu --from 1,0,0 --to 2,0,0 --out hole.vtu", "also an input"),
        ("tcd hole.vtu --length 0.2 --at 0,0,0 --toward 1,0,0", "outside the mesh"),
        ("tcd hole.vtu --length 0.2 --at 2,0,0", "needs a direction"),
        ("tcd hole.vtu --length 0.2 --at 1,0,0 --toward -1,0,0", "leaves the body"),
        ("tcd hole.vtu --length 50", "leaves the body"),
        ("tcd hole.vtu --length -1", "greater than 0"),
        ("tcd hole.vtu --length 1 --field strss", "Did you mean 'stress'"),
        ("tcd hole.vtu --length 1 --out hole.vtu", "not a folder"),
        ("one-mm hole.vtu --at 3.5,0,0 --toward 1,0,0", "leaves the body"),
        ("hotspots hole.vtu --sphere 9,9,9,1", "search region"),
        ("volume hole.vtu --fraction 1.5", "between 0 and 1"),
        ("map hole.vtu --length 1 --out hole.vtu", "also an input"),
        ("map hole.vtu --length 99 --out map.vtu", "leaves the body"),
        (CRACK + " --final-depth 0.1", "greater than the first depth"),
        (CRACK + " --plot a.gif", ".png or .svg"),
        ("defects two.csv --return-period 10 --hardness 200", "at least 3 defects"),
        ("wire --diameter 5 --depth 1 --length 9 --range 300", "outside the range"),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_writes_nothing(hole, write, refused, arguments, message):
    write("two.csv", "sqrt_area_um\n100\n200\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in refused(arguments)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_failed_write_leaves_the_old_files(write, monkeypatch):
    first, second, calls = write("a", "old"), write("b", "old"), []

    def full_disk(descriptor):
        calls.append(descriptor)
        if len(calls) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(output.os, "fsync", full_disk)
    with pytest.raises(fepost.FepostError, match="No space left"):
        output.write_files({first: "new", second: "new"})
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"a": "old", "b": "old"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("arguments", ["run pit --out out", "sweep pit --vary depth=0.2,0.3,0.4 --out out.csv"])
def test_ctrl_c_ends_the_children_and_leaves_no_files(tmp_path, arguments, number):
    import psutil

    (tmp_path / "scratch").mkdir()
    command = [sys.executable, "-m", "fepost", *arguments.split(), "--set", "model.refine=3"]
    process = subprocess.Popen(
        command,
        env=os.environ | {"TMPDIR": str(tmp_path / "scratch")},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not any("options.geo" in names for _, _, names in os.walk("scratch")):
        assert process.poll() is None
        time.sleep(0.05)
    time.sleep(0.2)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number
    assert children and not [child for child in children if child.is_running()]
    assert [path.name for path in tmp_path.rglob("*")] == ["scratch"]


def test_an_error_in_a_model_in_metres_names_the_units(write, refused):
    write("a.vtu", field_vtu(plate(lambda x, y, z: 1e8 + x, size=(0.1, 0.04, 1))))
    assert "--units m-Pa" in refused("tcd a.vtu --length 0.2")
