"""Notches under several loads: channels, the steps of a result as a history, and harmonic steps."""

import numpy as np
import pytest
import pyvista
from pytest import approx

import fepost
from tests.analysis.result_files import STEEL, kirsch_factor, random_fields, scaled_field, write_histories, write_steps
from tools.multiaxial import MATERIAL
from tools.sample_meshes import kirsch_field

CASE_WITH_CHANNELS = """
[result]
file = "a.frd"
[load]
correction = "goodman"
[tcd]
material = "m.toml"
methods = ["point"]
[channel.dead]
file = "b.frd"
mean = 2
[channel.one]
step = 1
{first_load}
[channel.two]
step = 2
{second_load}
"""


@pytest.mark.slow
def test_channels_superpose_steps_and_files_and_a_steady_load(write, cli):
    hole = kirsch_field()
    write_steps(hole, scaled_field(hole, 2))
    write_steps(scaled_field(hole, 50), name="b.frd")
    write("m.toml", STEEL)
    # Each load below has a nominal range of 250 MPa about a mean of 100 MPa. The point method reads at L/2 = 0.1 mm.
    local_range = 250 * kirsch_factor(0.1)
    local_mean = 100 * kirsch_factor(0.1)
    exact_cycles = 2e6 * (600 * (1 - local_mean / 1500) / local_range) ** 8

    # These are ranges of 150 and 200 MPa, a quarter of a cycle apart.
    write("a.toml", CASE_WITH_CHANNELS.format(first_load="range = 150", second_load="range = 100\nphase = 90"))
    under_sines = cli("run a.toml --out out")["verdict"]
    assert under_sines["cycles"] == approx(exact_cycles, rel=0.01)

    write("h.csv", "time;Two;one\n0;50;25\n1;-50;-25\n")
    write("a.toml", CASE_WITH_CHANNELS.format(first_load="", second_load=""))
    under_histories = cli("run a.toml --set load.history=h.csv --set load.repeated=true")["verdict"]
    assert under_histories["cycles"] == approx(exact_cycles, rel=0.01)

    flags = "--channel dead:file=b.frd,mean=2 --channel one:step=1 --channel two:step=2 --history h.csv --repeated"
    of_map = cli(f"map a.frd --material m.toml --correction goodman {flags} --out map.vtu")["verdict"]
    mesh = pyvista.read("map.vtu")
    assert np.nanmin(mesh["life"]) == approx(exact_cycles, rel=0.01)
    assert 1 / np.nanmax(mesh["damage"]) == approx(exact_cycles, rel=0.01)
    assert np.nanmin(mesh["safety_factor"]) == approx(of_map["safety_factor"])


@pytest.mark.slow
def test_the_steps_are_a_history(write, cli):
    random = np.random.default_rng(1)
    first, second = random_fields(random, 2)
    histories = random.normal(0, 200, (25, 2))
    write("m.toml", STEEL)

    stresses = np.tensordot(histories, [first.stress, second.stress], axes=1)
    write_steps(*[first.with_stress(stress) for stress in stresses])
    by_steps = cli("map a.frd --steps --repeated --material m.toml")["verdict"]

    write_steps(first, second)
    write_histories("a,b", histories)
    channels = "--channel a:step=1 --channel b:step=2 --history h.csv"
    by_channels = cli(f"map a.frd {channels} --repeated --material m.toml")["verdict"]

    assert by_steps["repeats"] == approx(by_channels["repeats"], rel=0.002)
    assert by_steps["safety_factor"] == approx(by_channels["safety_factor"], rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("criterion", [None, "findley"])
def test_a_harmonic_step_is_two_channels_a_quarter_turn_apart(criterion):
    real, imaginary = random_fields(np.random.default_rng(2), 2)
    harmonic = fepost.StressField(real.points, real.cells, real.stress, imaginary=imaginary.stress, held=[])
    channels = [fepost.Channel(real, 400), fepost.Channel(imaginary, 400, phase=90)]
    as_one_step = fepost.surface_map(harmonic, material=MATERIAL, stress_range=400, criterion=criterion).verdict
    as_channels = fepost.surface_map(channels, material=MATERIAL, criterion=criterion or "normal-stress").verdict
    assert as_one_step.safety_factor == approx(as_channels.safety_factor, rel=1e-3)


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
def test_a_load_that_makes_no_sense_is_refused(write, refused, options, message):
    write_steps(kirsch_field())
    write_steps(kirsch_field(counts=(6, 8)), name="other.frd")
    write("h.csv", "a,bending\n0,1\n1,0\n0,2\n")
    write("m.toml", STEEL)
    assert message in refused(f"tcd a.frd --material m.toml {options}")
