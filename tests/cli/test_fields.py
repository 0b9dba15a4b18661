"""The commands that take stresses out of a result file, on Kirsch's field around a hole."""

import numpy as np
import pytest
from pytest import approx

from tests.cli.truths import stress_ahead_of_hole

pytestmark = pytest.mark.usefixtures("hole")


def test_the_hot_spot_is_at_the_edge_of_the_hole(cli):
    assert cli("hotspots hole.vtu")["hotspots"][0]["point"] == approx([1, 0, 0])


def test_the_one_mm_stress_is_kirschs(cli):
    assert cli("one-mm hole.vtu --at 1,0 --toward 1,0")["stress"] == approx(stress_ahead_of_hole(1), rel=1e-3)


def test_the_peak_of_a_control_volume_is_scaled(cli):
    assert cli("volume hole.vtu --fraction 0.8 --scale 2")["peak"] == approx(6)


def test_a_path_is_kirschs_in_json_and_in_csv(cli):
    line = cli("path hole.vtu --from 1,0,0 --to 3,0,0 --points 5 --out path.csv")
    assert line["max_principal"] == approx(stress_ahead_of_hole(np.linspace(0, 2, 5)), rel=1e-3)
    table = np.loadtxt("path.csv", delimiter=",", skiprows=1)
    assert table[:, 4:10] == approx(np.array(line["stress"]))


def test_a_gap_is_null_in_json(cli, codes):
    line = cli("path hole.vtu --from 0.5,-2,0 --to 0.5,2,0 --points 3")
    assert line["max_principal"][1] is None
    assert "path-gap" in codes(line)
