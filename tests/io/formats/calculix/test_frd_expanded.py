"""Shells and plane elements are told apart, with the deck and without. Each test solves a deck of its own."""

import pytest

import fepost
from tests.io.formats.calculix.sample_decks import SOLID_SECTION, near, pressure_on
from tools.decks import STEEL, Boxes, solved, step


@pytest.mark.parametrize("element_type", ["S8R", "S4", "S6"])
def test_shells_are_refused_where_their_faces_are_lost(element_type, cli, refused, unsafe):
    plate = Boxes().add((0, 0, 0), (50, 10, 0), (10, 2), element_type)
    model = plate.mesh() + plate.nset("FIX", lambda x, y, z: near(x, 0)) + STEEL
    model += "*SHELL SECTION,ELSET=EALL,MATERIAL=Steel\n2\n*BOUNDARY\nFIX,1,6\n"
    load = "*DLOAD\nEALL,P,0.05\n"
    for path in solved(model + step(load, output="*EL FILE,OUTPUT=2D\nS")):
        assert "are shells" in refused("hotspots", path)
        assert "shells" in unsafe(cli("info", path))
    for path in solved(model + step(load, output="*EL FILE,OUTPUT=3D\nS")):
        assert not unsafe(cli("hotspots", path))


def test_faceless_shells_beside_solids_are_unsafe_unless_the_solids_are_selected(cli, unsafe):
    boxes = Boxes()
    boxes.add((0, 0, 0), (20, 5, 5), (4, 1, 1))
    boxes.add((0, 10, 0), (20, 15, 0), (4, 1), "S8R")
    model = boxes.mesh()
    model += boxes.nset("FIX", lambda x, y, z: near(x, 0))
    model += boxes.nset("TIP", lambda x, y, z: near(x, 20))
    model += boxes.nset("EDGE", lambda x, y, z: near(x, 0) & (y > 6))
    model += boxes.elset("Bar", lambda x, y, z: y < 6)
    model += boxes.elset("Sheet", lambda x, y, z: y > 6)
    model += STEEL + "*SOLID SECTION,ELSET=Bar,MATERIAL=Steel\n*SHELL SECTION,ELSET=Sheet,MATERIAL=Steel\n1\n"
    model += "*BOUNDARY\nFIX,1,3\n*BOUNDARY\nEDGE,4,6\n"

    with_deck, alone = solved(model + step("*CLOAD\nTIP,3,1\n", output="*EL FILE,OUTPUT=2D\nS"))
    assert "shells" in unsafe(cli("hotspots", with_deck))
    assert "shells" in unsafe(cli("hotspots", alone))
    assert not unsafe(cli("hotspots --part bar", with_deck))


@pytest.mark.parametrize(("element_type", "output_form"), [("CPS8", "2D"), ("CPE8", "3D"), ("CAX8", "2D")])
def test_plane_elements_are_no_shells(element_type, output_form, cli, unsafe):
    sheet = Boxes().add((1, 0, 0), (3, 10, 0), (2, 4), element_type)
    model = sheet.mesh() + sheet.nset("FIX", lambda x, y, z: near(y, 0))
    model += STEEL + SOLID_SECTION + "*BOUNDARY\nFIX,1,2\n"
    load = pressure_on(sheet, lambda x, y, z: near(y, 10), -50)
    output = f"*NODE FILE,OUTPUT={output_form}\nU\n*EL FILE,OUTPUT={output_form}\nS"

    with_deck, alone = solved(model + step(load, output=output))
    assert not unsafe(cli("hotspots", with_deck))
    assert not unsafe(cli("hotspots", alone))
    assert fepost.read(with_deck).axisymmetric == (element_type == "CAX8")
