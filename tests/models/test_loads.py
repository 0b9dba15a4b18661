"""Bending, torsion and the user's own loads, from a case file to its verdict."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fepost
from tests.models.case_files import TUBE_SCRIPT, write_case
from tools.decks import step_file

SN_CURVE = "curve = { range = 200, slope = 5, ratio = -1 }\n"


@pytest.mark.survey
def test_far_from_a_pit_the_wire_is_bent_and_twisted_on_either_side_of_its_mirrors():
    wire_radius = 2.5
    far_points = np.array([[1.5, y, z] for y in (-1, 1) for z in (-4, 4)])
    x, y, _ = far_points.T

    bent = fepost.run("pit", {"load.mode": "bending", "load.range": 100}).stress_field.sample(far_points)
    assert bent[:, 2] == approx(x / wire_radius, abs=0.01)

    twisted = fepost.run("pit", {"load.mode": "torsion", "load.range": 100}).stress_field.sample(far_points)
    assert twisted[:, 5] == approx(-y / wire_radius, abs=0.01)
    assert twisted[:, 4] == approx(x / wire_radius, abs=0.01)


@pytest.mark.survey
@pytest.mark.parametrize("tcd_setting", ['methods = ["point"]', 'spot = "bottom"'])
def test_the_side_that_bending_adds_to_governs_whichever_it_is(tcd_setting):
    def verdict_at(phase):
        channels = f"[channel.tension]\nrange = 40\n[channel.bending]\nrange = 30\nphase = {phase}\n"
        assessment = f"[tcd]\nlength = 0.2\n{tcd_setting}\n{SN_CURVE}"
        return fepost.run(write_case("bar", channels + assessment)).verdict

    in_phase = verdict_at(0)
    opposed = verdict_at(180)
    assert in_phase.stress == approx(opposed.stress, rel=1e-4)
    assert in_phase.point[0] == approx(2.5)
    assert opposed.point[0] == approx(-2.5)


@pytest.mark.slow
def test_the_mirror_image_of_a_weld_toe_is_assessed_too():
    channels = "[channel.a]\nrange = 100\n[channel.b]\nmode = 'bending'\nrange = 100\nphase = 180\n"
    assessment = f"[one_mm.toe]\ntoward = [0, -1, 0]\n{SN_CURVE}"
    combined = fepost.run(write_case("attachment", channels + assessment)).one_mm["toe"]
    tension_alone = fepost.run("attachment").one_mm["toe"]
    bending_stress = 70.5  # The range of 100 MPa, times the attachment's factor in bending.
    assert combined.stress == approx(tension_alone.stress + bending_stress, rel=0.002)
    assert combined.at[1] == approx(-5, rel=0.002)


@pytest.mark.slow
def test_the_mirror_image_of_a_crack_is_assessed_too():
    crack = (
        '[crack]\nspot = "toe"\ntoward = [0, -1, 0]\ndepth = 0.1\nhalf_length = 1\nfinal_depth = 3\n'
        "paris_c = 3e-13\nparis_m = 3\n"
    )

    def life_at(scale):
        load = f'[load]\nmode = "bending"\nrange = 100\nratio = 0.1\nscale = {scale}\n'
        return fepost.run(write_case("attachment", load + crack)).crack.cycles

    assert life_at(1) == approx(life_at(-1), rel=1e-3)


@pytest.mark.slow
def test_kt_is_not_that_of_a_notch_below_the_plain_stress(codes):
    cross_drilled_rod = (
        "Cylinder(1) = {0, 0, 0, 80, 0, 0, 10}; Cylinder(2) = {40, 0, -20, 0, 0, 40, 1.5};"
        "BooleanDifference { Volume{1}; Delete; }{ Volume{2}; Delete; }"
    )
    step_file(cross_drilled_rod, Path("rod.step"))
    result = fepost.run(write_case("rod.step", '[faces]\nfixed = "xmin"\nload = "xmax"\n[load]\nmode = "bending"'))
    assert result.kt > 0.99
    assert "bending-axis" in codes(result)


@pytest.mark.parametrize("solver", ["builtin", pytest.param("calculix", marks=pytest.mark.slow)])
def test_a_closed_tube_under_pressure_has_lames_stresses(write, solver, codes):
    write("tube.geo", TUBE_SCRIPT)
    force_on_lid = 3000 * np.pi  # The pressure of 30 MPa on a bore of radius 10.
    loads = f'[[mode.p]]\non = "bore"\npressure = 30\n[[mode.p]]\non = "end"\nforce = [0, {force_on_lid}, 0]\n'
    result = fepost.run(write_case("tube.geo", loads), solver=solver)
    assert result.stress_field.sample([[10, 5, 0]])[0] == approx([-30, 10, 50, 0, 0, 0], abs=0.3)
    assert result.kt is None
    assert not codes(result)


def test_a_bore_under_pressure_governs(write):
    write("tube.geo", TUBE_SCRIPT)
    tables = '[mode.p]\non = "bore"\npressure = 30\n[tcd]\nlength = 0.2\nmethods = ["point"]'
    result = fepost.run(write_case("tube.geo", tables))
    # Lamé's hoop stress at the bore, and at half the critical distance below it.
    assert result.hot_spot.stress == approx(50, rel=0.01)
    assert result.verdict.stress == approx(10 + 40 / 1.01**2, rel=0.01)


@pytest.mark.parametrize(
    ("script", "tables", "message"),
    [
        ("attachment", '[load]\nmode = "torsion"', "a plane model cannot be twisted"),
        ("bar", '[load]\nmode = "bend"', "Did you mean 'bending'"),
        ("bar", '[mode.bending]\non = "load"\npressure = 1', "is built in"),
        ("bar", '[mode.a]\non = "load"', "needs a pressure, a force or a moment"),
        ("bar", '[mode.a]\non = "lod"\npressure = 1', "Did you mean 'load'"),
        ("bar", '[mode.a]\non = "load"\npresure = 1', "Did you mean 'pressure'"),
        ("bar", '[mode.a]\non = "load"\npressure = 1\n[mode.b]\non = "load"\npressure = 2', "say which"),
        ("bar", '[mode.a]\non = "load"\nforce = [1, 0, 0]', "nothing holds"),
        ("plate", '[mode.a]\non = "load"\nforce = [0, 1, 1]', "a plane model takes"),
    ],
)
def test_faults_in_loads_are_named(refused, script, tables, message):
    assert message in refused("run", write_case(script, tables))


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ('on = "symmetry_y"\npressure = 1', "stresses nothing"),
        ('on = "end"\npressure = 1\nat = [0, 0, 0]', "there is none"),
    ],
)
def test_a_load_that_does_nothing_is_refused(write, refused, load, message):
    write("tube.geo", TUBE_SCRIPT)
    assert message in refused("run", write_case("tube.geo", f"[mode.p]\n{load}"))


def test_a_mode_that_does_not_act_is_named(codes):
    tables = '[load]\nmode = "tension"\n[mode.a]\non = "load"\npressure = 1'
    result = fepost.run(write_case("groove", tables))
    assert "mode-unused" in codes(result)
