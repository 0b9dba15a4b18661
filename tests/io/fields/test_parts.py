"""Parts, materials and ties through whole runs, mostly of results that CalculiX has solved.

`solved` returns each result twice: with its deck beside it, and alone.
"""

import meshio
import numpy as np
import pytest
from pytest import approx

import fepost
from tests.io.fields.raw_results import are_on_free_surface, tensors
from tools.decks import STEEL, Boxes, solved, step
from tools.sample_meshes import block

ALUMINIUM = "*MATERIAL,NAME=Alu\n*ELASTIC\n70000,0.3\n"
SECTIONS = "*SOLID SECTION,ELSET=Lower,MATERIAL=Steel\n*SOLID SECTION,ELSET=Upper,MATERIAL={}\n"
WITH_DISPLACEMENTS = "*NODE FILE\nU\n*EL FILE\nS"
STRESS_ONLY = "*EL FILE\nS"


def near(values, target):
    """Return where coordinates equal a target but for rounding."""
    return np.abs(values - target) < 1e-6


def two_layer_deck(boxes, upper_material="Alu", cards="", output=WITH_DISPLACEMENTS, pressure=None, is_2d=False):
    """Return the deck of two layers that meet at y = 2.

    They are stretched along x by 0.001, so that each carries its modulus times that. With a `pressure`, their top is
    loaded with it instead.
    """
    deck = boxes.mesh()
    deck += boxes.elset("Lower", lambda x, y, z: y < 2)
    deck += boxes.elset("Upper", lambda x, y, z: y > 2)
    deck += boxes.nset("Low", lambda x, y, z: y <= 2)
    deck += STEEL + ALUMINIUM + SECTIONS.format(upper_material) + cards
    deck += boxes.nset("X0", lambda x, y, z: near(x, 0)) + "*BOUNDARY\nX0,1\n"
    deck += boxes.nset("Y0", lambda x, y, z: near(y, 0)) + "*BOUNDARY\nY0,2\n"
    if not is_2d:
        deck += boxes.nset("Z0", lambda x, y, z: near(z, 0)) + "*BOUNDARY\nZ0,3\n"
    if pressure is not None:
        loaded_faces = boxes.faces(lambda x, y, z: near(y, 4), f"{{}},P{{}},{pressure}")
        return deck + step("*DLOAD\n" + loaded_faces, output=output)
    deck += boxes.nset("X1", lambda x, y, z: near(x, 10))
    return deck + step("*BOUNDARY\nX1,1,1,0.01\n", output=output)


def layers(element="C3D20R"):
    """Return one mesh for both layers."""
    depth = 3 if element.startswith("C3D") else 0
    return Boxes().add((0, 0, 0), (10, 4, depth), (3, 4, 2), element)


def layers_meshed_apart(upper_length=10, joint_card="*TIE,NAME=T\nSlave,Master\n"):
    """Return two layers with unlike meshes, and the cards that join them."""
    boxes = Boxes().add((0, 0, 0), (10, 2, 3), (5, 2, 2)).add((0, 2, 0), (upper_length, 4, 3), (7, 2, 3))
    slave_faces = boxes.faces(lambda x, y, z: near(y, 2), "{},S{}", lambda x, y, z: y > 2)
    master_faces = boxes.faces(lambda x, y, z: near(y, 2), "{},S{}", lambda x, y, z: y < 2)
    return boxes, f"*SURFACE,NAME=Slave\n{slave_faces}*SURFACE,NAME=Master\n{master_faces}{joint_card}"


@pytest.mark.slow
@pytest.mark.parametrize("element", ["C3D20R", "C3D10", "C3D8", "CPS8"])
def test_each_material_gets_its_own_stress_back_where_the_solver_averaged(element, cli, codes, unsafe):
    is_2d = element == "CPS8"
    on_interface = "--at 5,2,0 --toward 1,0,0" if is_2d else "--at 5,2,3"
    with_deck, alone = solved(two_layer_deck(layers(element), is_2d=is_2d))
    for path, steel, aluminium in ((with_deck, "Lower", "Upper"), (alone, "STEEL", "ALU")):
        stress_by_part = {steel: 210, aluminium: 70}
        result = cli("hotspots", path)
        assert {spot["part"]: round(spot["stress"]) for spot in result["hotspots"]} == stress_by_part
        assert "materials-averaged" in codes(result)
        assert not unsafe(result)
        assert cli(f"map --length 0.5 --part {aluminium}", path)["worst"]["stress"] == approx(70, rel=0.002)
        for part, stress in stress_by_part.items():
            means = cli(f"tcd --length 0.5 {on_interface} --part {part}", path)
            assert [means[method] for method in ("point", "line", "area", "volume")] == approx([stress] * 4, rel=0.002)
            assert cli(f"volume --part {part}", path)["volume"] == approx(20 if is_2d else 60, rel=0.002)


def test_without_displacements_averaged_materials_are_unsafe_unless_they_are_equally_stiff(cli, unsafe, codes):
    deck = two_layer_deck(layers(), output=STRESS_ONLY)
    for path in solved(deck):
        assert "materials-averaged" in unsafe(cli("hotspots", path))

    equal_by_deck, _ = solved(deck.replace("70000", "210000"))
    assert "materials-averaged" not in codes(cli("hotspots", equal_by_deck))
    _, equal_by_displacements = solved(two_layer_deck(layers()).replace("70000", "210000"))
    assert "materials-averaged" not in codes(cli("hotspots", equal_by_displacements))


def test_stress_on_one_part_is_enough_to_assess_it(cli, refused):
    for path in solved(two_layer_deck(layers(), output="*NODE FILE,NSET=Low\nU\n*EL FILE,NSET=Low\nS")):
        assert cli("tcd --length 0.5", path)["volume"] == approx(210, rel=0.002)
        assert "has a stress" in refused("tcd --length 0.5 --part alu", path)


@pytest.mark.slow
def test_parts_are_listed_selected_and_kept_in_the_saved_field(write, cli, refused, codes):
    path, _ = solved(two_layer_deck(layers()))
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
    with_one_material = cli("tcd --material wire", path)
    assert "one-material" in codes(with_one_material)
    assert {spot["part"] for spot in with_one_material["spots"]} == {"Lower", "Upper"}

    write("case.toml", '[result]\nfile = "job.frd"\npart = "Upper"\n[tcd]\nlength = 0.5')
    result = cli("run case.toml --out out")
    assert result["hot_spot"]["part"] == "Upper"
    assert result["tcd"]["line"]["stress"] == approx(70, rel=0.002)
    assert cli("hotspots out/field.vtu")["hotspots"] == cli("hotspots --part upper", path)["hotspots"]
    assert cli("tcd out/field.vtu --length 0.5 --part lower")["volume"] == approx(210, rel=0.002)
    through_pyvista = fepost.from_mesh(fepost.to_pyvista(fepost.read(path)))
    assert fepost.hot_spots(through_pyvista) == fepost.hot_spots(fepost.read(path))


@pytest.mark.parametrize("tag", ["MaterialIDs", "material", "gmsh:physical", "CellEntityIds", "region"])
def test_cell_stresses_are_not_averaged_across_tagged_regions(tag):
    points, cells = block("hex8", (4, 2, 2))
    is_right = points[cells["hex8"], 0].mean(axis=1) > 0.5
    stress = tensors(len(is_right), yy=np.where(is_right, 300, 100))
    cell_data = {"stress": [stress], tag: [np.where(is_right, 7, 3)]}
    field = fepost.from_mesh(meshio.Mesh(points, [("hexahedron", cells["hex8"])], cell_data=cell_data))
    assert field.sample([[0.49, 0.5, 0.5], [0.51, 0.5, 0.5]])[:, 1] == approx([100, 300])
    assert fepost.hot_spots(field)[0].part in ("material-7", "group-7")
    assert are_on_free_surface(field, (0.5, 0.5, 0.5)) == [False]


@pytest.mark.parametrize("part", ["material-0", "material-1"])
def test_a_toe_between_two_materials_is_still_a_sharp_corner(part):
    points, cells = block("quad8", (4, 4))
    centres = points[cells["quad8"]].mean(axis=1)
    is_in_l_shape = (centres[:, 0] < 0.5) | (centres[:, 1] < 0.5)
    stress = tensors(len(points), xx=100 - 50 * np.linalg.norm(points - [0.5, 0.5, 0], axis=1))
    materials = centres[is_in_l_shape, 1] > 0.5
    mesh = meshio.Mesh(
        points, [("quad8", cells["quad8"][is_in_l_shape])], {"stress": stress}, {"material": [materials]}
    )
    field = fepost.from_mesh(mesh, part=part)
    spot = fepost.hot_spots(field)[0]
    assert (spot.point, spot.cause, spot.part) == ((0.5, 0.5, 0), "a sharp corner", part)
    # The tolerance allows for a cone of stress on only four cells.
    assert fepost.focus_path(field, spot).effective_stress("point", 0.2) == approx(95, rel=0.02)


def test_a_layer_one_brick_thick_gets_its_own_stress_at_the_joint():
    boxes = Boxes().add((0, 0, 0), (10, 4, 1), (5, 2, 1))
    # The end is moved so that the strain is (1 + y) / 2000.
    end_displacements = "".join(
        f"{number},1,1,{0.005 * (1 + y)}\n" for number, (x, y, _) in enumerate(boxes.points, start=1) if near(x, 10)
    )
    deck = two_layer_deck(boxes).replace("X1,1,1,0.01\n", end_displacements)
    deck = deck.replace("Y0,2\n", "1,2\n")
    deck = deck.replace(",0.3", ",0.")
    for path in solved(deck):
        assert fepost.read(path).sample([[4, 1.999, 0], [4, 2.001, 0]])[:, 0] == approx([315, 105], rel=0.005)


def test_layers_that_expand_differently_are_not_averaged():
    # Both layers have steel's modulus. Cooling would shrink the upper one by 0.001, which doubles its stress.
    deck = two_layer_deck(layers(), cards="*INITIAL CONDITIONS,TYPE=TEMPERATURE\nNALL,0\n")
    deck = deck.replace("70000,0.3\n", "210000,0.3\n*EXPANSION\n1e-5\n")
    deck = deck.replace("*MATERIAL,NAME=Alu", "*EXPANSION\n0\n*MATERIAL,NAME=Alu")
    deck = deck.replace(",0.3", ",0.")
    deck = deck.replace("Z0,3", "NALL,3")
    deck = deck.replace("X1,1,1,0.01\n", "X1,1,1,0.01\n*TEMPERATURE\nNALL,-100\n")
    for path in solved(deck):
        assert fepost.read(path).sample([[5, 1.999, 1], [5, 2.001, 1]])[:, 0] == approx([210, 420], rel=0.005)


def test_a_plane_model_is_not_averaged_across_a_change_of_thickness():
    three_mm_of_steel = "Steel\n3"
    deck = two_layer_deck(layers("CPS8"), three_mm_of_steel, pressure=-50, is_2d=True)
    path, _ = solved(deck.replace(",0.3", ",0."))
    assert fepost.read(path).sample([[5, 1.999, 0], [5, 2.001, 0]])[:, 1] == approx([150, 50], rel=0.005)


@pytest.mark.parametrize("output", [WITH_DISPLACEMENTS, STRESS_ONLY])
def test_faces_inside_a_tie_are_no_free_surface(output):
    boxes, cards = layers_meshed_apart()
    with_deck, alone = map(fepost.read, solved(two_layer_deck(boxes, "Steel", cards, output, pressure=-100)))
    for field in (with_deck, alone):
        assert are_on_free_surface(field, (5, 2, 1.5), (5, 2, 3)) == [False, True]
        assert len(field.parts) >= 2
    # Without the deck's sets, nothing but their being separate tells the two bodies apart.
    assert [part.name for part in alone.parts] == ["STEEL", "body-1", "body-2"]


@pytest.mark.parametrize(("neutral_axis", "is_free"), [(2, False), (9, True)], ids=["bent", "pressed all over"])
def test_an_undeclared_tie_may_be_pressed_in_part(neutral_axis, is_free):
    cube_points, cells = block("hex8", (4, 4, 4))
    points = np.vstack([4 * cube_points, 4 * cube_points + [4, 0, 0]])
    nodes = np.vstack([cells["hex8"], cells["hex8"] + len(cube_points)])
    stress = tensors(len(points), xx=50 * (points[:, 1] - neutral_axis))
    field = fepost.from_mesh(meshio.Mesh(points, {"hexahedron": nodes}, {"stress": stress}), order="xx,yy,zz,xy,yz,xz")
    assert are_on_free_surface(field, (4, 2, 2), (4, 2, 4)) == [is_free, True]


def test_the_rest_of_a_master_surface_stays_free():
    boxes, cards = layers_meshed_apart(upper_length=4)
    for path in solved(two_layer_deck(boxes, "Steel", cards, pressure=-100)):
        assert are_on_free_surface(fepost.read(path), (2, 2, 1.5), (5, 2, 1.5), (8, 2, 1.5)) == [False, True, True]


@pytest.mark.slow
def test_a_contact_stays_free_and_a_tied_one_does_not(codes):
    def solved_with_contact(behaviour):
        card = f"*SURFACE INTERACTION,NAME=I\n*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE={behaviour}"
        card += "*CONTACT PAIR,INTERACTION=I,TYPE=SURFACE TO SURFACE\nSlave,Master\n"
        boxes, cards = layers_meshed_apart(joint_card=card)
        return solved(two_layer_deck(boxes, "Steel", cards, pressure=100))

    for path in solved_with_contact("LINEAR\n1e7\n"):
        with fepost.collect_warnings() as warnings:
            assert are_on_free_surface(fepost.read(path), (5, 2, 1.5)) == [True]
        assert "coincident-nodes" in codes(warnings)
    tied, _ = solved_with_contact("TIED\n1e7\n*FRICTION\n1,1e7\n")
    assert are_on_free_surface(fepost.read(tied), (5, 2, 1.5)) == [False]


def cracked_layers():
    """Return the layers with a crack of no width between them, from x = 3.5 to their end."""
    boxes = layers()
    crack_nodes = np.flatnonzero(near(boxes.points[:, 1], 2) & (boxes.points[:, 0] > 3.5))
    node_in_upper_layer = np.arange(len(boxes.points))
    node_in_upper_layer[crack_nodes] = len(boxes.points) + np.arange(len(crack_nodes))
    for index, (element, nodes) in enumerate(boxes.elements):
        if boxes.points[nodes, 1].mean() > 2:
            boxes.elements[index] = (element, node_in_upper_layer[nodes].tolist())
    boxes.points = np.vstack([boxes.points, boxes.points[crack_nodes]])
    return boxes


@pytest.mark.parametrize("output", [WITH_DISPLACEMENTS, STRESS_ONLY])
def test_a_crack_of_no_width_stays_open(output):
    for path in solved(two_layer_deck(cracked_layers(), "Steel", output=output, pressure=-1)):
        assert are_on_free_surface(fepost.read(path), (20 / 3, 2, 1.5)) == [True]
