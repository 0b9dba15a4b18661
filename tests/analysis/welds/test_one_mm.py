"""Roots and toes that the user names, by their 1 mm stress."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tests.analysis.result_files import write_histories, write_steps
from tools.sample_meshes import plate

ROOT_UNDER_TWO_HISTORIES = """
[result]
file = "a.frd"
[channel.pull]
step = 1
[channel.bend]
step = 2
[load]
history = "h.csv"
repeated = true
life = 1e5
[one_mm.root]
at = [5, 0, 0]
toward = [0, 1, 0]
fan = 10
"""


@pytest.mark.parametrize(("start", "toward"), [("5,0,0", "0,1,0"), ("5,4,0", "0,-1,0")], ids=["pressed", "pulled"])
def test_a_weld_suffers_a_compressive_range_as_it_does_a_tensile_one(write, cli, start, toward):
    write("a.vtu", field_vtu(plate(lambda x, y, z: 50 * (y - 2))))
    assert cli(f"one-mm a.vtu --at {start} --toward {toward}")["stress"] == approx(50)


@pytest.mark.slow
@pytest.mark.parametrize("cell_type", ["quad8", "hex20"])
def test_a_weld_counts_its_own_sum_of_the_channels(write, cli, cell_type):
    # Each of the two has 10 MPa at 1 mm from the root.
    tension = plate(lambda x, y, z: np.full_like(x, 10), cell_type)
    bending = plate(lambda x, y, z: -10 * (y - 2), cell_type)
    write_steps(tension, bending)
    histories = np.random.default_rng(0).normal(0, 4, (200, 2))
    write_histories("pull,bend", histories)

    verdict = cli("run --out out", write("a.toml", ROOT_UNDER_TWO_HISTORIES))["verdict"]

    at_root = fepost.Load.history(10 * histories.sum(axis=1), repeated=True)
    damage_on_mean_root_curve = at_root.counts @ (at_root.ranges / 85) ** 3 / 2e6
    assert verdict["repeats"] == approx(1 / damage_on_mean_root_curve, rel=0.005)
    assert verdict["safety_factor"] == approx((verdict["cycles"] / 1e5) ** (1 / 3))


@pytest.mark.slow
def test_root_and_toe_are_compared_at_one_probability_of_survival():
    on_mean_curves = fepost.run("cruciform")
    with_design_curve_for_toe = fepost.run("cruciform", {"one_mm.toe.curve": "one-mm-toe"})
    with_large_weld = fepost.run("cruciform", {"model.leg": 16, "model.penetration": 5})
    assert on_mean_curves.governs == "root"
    assert with_large_weld.governs == "toe"
    for name in ("root", "toe"):
        assert with_design_curve_for_toe.one_mm[name].cycles == approx(on_mean_curves.one_mm[name].cycles_lower)


def test_a_weld_that_is_never_in_tension_has_no_stress_whose_mesh_error_could_matter(write):
    write_steps(plate(lambda x, y, z: -1 - 0.1 * y))
    load = 'range = 100\nratio = 0.3\ncorrection = "walker"\nexponent = 0.5\n'
    root = "at = [5, 0, 0]\ntoward = [0, 1, 0]\ncurve = { range = 90, slope = 3, ratio = 0 }\n"
    result = fepost.run(write("a.toml", f'[result]\nfile = "a.frd"\n[load]\n{load}[one_mm.root]\n{root}'))
    assert result.one_mm["root"].cycles == np.inf
    assert result.mesh_error is None
