"""What a deck adds to the result beside it, and when it is left aside. Each test solves a deck of its own."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fepost
from tests.io.formats.calculix.sample_decks import (
    SOLID_SECTION,
    STEEL_WITHOUT_CONTRACTION,
    Cantilever,
    from_cylindrical,
    near,
    pressure_on,
    symmetry_planes,
)
from tools.decks import STEEL, Boxes, solved, step


@pytest.mark.slow
def test_a_deck_is_read_through_includes_in_any_case_and_as_preprocessors_write_it(write, cli):
    bar = Boxes().add((0, 0, 0), (20, 5, 5), (4, 1, 1), "C3D10")
    element_card = "** Volume elements\n*Element, TYPE=C3D10, ELSET=Evolumes"
    mesh = bar.mesh().replace("*ELEMENT,TYPE=C3D10,ELSET=EALL", element_card)
    sets = "*Elset, Elset=Solid_part-1, generate\n1, 12\n*ELSET, ELSET=Rest, GENERATE\n13,24,1\n"
    sets += "*Elset, Elset=Internal_Selection-1_Solid_Section-1\nSolid_part-1, \nrest\n"
    sets += bar.nset("Fix", lambda x, y, z: near(x, 0))
    analysis = "**\n*Material, Name=S235\n*Elastic\n2.1d5, .3\n"
    analysis += "  *solid section, elset=Internal_Selection-1_Solid_Section-1, material=s235\n"
    analysis += step("*Boundary, op=New\n*Boundary\nFIX, 1, 6, 0\n*Cload\n81, 3, 10\n", "*Static, Solver=Spooles")
    solved("*Heading\nHash: x, Unit system: MM_TON_S_C\n" + mesh + sets + analysis)

    # The same deck, as a Windows user might keep it in several files.
    write("Mesh Files/all.msh", mesh.replace("\n", "\r\n"))
    write("Mesh Files/sets.nam", sets)
    write("Mesh Files/both.inp", "*include,input=Mesh Files/all.msh\n*INCLUDE, INPUT=Mesh Files/sets.nam")
    Path("job.inp").unlink()
    write("JOB.INP", ('** Brücke\n*Include, Input="Mesh Files\\Both.inp"\n' + analysis).encode("cp1252"))

    cell_counts = {part["name"]: part["cells"] for part in cli("info job.frd")["parts"]}
    assert {"Solid_part-1": 12, "Rest": 12, "S235": 24}.items() <= cell_counts.items()
    assert cli("hotspots job.frd")["hotspots"][0]["part"] == "Solid_part-1"
    cli("tcd job.frd --length 1 --out out")
    assert "sets.nam" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("solved_text", "edited_text", "cause"),
    [
        ("\n2,0,0,1.25\n", "\n2,0,0,1.251\n", "nodes do not lie"),
        ("NAME=Steel", "NAME=Iron", "materials"),
        ("*BOUNDARY", "*INCLUDE,INPUT=gone.inp\n*BOUNDARY", "gone.inp"),
        ("*BOUNDARY", "*INCLUDE,INPUT=job.inp\n*BOUNDARY", "nested more than 50"),
        ("FIX,1,3", "LOST,1,3", "no set LOST"),
        ("*END STEP", "", "fewer steps"),
        ("\n20,", "\n21,", "not"),
    ],
)
def test_a_deck_that_is_not_the_results_is_set_aside_with_the_cause(solved_text, edited_text, cause, cli):
    bar = Cantilever()
    deck = bar.model + step(bar.load())
    path, _ = solved(deck)
    assert solved_text in deck
    Path("job.inp").write_text(deck.replace(solved_text, edited_text))

    info = cli("info", path)
    messages = {warning["code"]: warning["message"] for warning in info["warnings"]}
    assert cause in messages["deck-ignored"]
    assert [part["name"] for part in info["parts"]] == ["STEEL"]


@pytest.mark.slow
def test_the_deck_names_a_support_in_the_middle_of_a_face_and_a_plane_of_symmetry(cli, codes):
    slab = Boxes().add((0, 0, 0), (40, 10, 5), (8, 4, 2))
    model = slab.mesh()
    model += slab.nset("PAD", lambda x, y, z: near(z, 0) & (abs(x - 20) < 5.1) & (y < 5.1))
    model += slab.nset("CUT", lambda x, y, z: near(y, 0))
    model += STEEL + SOLID_SECTION + "*BOUNDARY\nPAD,1,3\nCUT,2\n"
    path, _ = solved(model + step(pressure_on(slab, lambda x, y, z: near(z, 5), -1)))

    assert cli("hotspots", path)["hotspots"][0]["cause"] == "a support or a loaded face"
    on_the_cut = cli("tcd --length 0.5 --at 5,0,0", path)
    assert on_the_cut["toward"] == approx([0, 0, 1], abs=1e-6)
    assert "symmetry-assumed" not in codes(on_the_cut)


def test_cells_that_a_step_removes_are_gone():
    bar = Boxes().add((0, 0, 0), (10, 2, 4), (3, 1, 2))
    model = bar.mesh() + bar.elset("TOP", lambda x, y, z: z > 2) + STEEL_WITHOUT_CONTRACTION + SOLID_SECTION
    model += bar.nset("FIX", lambda x, y, z: near(x, 0)) + "*BOUNDARY\nFIX,1,3\n"
    pull_step = step(pressure_on(bar, lambda x, y, z: near(x, 10) & (z < 2.1), -100), options=",NLGEOM")
    removal_step = step("*MODEL CHANGE,TYPE=ELEMENT,REMOVE\nTOP\n", options=",NLGEOM")
    path, _ = solved(model + pull_step + removal_step)

    field = fepost.read(path, 2)
    assert field.mesh.bounds[1, 2] == 2
    assert field.sample([[5, 1, 2]])[0, 0] == approx(100, rel=0.01)


def test_far_from_the_origin_the_files_digits_are_blamed_and_the_deck_mends_them(cli, codes):
    centre_x = 50_000

    def around_centre(points):
        return (from_cylindrical(points) + [centre_x, 0, 0]).round(9)

    ring = Boxes().add((2, 0, 0), (6, np.pi / 2, 1), (6, 8, 1), shape=around_centre)
    model = ring.mesh() + STEEL + SOLID_SECTION + symmetry_planes(ring, x=centre_x)
    load = pressure_on(ring, lambda x, y, z: near(np.hypot(x - centre_x, y), 6), -100)
    with_deck, alone = solved(model + step(load))

    answer = cli("hotspots", alone)
    assert "rounded-coordinates" in codes(answer)
    assert "a sharp corner" not in [spot["cause"] for spot in answer["hotspots"]]
    assert "rounded-coordinates" not in codes(cli("hotspots", with_deck))
    assert fepost.read(with_deck).points == approx(ring.points, abs=1e-6)


@pytest.mark.slow
def test_a_notch_is_assessed_before_a_known_support_but_a_cantilevers_root_is_not_passed_over(cli, codes):
    def add_waist(points):
        x, y, z = points.T
        return np.c_[x, y * (1 - 0.3 * np.exp(-(((x - 40) / 6) ** 2))), z]

    bar = Boxes().add((0, -5, 0), (60, 5, 2), (30, 6, 1), shape=add_waist)
    model = bar.mesh() + bar.nset("PIN", lambda x, y, z: near(x, 0) & (abs(y) < 0.9)) + STEEL + SOLID_SECTION

    pull = pressure_on(bar, lambda x, y, z: near(x, 60), -100)
    pinned_path, _ = solved(model + "*BOUNDARY\nPIN,1,3\n" + step(pull))
    pinned = cli("tcd --length 0.2", pinned_path)
    assert pinned["at"][0] == approx(40, abs=1)
    assert "support-worse" in codes(pinned)
    assert pinned["supports"][0]["point"][0] == 0
    assert pinned["supports"][0]["stress"] > pinned["verdict"]["stress"]

    clamp = bar.nset("END", lambda x, y, z: near(x, 0)) + "*BOUNDARY\nEND,1,3\n"
    bend = pressure_on(bar, lambda x, y, z: near(z, 2) & (x > 57), 1)
    clamped_path, _ = solved(model + clamp + step(bend))
    assert 0 < cli("tcd --length 0.2", clamped_path)["at"][0] < 3
