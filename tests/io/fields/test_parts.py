"""Parts, materials and ties."""

import meshio
import numpy as np
import pytest
from pytest import approx

import fepost
from tools.decks import STEEL, Boxes, solved, step
from tools.sample_meshes import block, kirsch_field

ALUMINIUM = "*MATERIAL,NAME=Alu\n*ELASTIC\n70000,0.3\n"
SECTIONS = "*SOLID SECTION,ELSET=Lower,MATERIAL=Steel\n*SOLID SECTION,ELSET=Upper,MATERIAL={}\n"
PULLED = "*NODE FILE\nU\n*EL FILE\nS"


def near(values, target):
    return np.abs(values - target) < 1e-6


def stretched(boxes, upper="Alu", more="", output=PULLED, across=False, flat=False):
    """Two layers that meet at y = 2, stretched along x by 0.001: each carries its E times that. Or pulled apart."""
    deck = boxes.mesh() + boxes.elset("Lower", lambda x, y, z: y < 2) + boxes.elset("Upper", lambda x, y, z: y > 2)
    deck += boxes.nset("Low", lambda x, y, z: y <= 2) + STEEL + ALUMINIUM + SECTIONS.format(upper) + more
    ends = {"X0": lambda x, y, z: near(x, 0), "Y0": lambda x, y, z: near(y, 0), "Z0": lambda x, y, z: near(z, 0)}
    for axis, (name, where) in enumerate(list(ends.items())[: 2 if flat else 3], start=1):
        deck += boxes.nset(name, where) + f"*BOUNDARY\n{name},{axis}\n"
    if across:
        return deck + step("*DLOAD\n" + boxes.faces(lambda x, y, z: near(y, 4), f"{{}},P{{}},{across}"), output=output)
    return deck + boxes.nset("X1", lambda x, y, z: near(x, 10)) + step("*BOUNDARY\nX1,1,1,0.01\n", output=output)


def layers(kind="C3D20R"):
    return Boxes().add((0, 0, 0), (10, 4, 3 * kind.startswith("C3D")), (3, 4, 2), kind)


def tied(upper=((0, 2, 0), (10, 4, 3)), card="*TIE,NAME=T\nSlave,Master\n"):
    boxes = Boxes().add((0, 0, 0), (10, 2, 3), (5, 2, 2)).add(*upper, (7, 2, 3))
    for name, side in (("Master", lambda x, y, z: y < 2), ("Slave", lambda x, y, z: y > 2)):
        card = f"*SURFACE,NAME={name}\n" + boxes.faces(lambda x, y, z: near(y, 2), "{},S{}", side) + card
    return boxes, card


def free_at(field, *points):
    nodes = field.points[field.surface.nodes]
    return [bool(np.linalg.norm(nodes - point, axis=1).min() < 0.45) for point in points]


@pytest.mark.parametrize("kind", ["C3D20R", "C3D10", "C3D8", "CPS8"])
def test_each_material_gets_its_own_stress_back_where_the_solver_averaged(kind, cli, codes, unsafe):
    with_deck, alone = solved(stretched(layers(kind), flat=kind == "CPS8"))
    for path, names in ((with_deck, ("Lower", "Upper")), (alone, ("STEEL", "ALU"))):
        found = cli("hotspots", path)
        assert {spot["part"]: round(spot["stress"]) for spot in found["hotspots"]} == dict(
            zip(names, (210, 70), strict=True)
        )
        assert "materials-averaged" in codes(found) and not unsafe(found)
        assert cli(f"map --length 0.5 --part {names[1]}", path)["worst"]["stress"] == approx(70, rel=0.002)
        for name, stress in zip(names, (210, 70), strict=True):
            ray = "--toward 1,0,0" if kind == "CPS8" else ""  # along the face between the two
            means = cli(f"tcd --length 0.5 --at 5,2,{3 * (kind != 'CPS8')} {ray} --part {name}", path)
            assert [means[method] for method in ("point", "line", "area", "volume")] == approx([stress] * 4, rel=0.002)
            volume = cli(f"volume --part {name}", path)["volume"]
            assert volume == approx(20 if kind == "CPS8" else 60, rel=0.002)


def test_without_displacements_averaged_materials_are_unsafe_unless_they_are_equally_stiff(cli, unsafe, codes):
    deck = stretched(layers(), output="*EL FILE\nS")
    assert all("materials-averaged" in unsafe(cli("hotspots", path)) for path in solved(deck))
    assert "materials-averaged" not in codes(cli("hotspots", solved(deck.replace("70000", "210000"))[0]))
    assert "materials-averaged" not in codes(cli("hotspots", solved(stretched(layers()).replace("70000", "210000"))[1]))


def test_stress_on_one_part_is_enough_to_assess_it(cli, refused):
    for path in solved(stretched(layers(), output="*NODE FILE,NSET=Low\nU\n*EL FILE,NSET=Low\nS")):
        assert cli("tcd --length 0.5", path)["volume"] == approx(210, rel=0.002)
        assert "has a stress" in refused("tcd --length 0.5 --part alu", path)


def test_parts_are_listed_selected_and_kept_in_the_saved_field(write, cli, refused, codes):
    path, _ = solved(stretched(layers()))
    listed = [(part["name"], part["kind"], part["cells"]) for part in cli("info", path)["parts"]]
    assert listed[1:] == [
        ("Lower", "set", 12),
        ("Upper", "set", 12),
        ("Steel", "material", 12),
        ("Alu", "material", 12),
    ]
    assert "Did you mean 'Upper'" in refused("hotspots --part uper", path)
    assert {spot["part"] for spot in cli("hotspots --part upper --part STEEL", path)["hotspots"]} == {"Upper", "Steel"}
    assert "another material" in refused("path --from 1,1,1 --to 1,3,1 --part upper", path)
    found = cli("tcd --material wire", path)
    assert "one-material" in codes(found) and {spot["part"] for spot in found["spots"]} == {"Lower", "Upper"}
    write("case.toml", '[result]\nfile = "job.frd"\npart = "Upper"\n[tcd]\nlength = 0.5')
    result = cli("run case.toml --out out")
    assert (result["hot_spot"]["part"], result["tcd"]["line"]["stress"]) == ("Upper", approx(70, rel=0.002))
    assert cli("hotspots out/field.vtu")["hotspots"] == cli("hotspots --part upper", path)["hotspots"]
    assert cli("tcd out/field.vtu --length 0.5 --part lower")["volume"] == approx(210, rel=0.002)
    again = fepost.from_mesh(fepost.to_pyvista(fepost.read(path)))
    assert fepost.hot_spots(again) == fepost.hot_spots(fepost.read(path))


@pytest.mark.parametrize("output", [PULLED, "*EL FILE\nS"])
def test_faces_inside_a_tie_are_no_free_surface(output):
    boxes, card = tied()
    for path in solved(stretched(boxes, "Steel", card, output, across=-100)):
        field = fepost.read(path)
        assert free_at(field, (5, 2, 1.5), (5, 2, 3)) == [False, True]
        assert len(field.parts) >= 2  # the two bodies, where nothing else tells them apart
    assert [part.name for part in field.parts] == ["STEEL", "body-1", "body-2"]


@pytest.mark.parametrize(("neutral", "is_free"), [(2, False), (9, True)], ids=["bent", "pressed all over"])
def test_an_undeclared_tie_may_be_pressed_in_part(neutral, is_free):
    points, cells = block("hex8", (4, 4, 4))
    points = np.vstack([4 * points, 4 * points + [4, 0, 0]])
    nodes = np.vstack([cells["hex8"], cells["hex8"] + len(points) // 2])
    stress = np.outer(50 * (points[:, 1] - neutral), np.eye(6)[0])
    field = fepost.from_mesh(meshio.Mesh(points, {"hexahedron": nodes}, {"stress": stress}), order="xx,yy,zz,xy,yz,xz")
    assert free_at(field, (4, 2, 2), (4, 2, 4)) == [is_free, True]


def test_the_rest_of_a_master_surface_stays_free():
    boxes, card = tied(((0, 2, 0), (4, 4, 3)))
    for path in solved(stretched(boxes, "Steel", card, across=-100)):
        assert free_at(fepost.read(path), (2, 2, 1.5), (5, 2, 1.5), (8, 2, 1.5)) == [False, True, True]


def test_a_contact_stays_free_and_a_tied_one_does_not(codes):
    contact = "*SURFACE INTERACTION,NAME=I\n*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE={}\n1e7\n"
    contact += "*CONTACT PAIR,INTERACTION=I,TYPE=SURFACE TO SURFACE\nSlave,Master\n"
    boxes, card = tied(card=contact.format("LINEAR"))
    for path in solved(stretched(boxes, "Steel", card, across=100)):
        with fepost.collect_warnings() as notices:
            assert free_at(fepost.read(path), (5, 2, 1.5)) == [True]
        assert "coincident-nodes" in codes(notices)
    boxes, card = tied(card=contact.format("TIED").replace("1e7\n", "1e7\n*FRICTION\n1,1e7\n"))
    assert free_at(fepost.read(solved(stretched(boxes, "Steel", card, across=100))[0]), (5, 2, 1.5)) == [False]


def test_a_crack_of_no_width_stays_open():
    boxes = layers()
    split = np.flatnonzero(near(boxes.points[:, 1], 2) & (boxes.points[:, 0] > 3.5))
    copies = dict(zip(split.tolist(), range(len(boxes.points), len(boxes.points) + len(split)), strict=True))
    above = [boxes.points[nodes, 1].mean() > 2 for _, nodes in boxes.elements]
    boxes.elements = [
        (kind, [copies.get(n, n) if up else n for n in nodes])
        for up, (kind, nodes) in zip(above, boxes.elements, strict=True)
    ]
    boxes.points = np.vstack([boxes.points, boxes.points[split]])
    for output in (PULLED, "*EL FILE\nS"):
        for path in solved(stretched(boxes, "Steel", output=output, across=-1)):
            assert free_at(fepost.read(path), (20 / 3, 2, 1.5)) == [True]


@pytest.mark.parametrize("tag", ["MaterialIDs", "material", "gmsh:physical", "CellEntityIds", "region"])
def test_cell_stresses_are_not_averaged_across_tagged_regions(tag):
    points, cells = block("hex8", (4, 2, 2))
    right = points[cells["hex8"], 0].mean(axis=1) > 0.5
    data = {"stress": [np.outer(np.where(right, 300.0, 100.0), np.eye(6)[1])], tag: [np.where(right, 7, 3)]}
    field = fepost.from_mesh(meshio.Mesh(points, [("hexahedron", cells["hex8"])], cell_data=data))
    assert field.sample([[0.49, 0.5, 0.5], [0.51, 0.5, 0.5]])[:, 1] == approx([100, 300])
    assert fepost.hot_spots(field)[0].part in ("material-7", "group-7")
    assert free_at(field, (0.5, 0.5, 0.5)) == [False]


def test_a_toe_between_two_materials_is_still_a_sharp_corner():
    points, cells = block("quad8", (4, 4))
    centres = points[cells["quad8"]].mean(axis=1)
    kept = (centres[:, 0] < 0.5) | (centres[:, 1] < 0.5)
    stress = np.outer(100 - 50 * np.linalg.norm(points - [0.5, 0.5, 0], axis=1), np.eye(6)[0])
    mesh = meshio.Mesh(
        points, [("quad8", cells["quad8"][kept])], {"stress": stress}, {"material": [centres[kept, 1] > 0.5]}
    )
    for part in ("material-0", "material-1"):
        spot = fepost.hot_spots(field := fepost.from_mesh(mesh, part=part))[0]
        assert (spot.point, spot.cause, spot.part) == ((0.5, 0.5, 0), "a sharp corner", part)
        assert fepost.focus_path(field, spot).effective_stress("point", 0.2) == approx(
            95, rel=0.02
        )  # a cone on 4 cells


def test_a_wrong_order_and_scrambled_values_break_hookes_law(unsafe, codes):
    points, cells = block("tet10", (4, 4, 4))
    gradient = 1e-3 * np.array([[1, 2, 0.2], [0, -1, -3], [0.5, 0, 0.4]])
    strain = np.array([gradient + gradient.T]) / 2 * (1 + points[:, :1, None])
    strain[:, 0] += (points @ gradient) / 2  # of u = (1 + x) (points @ gradient)
    strain[:, :, 0] += (points @ gradient) / 2
    stress = (160e3 * strain + 120e3 * np.einsum("nii->n", strain)[:, None, None] * np.eye(3))[
        :, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
    ]

    def notices(values, **options):
        data = {"stress": values, "displacement": (1 + points[:, :1]) * (points @ gradient)}
        with fepost.collect_warnings() as found:
            fepost.from_mesh(meshio.Mesh(points, [("tetra10", cells["tet10"])], data), **options)
        return found

    assert "hooke-misfit" not in codes(notices(stress))
    advice = unsafe(notices(voigt := stress[:, [0, 1, 2, 4, 5, 3]]))["hooke-misfit"].split()[-1]
    assert advice == "xx,yy,zz,yz,xz,xy" and "hooke-misfit" not in codes(notices(voigt, order=advice))
    assert "opposite sign" in unsafe(notices(-stress))["hooke-misfit"]
    assert "hooke-misfit" in codes(notices(np.random.default_rng(0).permutation(stress)))


def test_a_layer_one_brick_thick_gets_its_own_stress_at_the_joint():
    boxes = Boxes().add((0, 0, 0), (10, 4, 1), (5, 2, 1))
    ends = "".join(f"{n},1,1,{0.005 * (1 + y)}\n" for n, (x, y, _) in enumerate(boxes.points, 1) if near(x, 10))
    deck = stretched(boxes).replace("X1,1,1,0.01\n", ends).replace("Y0,2\n", "1,2\n").replace(",0.3", ",0.")
    for path in solved(deck):  # the strain is (1 + y) / 2000
        assert fepost.read(path).sample([[4, 1.999, 0], [4, 2.001, 0]])[:, 0] == approx([315, 105], rel=0.005)


def test_layers_that_expand_differently_are_not_averaged(unsafe):
    heat = "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nNALL,0\n"
    deck = stretched(layers(), more=heat).replace("70000,0.3\n", "210000,0.3\n*EXPANSION\n1e-5\n")
    deck = deck.replace("*MATERIAL,NAME=Alu", "*EXPANSION\n0\n*MATERIAL,NAME=Alu").replace(",0.3", ",0.")
    deck = deck.replace("Z0,3", "NALL,3").replace("X1,1,1,0.01\n", "X1,1,1,0.01\n*TEMPERATURE\nNALL,-100\n")
    for path in solved(deck):  # the upper one would shrink by 0.001
        assert fepost.read(path).sample([[5, 1.999, 1], [5, 2.001, 1]])[:, 0] == approx([210, 420], rel=0.005)


def test_a_plane_model_is_not_averaged_across_a_change_of_thickness():
    deck = stretched(layers("CPS8"), upper="Steel\n3", across=-50, flat=True).replace(",0.3", ",0.")
    assert fepost.read(solved(deck)[0]).sample([[5, 1.999, 0], [5, 2.001, 0]])[:, 1] == approx([150, 50], rel=0.005)


def test_cells_that_a_file_repeats_count_once(cli, refused, unsafe):
    import pyvista

    whole = fepost.to_pyvista(kirsch_field("tet10", (8, 10, 2)))
    notch = whole.extract_cells(np.linalg.norm(whole.cell_centers().points[:, :2], axis=1) < 1.5)
    whole.save("one.vtu")
    pyvista.MultiBlock(
        {
            "all": whole,
            "notch": notch,
            "skin": whole.extract_surface(algorithm="dataset_surface", nonlinear_subdivision=0),
        }
    ).save("a.vtm")
    for part in ("", "--part notch"):
        found = cli(f"volume a.vtm {part}")
        assert found["volume"] == approx(cli("volume one.vtu")["volume"]) and not unsafe(found)
        assert cli(f"hotspots a.vtm {part}")["hotspots"][0]["stress"] == approx(3)
    notch["stress"] *= 2
    pyvista.MultiBlock({"all": whole, "other": notch}).save("b.vtm")
    assert "same cells twice" in refused("hotspots b.vtm")


def test_a_jump_between_the_copies_of_a_node_is_told(cli):
    points, cells = block("hex8", (2, 2, 2))
    own = points[cells["hex8"]]
    for upper, told in ((70, True), (205, False)):
        stress = np.where(own.mean(axis=1)[:, 1] < 0.5, 210.0, upper).repeat(8)[:, None] * np.eye(6)[0]
        meshio.write_points_cells(
            "a.vtu", own.reshape(-1, 3), {"hexahedron": np.arange(64).reshape(8, 8)}, {"stress": stress}
        )
        assert ("If materials meet there" in str(cli("info a.vtu")["warnings"])) == told
