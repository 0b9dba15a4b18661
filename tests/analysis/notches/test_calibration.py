"""Calibration on test series that are made from Kirsch's closed form and a known critical distance."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tests.analysis.result_files import kirsch_factor
from tools.sample_meshes import kirsch_field

# Every series has these lives. Plain specimens follow a curve of slope 9, with 400 MPa at 2 million cycles.
LIVES = np.geomspace(1e4, 2e6, 12)
PLAIN_RANGES = 400 * (2e6 / LIVES) ** (1 / 9)


def write_series(name, stress_ranges):
    """Write the table of tests that last for `LIVES` at these nominal ranges."""
    np.savetxt(f"{name}.csv", np.c_[stress_ranges, LIVES], delimiter=",", header="stress_range,cycles", comments="")


def write_plain_series():
    """Write the tests of plain specimens, and return the flag that names them."""
    write_series("plain", PLAIN_RANGES)
    return "--plain plain.csv"


def write_series_with_hole(name, stress_ranges, radius):
    """Write the tests and the stress field of specimens with a hole, and return the flag that names them."""
    write_series(name, stress_ranges)
    unit_hole = kirsch_field(counts=(30, 32))
    field = fepost.StressField(radius * unit_hole.points, unit_hole.cells, unit_hole.stress)
    Path(f"{name}.vtu").write_bytes(field_vtu(field))
    return f"--notched {name}.csv {name}.vtu"


@pytest.mark.survey
@pytest.mark.parametrize("exponent", [0, -0.15])
@pytest.mark.parametrize("blunt_radius", [None, 5.0])
def test_a_known_length_comes_back_and_predicts_the_tests(cli, exponent, blunt_radius):
    depths = 0.3 * (LIVES / 2e6) ** exponent / 2
    sharp_ranges = PLAIN_RANGES / kirsch_factor(depths)
    sharp = write_series_with_hole("sharp", sharp_ranges, radius=1)
    if blunt_radius is None:
        blunt = write_plain_series()
    else:
        blunt = write_series_with_hole("blunt", PLAIN_RANGES / kirsch_factor(depths, blunt_radius), blunt_radius)
    fixed = "--fixed" if exponent == 0 else ""

    calibration = cli(f"calibrate {sharp} {blunt} --ratio -1 --out m.toml --plot l.png {fixed}")
    # The notched curves are nearly, but not quite, straight lines.
    assert calibration["length"] == approx(0.3, rel=0.04)
    assert calibration["b"] == approx(exponent, rel=0.04)
    assert calibration["curve"]["stress_range"] == approx(400, rel=0.02)
    assert calibration["curve"]["slope"] == approx(9, rel=0.02)

    prediction = cli(f"tcd sharp.vtu --material m.toml --ratio -1 --range {sharp_ranges[5]}")
    assert prediction["verdict"]["cycles"] == approx(LIVES[5], rel=0.05)
    assert list(prediction["tcd"]) == ["point"]


@pytest.mark.slow
def test_a_case_is_a_specimen_and_takes_the_material(cli):
    under_unit_load = cli("run groove --set tcd.material= --set tcd.length=0.2 --set load.range=1")
    groove_ranges = PLAIN_RANGES / under_unit_load["tcd"]["line"]["stress"]
    write_series("groove", groove_ranges)
    plain = write_plain_series()

    calibration = cli(f"calibrate {plain} --notched groove.csv groove --ratio 0.5 --method line --fixed --out m.toml")
    assert calibration["length"] == approx(0.2, rel=0.005)

    prediction = cli(f"run groove --set tcd.material=m.toml --set load.range={groove_ranges[3]}")
    assert prediction["verdict"]["cycles"] == approx(LIVES[3], rel=0.01)


@pytest.mark.slow
def test_series_that_no_length_reconciles_are_refused(refused):
    plain = write_plain_series()
    weaker_than_kt_allows = write_series_with_hole("weak", PLAIN_RANGES / 4, radius=1)
    assert "no critical distance" in refused(f"calibrate {plain} {weaker_than_kt_allows} --ratio -1")


def test_plain_specimens_alone_are_refused(refused):
    assert "--notched twice" in refused(f"calibrate {write_plain_series()} --ratio -1")
