"""What a CalculiX result shows of its material, with the deck and without. Each test solves a deck of its own."""

import pytest

from tests.io.formats.calculix.sample_decks import Cantilever
from tools.decks import solved, step


def warnings_with_code(answer, code):
    """Return the warnings of a command's JSON that have a code."""
    return [warning for warning in answer["warnings"] if warning["code"] == code]


@pytest.mark.parametrize(
    ("output", "shows_yielding"),
    [("*EL FILE\nS,PEEQ", True), ("*NODE FILE\nU\n*EL FILE\nS", True), ("*EL FILE\nS", False)],
)
def test_yielding_is_told_by_the_plastic_strain_the_displacements_or_the_deck(output, shows_yielding, cli, unsafe):
    bar = Cantilever("C3D20", "*PLASTIC\n235,0\n300,0.1\n")
    elastic_step = step(bar.load(0.5), output=output)  # 150 MPa
    plastic_step = step(bar.load(1.15), "*STATIC\n0.5,1", output)  # 345 MPa if it were elastic

    with_deck, alone = solved(bar.model + elastic_step + plastic_step)
    assert "plasticity" in unsafe(cli("hotspots", with_deck))
    assert bool(unsafe(cli("hotspots", alone))) == shows_yielding
    assert not unsafe(cli("hotspots --step 1", with_deck))
    assert not unsafe(cli("hotspots --step 1", alone))


@pytest.mark.parametrize("element_type", ["C3D20R", "C3D8", "C3D8I", "C3D10", "C3D4"])
def test_hookes_law_holds_for_every_element_under_heat_and_large_rotations(element_type, cli, codes):
    bar = Cantilever(element_type, "*EXPANSION\n1.2e-5\n")
    model = bar.model + "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nNALL,0\n"
    heated_step = step(bar.load(1) + "*TEMPERATURE\nNALL,100\n")
    large_rotation_step = step(bar.load(8), options=",NLGEOM")

    _, alone = solved(model + heated_step + large_rotation_step)
    for step_number in (1, 2):
        assert not {"hooke-misfit", "hooke-unchecked"} & codes(cli(f"info --step {step_number}", alone))


def test_an_anisotropic_material_is_warned_of_and_not_refused(cli):
    bar = Cantilever()
    wood = "*ELASTIC,TYPE=ENGINEERING CONSTANTS\n12000,400,400,0.3,0.3,0.3,100,100\n50\n"
    with_deck, alone = solved(bar.model.replace("*ELASTIC\n210000,0.\n", wood) + step(bar.load()))
    for path, level in [(with_deck, "note"), (alone, "warning")]:
        misfits = warnings_with_code(cli("hotspots", path), "hooke-misfit")
        assert [warning["level"] for warning in misfits] == [level]


@pytest.mark.parametrize(
    ("modulus", "suggested_units"), [("2.1e11", ["m-Pa"]), ("2.9e7", ["in-psi"]), ("2.1e8", ["m-kPa"]), ("7e4", [])]
)
def test_the_modulus_shows_the_units(modulus, suggested_units, cli):
    bar = Cantilever()
    _, alone = solved(bar.model.replace("210000", modulus) + step(bar.load()))
    unit_warnings = warnings_with_code(cli("info", alone), "check-units")
    assert [warning["message"].split()[-1] for warning in unit_warnings] == suggested_units
