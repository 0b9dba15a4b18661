"""Bad input and Ctrl-C end a command cleanly: with the right status, one message, and no files left behind."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fepost.io.formats.vtk.vtu_writer import field_vtu
from tools.sample_meshes import plate

CRACK = "crack --thickness 10 --depth 0.5 --half-length 1 --final-depth 8 --range 100 --paris-c 1e-11 --paris-m 3"


def folder_contents():
    """Return the content of each file in the scratch folder."""
    return {path: path.read_bytes() for path in Path().iterdir()}


def is_meshing(scratch_folder):
    """Return whether the options for gmsh have been written anywhere in a folder."""
    return any("options.geo" in file_names for _, _, file_names in os.walk(scratch_folder))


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
    contents_before = folder_contents()
    assert message in refused(arguments)
    assert folder_contents() == contents_before


@pytest.mark.parametrize(
    "arguments", ["tcd a.vtu --length 0.2", "path a.vtu --from 1,0 --to 3,0", "one-mm a.vtu --at 1,0 --toward 1,0"]
)
def test_an_error_in_a_model_in_metres_names_the_units(write, refused, arguments):
    write("a.vtu", field_vtu(plate(lambda x, y, z: 1e8 + x, size=(0.1, 0.04, 1))))
    assert refused(arguments).count("--units m-Pa") == 1


@pytest.mark.survey
@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("arguments", ["run pit --out out", "sweep pit --vary depth=0.2,0.3,0.4 --out out.csv"])
def test_ctrl_c_ends_the_children_and_leaves_no_files(tmp_path, arguments, signal_number):
    import psutil

    scratch_folder = tmp_path / "scratch"
    scratch_folder.mkdir()
    process = subprocess.Popen(
        [sys.executable, "-m", "fepost", *arguments.split(), "--set", "model.refine=3"],
        env=os.environ | {"TMPDIR": str(scratch_folder)},
        stderr=subprocess.PIPE,
        # A test run in the background ignores Ctrl-C, and the command would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not is_meshing(scratch_folder):
        assert process.poll() is None
        time.sleep(0.05)
    time.sleep(0.2)
    children = psutil.Process(process.pid).children(recursive=True)

    process.send_signal(signal_number)
    _, error_output = process.communicate(timeout=60)
    assert b"Traceback" not in error_output
    assert process.returncode == 128 + signal_number
    assert children
    assert not any(child.is_running() for child in children)
    assert [path.name for path in tmp_path.rglob("*")] == ["scratch"]
