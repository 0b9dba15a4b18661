"""What a CalculiX result is, told with its deck and without. Each test solves a deck of its own."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.io.formats.calculix import frd
from tools.decks import STEEL, Boxes, solved, step
from tools.frd_writer import frd_bytes
from tools.sample_meshes import kirsch_field

SECTION = "*SOLID SECTION,ELSET=EALL,MATERIAL=Steel\n"
NO_DISPLACEMENTS = "*EL FILE\nS"


def near(values, target):
    return np.abs(values - target) < 1e-6


def cantilever(kind="C3D20", material="*DENSITY\n7.8e-9\n"):
    """50 long and 5 square. 0.04 MPa on top bends its root by 3 p (L/h)² = 12 MPa."""
    bar = Boxes().add((0, 0, 0), (50, 5, 5), (10, 1, 2), kind)
    deck = bar.mesh() + bar.nset("FIX", lambda x, y, z: near(x, 0)) + STEEL.replace("0.3", "0.") + material + SECTION
    return (
        deck + "*BOUNDARY\nFIX,1,3\n",
        lambda p=0.04: "*DLOAD\n" + bar.faces(lambda x, y, z: near(z, 5), f"{{}},P{{}},{p}"),
    )


def pipe(orientation, output):
    """A quarter of radii 10 and 20 under 100 MPa inside: by Lamé, the mean hoop stress is 100."""

    def bent(points):
        radius, angle, z = points.T
        return np.c_[radius * np.cos(angle), radius * np.sin(angle), z].round(12)

    ring = Boxes().add((10, 0, 0), (20, np.pi / 2, 4), (6, 10, 1), shape=bent)
    deck = ring.mesh() + STEEL + orientation + SECTION.replace("\n", ",ORIENTATION=Own\n")
    for axis, name in enumerate("XYZ"):
        deck += ring.nset(name, lambda *p, axis=axis: near(p[axis], 0)) + f"*BOUNDARY\n{name},{axis + 1}\n"
    return deck + step("*DLOAD\n" + ring.faces(lambda x, y, z: near(np.hypot(x, y), 10), "{},P{},100"), output=output)


@pytest.mark.parametrize(("procedure", "kind"), [("*FREQUENCY\n2", "modal"), ("*BUCKLE\n1", "buckling")])
def test_a_mode_is_never_assessed_unawares(procedure, kind, cli, refused, unsafe):
    model, load = cantilever()
    mode = step("*CLOAD\n165,1,-10\n" * (kind == "buckling"), procedure)
    for path in solved(model + step(load()) + mode):
        info = cli("info", path)
        assert (info["step"], info["analysis"], info["analyses"][-1]) == (1, "static", kind)
        assert info["max_principal"] == approx(12, rel=0.04) and not unsafe(info)
        assert "mode-shape" in unsafe(cli("hotspots --step -1", path))
        assert "mode-shape" in unsafe(cli("hotspots --step 1 --minus-step -1", path))
    only, _ = solved(model + mode, "only")
    assert cli("info", only)["analysis"] == kind and "whose size is arbitrary" in refused("tcd --length 1", only)


def test_a_harmonic_step_keeps_its_imaginary_part_and_its_range_is_twice_its_amplitude(cli, refused, unsafe):
    model, _ = cantilever()
    modes = step("", "*FREQUENCY,STORAGE=YES\n6", "*NODE FILE\nU")
    sweep = "*STEADY STATE DYNAMICS\n1500,1800,2,1\n*MODAL DAMPING\n1,6,0.02"
    path, _ = solved(model + modes + step("*CLOAD\n165,3,1\n", sweep, "*NODE FILE\nU\n*EL FILE\nS,PHS"))
    info = cli("info", path)
    assert info["analysis"] == "harmonic" and "worse-step" in unsafe(info)

    # CalculiX's own amplitude of xx at resonance, where nearly all of the stress is imaginary.
    steps = [{one.name: one.load()[0].data[:, 0] for one in s.quantities} for s in frd.read(path).steps]
    number, peak = max(enumerate(steps, 1), key=lambda item: np.max(item[1].get("PSTRESS", np.zeros((1, 1)))[:, 0]))
    amplitude = peak["PSTRESS"][:, 0]
    assert np.abs(peak["STRESS"]).max() < 0.2 * amplitude.max()
    assert cli(f"info --step {number}", path)["max_principal"] == approx(amplitude.max(), rel=0.01)
    field = fepost.read(path, number)
    for z in (0, 5):  # both faces see the whole range, and the wall between them is in bending
        node = np.linalg.norm(field.points - [10, 0, z], axis=1).argmin()
        assert field.max_principal[node] == approx(2 * amplitude[node], rel=0.01)
    wall = fepost.linearise(field, (10, 0, 5), (10, 0, 0))
    assert (wall.membrane, wall.bending) == approx((0, 2 * amplitude[node]), abs=0.02 * amplitude[node])
    cli(f"tcd --step {number} --length 0.5 --out out", path)
    assert fepost.read("out/field.vtu").sample([[10, 1, 2]]) == approx(field.sample([[10, 1, 2]]))
    assert "whole cycle" in refused(f"hotspots --step {number} --minus-step -1", path)


def test_the_last_moment_of_a_transient_is_not_taken_for_its_worst(cli, unsafe):
    model, load = cantilever()
    info = cli("info", solved(model + step(load(), "*DYNAMIC,DIRECT\n1e-4,6e-4"))[1])
    assert info["analysis"] == "transient" and "worse-step" in unsafe(info)


@pytest.mark.parametrize("kind", ["S8R", "S4", "S6"])
def test_shells_are_refused_where_their_faces_are_lost(kind, cli, refused, unsafe):
    plate = Boxes().add((0, 0, 0), (50, 10, 0), (10, 2), kind)
    model = plate.mesh() + plate.nset("FIX", lambda x, y, z: near(x, 0)) + STEEL
    model += "*SHELL SECTION,ELSET=EALL,MATERIAL=Steel\n2\n*BOUNDARY\nFIX,1,6\n"
    for path in solved(model + step("*DLOAD\nEALL,P,0.05\n", output="*EL FILE,OUTPUT=2D\nS")):
        assert "are shells" in refused("hotspots", path) and "shells" in unsafe(cli("info", path))
    for path in solved(model + step("*DLOAD\nEALL,P,0.05\n", output="*EL FILE,OUTPUT=3D\nS")):
        assert not unsafe(cli("hotspots", path))


def test_faceless_shells_beside_solids_are_unsafe_unless_the_solids_are_selected(cli, unsafe):
    parts = Boxes().add((0, 0, 0), (20, 5, 5), (4, 1, 1)).add((0, 10, 0), (20, 15, 0), (4, 1), "S8R")
    deck = parts.mesh() + parts.nset("FIX", lambda x, y, z: near(x, 0)) + parts.nset("TIP", lambda x, y, z: near(x, 20))
    deck += parts.elset("Bar", lambda x, y, z: y < 6) + parts.elset("Sheet", lambda x, y, z: y > 6) + STEEL
    deck += (
        "*SOLID SECTION,ELSET=Bar,MATERIAL=Steel\n*SHELL SECTION,ELSET=Sheet,MATERIAL=Steel\n1\n*BOUNDARY\nFIX,1,3\n"
    )
    deck += parts.nset("EDGE", lambda x, y, z: near(x, 0) & (y > 6)) + "*BOUNDARY\nEDGE,4,6\n"
    paths = solved(deck + step("*CLOAD\nTIP,3,1\n", output="*EL FILE,OUTPUT=2D\nS"))
    assert all("shells" in unsafe(cli("hotspots", path)) for path in paths)
    assert not unsafe(cli("hotspots --part bar", paths[0]))


@pytest.mark.parametrize(("kind", "form"), [("CPS8", "2D"), ("CPE8", "3D"), ("CAX8", "2D")])
def test_plane_elements_are_no_shells(kind, form, cli, unsafe):
    sheet = Boxes().add((1, 0, 0), (3, 10, 0), (2, 4), kind)
    deck = sheet.mesh() + sheet.nset("FIX", lambda x, y, z: near(y, 0)) + STEEL + SECTION + "*BOUNDARY\nFIX,1,2\n"
    load = "*DLOAD\n" + sheet.faces(lambda x, y, z: near(y, 10), "{},P{},-50")
    paths = solved(deck + step(load, output=f"*NODE FILE,OUTPUT={form}\nU\n*EL FILE,OUTPUT={form}\nS"))
    assert not any(unsafe(cli("hotspots", path)) for path in paths)
    assert fepost.read(paths[0]).axisymmetric == (kind == "CAX8")


@pytest.mark.parametrize(
    "orientation",
    ["*ORIENTATION,NAME=Own,SYSTEM=CYLINDRICAL\n0,0,0,0,0,1\n", "*Orientation, Name=Own\n2,1,1,-1,2,0\n1,30.\n"],
)
@pytest.mark.parametrize("moved", ["", "*NODE FILE\nU\n"])
def test_local_axes_are_turned_by_the_deck_and_found_out_without_it(orientation, moved, cli, unsafe):
    with_deck, alone = solved(pipe(orientation, moved + "*EL FILE,GLOBAL=NO\nS"))
    wall = cli("linearise --from 0,10,2 --to 0,20,2", with_deck)
    assert wall["membrane"] == approx(100, rel=0.01) and not unsafe(wall)
    assert "axes" in " ".join(unsafe(cli("hotspots", alone)).values())
    with_deck, alone = solved(pipe(orientation, moved + "*EL FILE\nS"), "global")
    assert not unsafe(cli("hotspots", alone))
    assert fepost.read("job.frd").stress == approx(fepost.read(with_deck).stress, abs=1.7)  # 1% of the peak


@pytest.mark.parametrize("output", ["*EL FILE\nS,PEEQ", "*NODE FILE\nU\n*EL FILE\nS", NO_DISPLACEMENTS])
def test_yielding_is_told_by_the_plastic_strain_the_displacements_or_the_deck(output, cli, unsafe):
    model, load = cantilever("C3D20", "*PLASTIC\n235,0\n300,0.1\n")
    with_deck, alone = solved(model + step(load(0.5), output=output) + step(load(1.15), "*STATIC\n0.5,1", output))
    assert "plasticity" in unsafe(cli("hotspots", with_deck))  # 345 MPa if it were elastic
    assert bool(unsafe(cli("hotspots", alone))) == (output != NO_DISPLACEMENTS)
    assert not any(unsafe(cli("hotspots --step 1", path)) for path in (with_deck, alone))  # 150 MPa


@pytest.mark.parametrize("kind", ["C3D20R", "C3D8", "C3D8I", "C3D10", "C3D4"])
def test_hookes_law_holds_for_every_element_under_heat_and_large_turns(kind, cli, codes):
    model, load = cantilever(kind, "*EXPANSION\n1.2e-5\n")
    model += "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nNALL,0\n"
    _, alone = solved(model + step(load(1) + "*TEMPERATURE\nNALL,100\n") + step(load(8), options=",NLGEOM"))
    for number in (1, 2):
        assert not {"hooke-misfit", "hooke-unchecked"} & codes(cli(f"info --step {number}", alone))


def test_an_anisotropic_material_is_warned_of_and_not_refused(cli, unsafe):
    model, load = cantilever()
    wood = "*ELASTIC,TYPE=ENGINEERING CONSTANTS\n12000,400,400,0.3,0.3,0.3,100,100\n50\n"
    levels = []
    for path in solved(model.replace("*ELASTIC\n210000,0.\n", wood) + step(load())):
        levels += [one["level"] for one in cli("hotspots", path)["warnings"] if one["code"] == "hooke-misfit"]
    assert levels == ["note", "warning"]


def test_a_deck_is_read_through_includes_in_any_case_and_as_preprocessors_write_it(write, cli, codes):
    bar = Boxes().add((0, 0, 0), (20, 5, 5), (4, 1, 1), "C3D10")
    mesh = bar.mesh().replace(
        "*ELEMENT,TYPE=C3D10,ELSET=EALL", "** Volume elements\n*Element, TYPE=C3D10, ELSET=Evolumes"
    )
    sets = "*Elset, Elset=Solid_part-1, generate\n1, 12\n*ELSET, ELSET=Rest, GENERATE\n13,24,1\n"
    sets += "*Elset, Elset=Internal_Selection-1_Solid_Section-1\nSolid_part-1, \nrest\n" + bar.nset(
        "Fix", lambda x, y, z: near(x, 0)
    )
    rest = "**\n*Material, Name=S235\n*Elastic\n2.1d5, .3\n"
    rest += "  *solid section, elset=Internal_Selection-1_Solid_Section-1, material=s235\n"
    rest += step("*Boundary, op=New\n*Boundary\nFIX, 1, 6, 0\n*Cload\n81, 3, 10\n", "*Static, Solver=Spooles")
    solved("*Heading\nHash: x, Unit system: MM_TON_S_C\n" + mesh + sets + rest)
    write("Mesh Files/all.msh", mesh.replace("\n", "\r\n"))
    write("Mesh Files/sets.nam", sets)
    write("Mesh Files/both.inp", "*include,input=Mesh Files/all.msh\n*INCLUDE, INPUT=Mesh Files/sets.nam")
    Path("job.inp").unlink()
    write("JOB.INP", ('** Brücke\n*Include, Input="Mesh Files\\Both.inp"\n' + rest).encode("cp1252"))
    info = cli("info job.frd")
    assert {"Solid_part-1": 12, "Rest": 12, "S235": 24}.items() <= {
        p["name"]: p["cells"] for p in info["parts"]
    }.items()
    assert cli("hotspots job.frd")["hotspots"][0]["part"] == "Solid_part-1"
    cli("tcd job.frd --length 1 --out out")
    assert "sets.nam" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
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
def test_a_deck_that_is_not_the_results_is_set_aside_with_the_cause(old, new, cause, cli):
    model, load = cantilever()
    path, _ = solved(deck := model + step(load()))
    assert old in deck
    Path("job.inp").write_text(deck.replace(old, new))
    info = cli("info", path)
    assert cause in next(one["message"] for one in info["warnings"] if one["code"] == "deck-ignored")
    assert [part["name"] for part in info["parts"]] == ["STEEL"]


def test_the_deck_names_a_support_in_the_middle_of_a_face_and_a_plane_of_symmetry(cli, codes):
    slab = Boxes().add((0, 0, 0), (40, 10, 5), (8, 4, 2))
    deck = slab.mesh() + slab.nset("PAD", lambda x, y, z: near(z, 0) & (abs(x - 20) < 5.1) & (y < 5.1))
    deck += slab.nset("CUT", lambda x, y, z: near(y, 0)) + STEEL + SECTION + "*BOUNDARY\nPAD,1,3\nCUT,2\n"
    path, _ = solved(deck + step("*DLOAD\n" + slab.faces(lambda x, y, z: near(z, 5), "{},P{},-1")))
    assert cli("hotspots", path)["hotspots"][0]["cause"] == "a support or a loaded face"
    on_the_cut = cli("tcd --length 0.5 --at 5,0,0", path)
    assert on_the_cut["toward"] == approx([0, 0, 1], abs=1e-6) and "symmetry-assumed" not in codes(on_the_cut)


def test_cells_that_a_step_removes_are_gone(cli):
    bar = Boxes().add((0, 0, 0), (10, 2, 4), (3, 1, 2))
    deck = bar.mesh() + bar.elset("TOP", lambda x, y, z: z > 2) + STEEL.replace("0.3", "0.") + SECTION
    deck += bar.nset("FIX", lambda x, y, z: near(x, 0)) + "*BOUNDARY\nFIX,1,3\n"
    pull = "*DLOAD\n" + bar.faces(lambda x, y, z: near(x, 10) & (z < 2.1), "{},P{},-100")
    path, _ = solved(
        deck + step(pull, options=",NLGEOM") + step("*MODEL CHANGE,TYPE=ELEMENT,REMOVE\nTOP\n", options=",NLGEOM")
    )
    field = fepost.read(path, 2)
    assert field.mesh.bounds[1, 2] == 2 and field.sample([[5, 1, 2]])[0, 0] == approx(100, rel=0.01)


@pytest.mark.parametrize("dialect", ["long", "windows"])
@pytest.mark.parametrize(
    "nothing", ["   -NAN(IND)", "         NaN", " 1.#QNAN0000", "-1.#IND0E+00", "    Infinity", "*" * 12]
)
def test_windows_numbers(dialect, nothing, write):
    field = kirsch_field(counts=(2, 2))
    field.stress[3] = 7
    data = frd_bytes(field.points, field.cells, [field.stress], np.arange(len(field.points)) + 1, dialect)
    seven = b"7.00000E+000" if dialect == "windows" else b" 7.00000E+00"
    for text in (data, data.replace(b".", b",")):
        mark = text[text.index(b"E+0") - 6 :][:1]
        back = fepost.read(
            write("a.frd", text.replace(seven.replace(b".", mark), nothing.encode().replace(b".", mark)))
        )
        assert np.isnan(back.stress[3]).all()
        assert np.delete(back.stress, 3, 0) == approx(np.delete(field.stress, 3, 0), rel=1e-5, abs=1e-12)


def test_far_from_the_origin_the_files_digits_are_blamed_and_the_deck_mends_them(cli, codes):
    def far(points):
        radius, angle, z = points.T
        return np.c_[radius * np.cos(angle) + 50_000, radius * np.sin(angle), z].round(9)

    ring = Boxes().add((2, 0, 0), (6, np.pi / 2, 1), (6, 8, 1), shape=far)
    deck = ring.mesh() + STEEL + SECTION
    for axis, name in enumerate("XYZ"):
        deck += (
            ring.nset(name, lambda *p, axis=axis: near(p[axis], 50_000 * (axis == 0)))
            + f"*BOUNDARY\n{name},{axis + 1}\n"
        )
    with_deck, alone = solved(
        deck + step("*DLOAD\n" + ring.faces(lambda x, y, z: near(np.hypot(x - 50_000, y), 6), "{},P{},-100"))
    )
    found = cli("hotspots", alone)
    assert "rounded-coordinates" in codes(found) and "a sharp corner" not in [
        spot["cause"] for spot in found["hotspots"]
    ]
    assert "rounded-coordinates" not in codes(cli("hotspots", with_deck))
    assert fepost.read(with_deck).points == approx(ring.points, abs=1e-6)


@pytest.mark.parametrize(
    ("young", "units"), [("2.1e11", "m-Pa"), ("2.9e7", "in-psi"), ("2.1e8", "m-kPa"), ("7e4", None)]
)
def test_the_modulus_shows_the_units(young, units, cli):
    model, load = cantilever()
    found = cli("info", solved(model.replace("210000", young) + step(load()))[1])["warnings"]
    assert [one["message"].split()[-1] for one in found if one["code"] == "check-units"] == [units] * bool(units)


def test_a_notch_is_assessed_before_a_known_support_but_a_cantilevers_root_is_not_passed_over(cli, codes):
    def waisted(points):
        x, y, z = points.T
        return np.c_[x, y * (1 - 0.3 * np.exp(-(((x - 40) / 6) ** 2))), z]

    bar = Boxes().add((0, -5, 0), (60, 5, 2), (30, 6, 1), shape=waisted)
    deck = bar.mesh() + bar.nset("PIN", lambda x, y, z: near(x, 0) & (abs(y) < 0.9)) + STEEL + SECTION
    pull = "*DLOAD\n" + bar.faces(lambda x, y, z: near(x, 60), "{},P{},-100")
    found = cli("tcd --length 0.2", solved(deck + "*BOUNDARY\nPIN,1,3\n" + step(pull))[0])
    assert found["at"][0] == approx(40, abs=1) and "support-worse" in codes(found)
    assert found["supports"][0]["point"][0] == 0 and found["supports"][0]["stress"] > found["verdict"]["stress"]
    deck += bar.nset("END", lambda x, y, z: near(x, 0)) + "*BOUNDARY\nEND,1,3\n"
    bend = "*DLOAD\n" + bar.faces(lambda x, y, z: near(z, 2) & (x > 57), "{},P{},1")
    assert (
        cli("tcd --length 0.2", solved(deck + step(bend))[0])["at"][0] > 0
        and cli("tcd --length 0.2 job.frd")["at"][0] < 3
    )
