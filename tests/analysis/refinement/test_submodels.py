"""The mesh's estimated error, submodels of results, and models that are refined where it matters."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from fepost.field.tensors import rotated
from fepost.io.formats.vtk.vtu_writer import vtu
from tools import decks, mesh_study

NOTCHES = {notch.name: notch for notch in mesh_study.NOTCHES}
SHAFT = NOTCHES["Shoulder, bent, tet10"].script
POINT = {"tension": 1.902, "bending": 1.611, "torsion": 1.304}  # at L = 0.2, by fine axisymmetric models


def solved(script, text="", **sizes):
    """A coarse model's result, as `run` gives it."""
    Path("a.geo").write_text(script)
    Path("a.toml").write_text('[model]\nscript = "a.geo"\n' + "".join(f"{k} = {v}\n" for k, v in sizes.items()) + text)
    return fepost.run("a.toml")


def saved(field, name="a.vtu", turn=np.eye(3), moved=True, stress=None):
    arrays = {"stress": rotated(field.stress if stress is None else stress, turn)}
    arrays |= {"displacement": field.displacement @ turn.T} if moved else {}
    Path(name).write_bytes(vtu(field.points @ turn.T, field.cells, arrays, {}))
    return name


def messages(answer, code):
    return " ".join(one["message"] for one in answer["warnings"] if one["code"] == code)


@pytest.fixture
def shaft():
    return solved(SHAFT, '[load]\nmode = "bending"').stress_field


@pytest.mark.parametrize("name", [name for name in NOTCHES if "Shoulder" not in name])
def test_submodels_find_a_known_kt_on_every_shape_of_cell(name, tmp_path, codes):
    result = fepost.run(mesh_study.solved(NOTCHES[name], tmp_path), refine=True)
    assert result.kt == approx(NOTCHES[name].kt, rel=0.025 if "tet10" in name else 0.01)
    assert result.refine.spots[0].levels >= 2
    assert codes(result) <= {"plane-assumed"}


def test_a_coarse_shaft_is_called_unsafe_with_its_error_and_is_then_mended(shaft, cli, unsafe):
    file = saved(shaft)
    coarse = cli(f"tcd {file} --length 0.2 --method point")
    assert coarse["mesh_error"]["error"] == approx(coarse["point"] / POINT["bending"] - 1, abs=0.04)
    assert coarse["mesh_error"]["life_factor"] == approx((1 + coarse["mesh_error"]["error"]) ** -5)
    assert "coarse-mesh" in unsafe(coarse) and "--refine" in messages(coarse, "coarse-mesh")
    assert "coarse-mesh" in unsafe(cli(f"map {file} --length 0.2"))

    fine = cli(f"tcd {file} --length 0.2 --method point --refine --out out")
    assert fine["point"] == approx(POINT["bending"], rel=0.015) and not unsafe(fine)
    assert fine["refine"]["change"] == approx(fine["point"] / coarse["point"] - 1)
    again = cli("tcd out/field.vtu --length 0.2 --method point")
    assert again["point"] == approx(fine["point"], rel=0.02) and not again["mesh_error"]["rough"]
    halved = meshio.read("out/submodel.vtu")
    assert halved.cell_data["level"][0].max() >= 2
    assert halved.point_data["max_principal"].max() == approx(1.8, rel=0.03)
    cli(f"tcd {file} --length 0.2 --method point --out out")
    assert not Path("out/submodel.vtu").exists()


def test_without_displacements_the_error_is_rough_and_nothing_is_refined(shaft, cli, unsafe):
    answer = cli(f"tcd {saved(shaft, moved=False)} --length 0.2 --method point --refine")
    assert "no displacements" in messages(answer, "not-refined") and "coarse-mesh" in unsafe(answer)
    assert answer["mesh_error"]["rough"]
    assert answer["mesh_error"]["error"] == approx(answer["point"] / POINT["bending"] - 1, abs=0.04)


def test_a_stress_that_is_read_by_hand_is_checked_too(shaft):
    path = fepost.focus_path(shaft, fepost.hot_spots(shaft)[0])
    with fepost.collect_warnings() as notices:
        path.effective_stress("line", 5)
        assert not notices
        fepost.focus_path(shaft, (0, -10.08, 1.45), (0, 1, -0.3)).effective_stress("point", 0.02)
    assert [one.code for one in notices] == ["coarse-mesh"]


def test_every_channel_is_refined(cli, write):
    for mode in ("bending", "torsion"):
        saved(solved(SHAFT, f'[load]\nmode = "{mode}"').stress_field, f"{mode}.vtu")
    loads = "[channel.bending]\n{0}range = 300\n[channel.torsion]\n{1}range = 200\nphase = 90\n"
    notch = '[tcd]\nlength = 0.2\nmethods = ["point"]\ncriterion = "findley"\nmaterial = "steel"\nuts = 700\n'
    write("own.toml", loads.format('file = "bending.vtu"\n', 'file = "torsion.vtu"\n') + notch)
    write("true.toml", '[model]\nscript = "shaft"\n' + loads.format("", "") + notch)
    true = cli("run true.toml")["verdict"]["safety_factor"]
    assert cli("run own.toml --refine")["verdict"]["safety_factor"] == approx(true, rel=0.015)


@pytest.mark.parametrize("name", ["Hole, quad8", "Bar with a groove, tet10"])
def test_a_part_that_is_turned_with_its_mirrors_gives_the_same(name, write):
    field, turn = solved(NOTCHES[name].script).stress_field, Rotation.from_rotvec([0.4, -0.9, 0.3]).as_matrix()
    found = [
        fepost.run(write("b.toml", f'[result]\nfile = "{saved(field, turn=one)}"\nnominal = 1'), refine=True).kt
        for one in (np.eye(3), turn)
    ]
    assert found[1] == approx(found[0], rel=0.005)


RING = """Point(1) = {5, 0, 0}; Point(2) = {25, 0, 0}; Point(3) = {25, 30, 0}; Point(4) = {5, 30, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Curve Loop(1) = {1 : 4}; Plane Surface(1) = {1};
Transfinite Curve{:} = 4; Transfinite Surface{1}; Recombine Surface{1};
Point(5) = {0, 0, 0}; Point(6) = {0, 1, 0}; Line(5) = {5, 6}; Physical Curve("axis") = {5};
Physical Surface("body") = {1}; Physical Curve("symmetry_y") = {1}; Physical Curve("bore") = {4};
"""


def test_a_pressure_on_the_patch_is_kept_and_named(cli):
    file = saved(solved(RING, '[mode.p]\non = "bore"\npressure = 100').stress_field)
    answer = cli(f"tcd {file} --axisymmetric --length 0.2 --at 5,10,0 --toward 1,0,0 --method point --refine")
    assert answer["point"] == approx(100 * (1 + (25 / 5.1) ** 2) / 24, rel=0.01)  # Lamé
    assert abs(answer["refine"]["change"]) > 0.03 and "pressure" in messages(answer, "submodel-loaded")


def quarter_ring(kind, material=decks.STEEL, load=lambda boxes: "*DLOAD\nEALL,CENTRIF,1e7,0,0,0,0,0,1\n"):
    """Of radii 5 and 50: by default, a disc that spins."""

    def bent(points):
        return np.c_[points[:, :1] * np.c_[np.cos(points[:, 1]), np.sin(points[:, 1])], points[:, 2]]

    boxes = decks.Boxes().add((5, 0, 0), (50, np.pi / 2, 1), (6, 6, 1), kind, bent)
    deck = boxes.mesh() + material + "*DENSITY\n7.8e-9\n*SOLID SECTION,ELSET=EALL,MATERIAL=Steel\n"
    for axis, name in enumerate("XYZ"):
        deck += boxes.nset(name, lambda *p, axis=axis: np.abs(p[axis]) < 1e-6) + f"*BOUNDARY\n{name},{axis + 1}\n"
    return decks.solved(deck + "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nNALL,0\n" + decks.step(load(boxes)))[1]


@pytest.mark.parametrize("heat", ["", "*TEMPERATURE\nNALL,60\n"])
def test_a_pressure_goes_onto_the_bore_alone_and_free_expansion_changes_nothing(cli, heat):
    def load(boxes):
        return "*DLOAD\n" + boxes.faces(lambda x, y, z: np.hypot(x, y) < 5.01, "{},P{},100") + heat

    file, true = quarter_ring("C3D20R", decks.STEEL + "*EXPANSION\n1.2e-5\n", load), 100 * (1 + (50 / 5.1) ** 2) / 99
    plain, refined = (cli(f"tcd {file} --length 0.2 --method point {flag}") for flag in ("", "--refine"))
    assert plain["mesh_error"]["error"] == approx(plain["point"] / true - 1, abs=0.03)
    assert refined["point"] == approx(true, rel=0.025)


def test_a_long_sharp_toe_in_coarse_tetrahedra_is_refined_to_the_plane_models_stress(cli):
    corners = [(0, 0), (41, 0), (41, 5), (11, 5), (5, 11), (5, 44), (0, 44)]  # of the shipped attachment
    slab = "".join(f"Point({i}) = {{{x}, {y}, 0}};" for i, (x, y) in enumerate(corners, start=1))
    slab += "".join(f"Line({i}) = {{{i}, {i % 7 + 1}}};" for i in range(1, 8))
    slab += "Curve Loop(1) = {1 : 7}; Plane Surface(1) = {1};\n"
    slab += 'out() = Extrude {0, 0, 12} { Surface{1}; }; Physical Volume("body") = {out(1)}; Mesh.MeshSizeMax = 4;\n'
    slab += 'Physical Surface("symmetry_y") = {out(2)}; Physical Surface("load") = {out(3)};\n'
    slab += 'Physical Surface("symmetry_x") = {out(8)};'
    true = fepost.run("attachment", {"tcd.length": 0.4, "load.range": 1, "model.poisson": 0}).tcd["point"].stress
    file = saved(solved(slab, poisson=0).stress_field)
    answer = cli(f"tcd {file} --length 0.4 --method point --symmetry x=0,y=0 --box 0,0,2,30,30,10 --refine")
    assert answer["point"] == approx(true, rel=0.03)


def test_a_body_force_is_kept(cli):
    answer = cli(f"tcd {quarter_ring('C3D20R')} --length 0.2 --at 3.5355,3.5355,0.5 --toward 1,1,0 --refine")
    hoop = 3.3 / 8 * 0.078 * (25 + 2500 + 25 * 2500 / 5.1**2 - 1.9 / 3.3 * 5.1**2)
    assert answer["point"] == approx(hoop, rel=0.015) and answer["refine"]["change"] > 0.03


@pytest.mark.parametrize(
    ("kind", "elastic", "cause"),
    [
        ("C3D8I", "*ELASTIC\n210000,0.3\n", "linear cells stand for a curve"),
        ("C3D4", "*ELASTIC\n210000,0.3\n", "linear cells stand for a curve"),
        ("C3D20R", "*ELASTIC,TYPE=ENGINEERING CONSTANTS\n2e5,4e4,4e4,.3,.3,.3,9e3,9e3,\n9e3\n", "anisotropic"),
    ],
)
def test_a_spot_that_cannot_be_trusted_is_left_with_its_cause(cli, kind, elastic, cause):
    file = quarter_ring(kind, "*MATERIAL,NAME=Steel\n" + elastic)
    plain, refined = (cli(f"tcd {file} --length 0.2 {flag}") for flag in ("", "--refine"))
    assert cause in messages(refined, "not-refined") and refined["point"] == plain["point"]
    assert ("linear tetrahedra" in messages(plain, "coarse-mesh")) == (kind == "C3D4")


def test_a_contact_is_named(cli):
    boxes = decks.Boxes().add((0, 0, 0), (20, 10, 10), (4, 2, 2)).add((0, 0, 10), (10, 10, 20), (2, 2, 2))
    upper = lambda x, y, z: z > 10  # noqa: E731
    deck = boxes.mesh() + decks.STEEL + "*SOLID SECTION,ELSET=EALL,MATERIAL=Steel\n"
    deck += boxes.nset("BASE", lambda x, y, z: z == 0) + boxes.nset("TOP", lambda x, y, z: z == 20)
    deck += "*SURFACE,NAME=A\n" + boxes.faces(lambda x, y, z: z == 10, "{},S{}", upper)
    deck += "*SURFACE,NAME=B\n" + boxes.faces(lambda x, y, z: z == 10, "{},S{}", lambda *p: not upper(*p))
    deck += "*SURFACE INTERACTION,NAME=I\n*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR\n1e6\n"
    deck += "*CONTACT PAIR,INTERACTION=I,TYPE=SURFACE TO SURFACE\nA,B\n*BOUNDARY\nBASE,1,3\nTOP,1,2\n"
    file = decks.solved(deck + decks.step("*BOUNDARY\nTOP,3,3,-0.01\n"))[1]
    answer = cli(f"tcd {file} --length 0.2 --scale -1 --at 11,5,10 --toward 0,0,-1 --refine")
    assert "contact" in messages(answer, "not-refined")


def test_the_shared_shafts(outside, cli, unsafe):
    files = {name: outside(f"parts/shaft_{name}.frd") for name in ("coarse", "fine", "linear")}
    plain = {name: cli(f"tcd {file} --length 0.2") for name, file in files.items()}
    assert [bool(unsafe(one)) for one in plain.values()] == [True, False, True]
    refined = cli(f"tcd {files['coarse']} --length 0.2 --refine")["point"]
    assert refined == approx(plain["fine"]["point"], rel=0.03) and refined == approx(100 * POINT["bending"], rel=0.01)


def test_refine_is_for_results(refused):
    assert "--converge" in refused("run groove --refine")


def test_a_cad_shaft_converges_in_few_nodes_although_its_whole_fillet_is_alike(write, codes):
    decks.step_file(SHAFT.split("Physical")[0].split("\n", 1)[1], Path("shaft.step"))
    text = (
        '[model]\nfile = "shaft.step"\n[faces]\nfixed = "zmin"\nload = "zmax"\n[load]\nrange = 1\n[tcd]\nlength = 0.2\n'
    )
    result = fepost.run(write("a.toml", text), converge=True)
    assert result.converge.converged and result.nodes < 60_000
    assert (result.kt, result.tcd["point"].stress) == approx((2.114, POINT["tension"]), rel=0.01)
    assert codes(result) <= {"search-narrowed"}


def test_a_structured_mesh_is_refined_all_over_and_the_control_volume_settles():
    script = (
        NOTCHES["Hole, quad8"]
        .script.replace("9 Using Progression 1.7", "45 Using Progression 1.05")
        .replace("7} = 3", "7} = 7")
    )
    solved(script, "[volume]\nfraction = 0.6\n")
    result = fepost.run("a.toml", converge=True)
    x, y = np.meshgrid(*[np.linspace(0, 3, 1500) + 1e-3] * 2)
    inverse, twice = 1 / (x**2 + y**2), 2 * np.arctan2(x, y)
    radial = (1 - inverse + (1 - 4 * inverse + 3 * inverse**2) * np.cos(twice)) / 2  # Kirsch
    hoop, shear = (1 + inverse - (1 + 3 * inverse**2) * np.cos(twice)) / 2, (1 + 2 * inverse - 3 * inverse**2) / 2
    above = (radial + hoop) / 2 + np.hypot((radial - hoop) / 2, shear * np.sin(twice)) >= 1.8
    assert result.converge.converged and result.converge.refine > 2
    assert result.volume.volume == approx(4 * 9 * (above & (inverse <= 1)).mean(), rel=0.03)
