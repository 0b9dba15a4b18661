"""Calibration on series that are made from Kirsch's closed form and a known critical distance."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tools.sample_meshes import kirsch_field

LIVES = np.geomspace(1e4, 2e6, 12)
PLAIN = 400 * (2e6 / LIVES) ** (1 / 9)


def at_half(length, radius):
    return 1 + 0.5 / (1 + length / 2 / radius) ** 2 + 1.5 / (1 + length / 2 / radius) ** 4


@pytest.fixture
def series(write):
    def made(name, ranges, radius=None):
        write(
            f"{name}.csv", "stress_range,cycles\n" + "".join(f"{s},{n}\n" for s, n in zip(ranges, LIVES, strict=True))
        )
        if radius:
            hole = kirsch_field(counts=(30, 32))
            write(f"{name}.vtu", field_vtu(fepost.StressField(radius * hole.points, hole.cells, hole.stress)))
        return f"--notched {name}.csv {name}.vtu" if radius else f"--plain {name}.csv"

    return made


@pytest.mark.parametrize("exponent", [0, -0.15])
@pytest.mark.parametrize("other", [None, 5.0])
def test_a_known_length_comes_back_and_predicts_the_tests(series, cli, exponent, other):
    lengths = 0.3 * (LIVES / 2e6) ** exponent
    sharp = series("sharp", PLAIN / at_half(lengths, 1), 1)
    blunt = series("blunt", PLAIN / (at_half(lengths, other) if other else 1), other)
    found = cli(f"calibrate {sharp} {blunt} --ratio -1 --out m.toml --plot l.png" + " --fixed" * (not exponent))
    # The notched curves are nearly, but not quite, straight lines.
    assert (found["length"], found["b"]) == approx((0.3, exponent), rel=0.04)
    assert (found["curve"]["stress_range"], found["curve"]["slope"]) == approx((400, 9), rel=0.02)
    again = cli(f"tcd sharp.vtu --material m.toml --ratio -1 --range {PLAIN[5] / at_half(lengths[5], 1)}")
    assert again["verdict"]["cycles"] == approx(LIVES[5], rel=0.05) and list(again["tcd"]) == ["point"]


def test_a_case_is_a_specimen_and_takes_the_material(series, cli):
    factor = cli("run groove --set tcd.material= --set tcd.length=0.2 --set load.range=1")["tcd"]["line"]["stress"]
    series("groove", PLAIN / factor)
    found = cli(
        f"calibrate {series('plain', PLAIN)} --notched groove.csv groove --ratio 0.5 --method line --fixed --out m.toml"
    )
    assert found["length"] == approx(0.2, rel=0.005)
    result = cli(f"run groove --set tcd.material=m.toml --set load.range={PLAIN[3] / factor}")
    assert result["verdict"]["cycles"] == approx(LIVES[3], rel=0.01)


def test_series_that_no_length_reconciles_are_refused(series, refused):
    plain = series("plain", PLAIN)
    assert "no critical distance" in refused(f"calibrate {plain} {series('weak', PLAIN / 4, 1)} --ratio -1")
    assert "--notched twice" in refused(f"calibrate {plain} --ratio -1")
