"""The kind of analysis that each step of a .frd comes from. Each test solves a deck of its own."""

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.io.formats.calculix import frd
from tests.io.formats.calculix.sample_decks import Cantilever
from tools.decks import solved, step


def values_by_name(raw_step):
    """Return each quantity of a step as an array of shape (points, components)."""
    return {quantity.name: quantity.load()[0].data[:, 0] for quantity in raw_step.quantities}


def step_at_resonance(path):
    """Return the number and the values of the step in which CalculiX's own amplitude of xx is largest."""
    steps = {number: values_by_name(raw_step) for number, raw_step in enumerate(frd.read(path).steps, start=1)}
    peaks = {number: values["PSTRESS"][:, 0].max() for number, values in steps.items() if "PSTRESS" in values}
    number = max(peaks, key=peaks.get)
    return number, steps[number]


@pytest.mark.parametrize(
    ("procedure", "load", "analysis"),
    [("*FREQUENCY\n2", "", "modal"), ("*BUCKLE\n1", "*CLOAD\n165,1,-10\n", "buckling")],
)
@pytest.mark.slow
def test_a_mode_is_never_assessed_unawares(procedure, load, analysis, cli, refused, unsafe):
    bar = Cantilever()
    mode_step = step(load, procedure)
    for path in solved(bar.model + step(bar.load()) + mode_step):
        info = cli("info", path)
        assert info["step"] == 1
        assert info["analysis"] == "static"
        assert info["analyses"][-1] == analysis
        assert info["max_principal"] == approx(12, rel=0.04)
        assert not unsafe(info)
        assert "mode-shape" in unsafe(cli("hotspots --step -1", path))
        assert "mode-shape" in unsafe(cli("hotspots --step 1 --minus-step -1", path))

    modes_only, _ = solved(bar.model + mode_step, "only")
    assert cli("info", modes_only)["analysis"] == analysis
    assert "whose size is arbitrary" in refused("tcd --length 1", modes_only)


@pytest.mark.slow
def test_a_harmonic_step_keeps_its_imaginary_part_and_its_range_is_twice_its_amplitude(cli, refused, unsafe):
    modal_step = step("", "*FREQUENCY,STORAGE=YES\n6", "*NODE FILE\nU")
    sweep = "*STEADY STATE DYNAMICS\n1500,1800,2,1\n*MODAL DAMPING\n1,6,0.02"
    harmonic_step = step("*CLOAD\n165,3,1\n", sweep, "*NODE FILE\nU\n*EL FILE\nS,PHS")
    path, _ = solved(Cantilever().model + modal_step + harmonic_step)
    info = cli("info", path)
    assert info["analysis"] == "harmonic"
    assert "worse-step" in unsafe(info)

    # At resonance, nearly all of the stress is imaginary.
    number, values = step_at_resonance(path)
    amplitudes = values["PSTRESS"][:, 0]
    assert np.abs(values["STRESS"]).max() < 0.2 * amplitudes.max()
    assert cli(f"info --step {number}", path)["max_principal"] == approx(amplitudes.max(), rel=0.01)

    # Both faces see the whole range, and the wall between them is in bending.
    field = fepost.read(path, number)
    bottom_node = np.linalg.norm(field.points - [10, 0, 0], axis=1).argmin()
    top_node = np.linalg.norm(field.points - [10, 0, 5], axis=1).argmin()
    for node in (bottom_node, top_node):
        assert field.max_principal[node] == approx(2 * amplitudes[node], rel=0.01)
    wall = fepost.linearise(field, (10, 0, 5), (10, 0, 0))
    assert (wall.membrane, wall.bending) == approx((0, 2 * amplitudes[top_node]), abs=0.02 * amplitudes[top_node])

    cli(f"tcd --step {number} --length 0.5 --out out", path)
    assert fepost.read("out/field.vtu").sample([[10, 1, 2]]) == approx(field.sample([[10, 1, 2]]))
    assert "whole cycle" in refused(f"hotspots --step {number} --minus-step -1", path)


def test_the_last_moment_of_a_transient_is_not_taken_for_its_worst(cli, unsafe):
    bar = Cantilever()
    _, alone = solved(bar.model + step(bar.load(), "*DYNAMIC,DIRECT\n1e-4,6e-4"))
    info = cli("info", alone)
    assert info["analysis"] == "transient"
    assert "worse-step" in unsafe(info)
