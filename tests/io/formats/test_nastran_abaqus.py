"""The readers of .op2, .fil, .msh and VTKHDF files, on real files and on those that the tests write."""

import csv
import struct
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
import pyvista
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from fepost.field.cells import CELL_TYPES
from fepost.field.tensors import rotated
from fepost.io.formats.abaqus.fil_records import Records
from fepost.io.formats.nastran import op2_results
from fepost.io.formats.opening import open_result
from tests.folders import SHARED
from tools import survey_nastran
from tools.op2_writer import CARDS, Writer
from tools.sample_meshes import block, linear_stress

pytestmark = pytest.mark.filterwarnings("ignore::fepost.FepostWarning")
MORE = SHARED / "more_results"
MANIFEST = list(csv.DictReader((MORE / "manifest.csv").read_text().splitlines())) if MORE.is_dir() else []
real_files = pytest.mark.skipif(not MANIFEST, reason="the folder of real files, ../shared/more_results, is absent")
TURN = Rotation.from_rotvec([0.4, -0.9, 0.6]).as_matrix()


@real_files
@pytest.mark.parametrize("row", MANIFEST, ids=lambda row: row["file"])
def test_the_manifest(row, cli, refused, no_child):
    path = MORE / row["file"]
    if path.suffix == ".rst":
        pytest.importorskip("ansys.mapdl.reader", reason="the extra 'ansys' is not installed")
    if cause := {"TenBarArea": "trusses", "shell281": "layered"}.get(path.stem):
        assert cause in refused("hotspots", path)
        return
    info = cli("info", path)
    steps = [info] + [cli(f"info --step {step}", path) for step in range(1, info["steps"])]
    assert (info["points"], info["cells"]) == (int(row["points"]), int(row["cells"]))
    for key in ("max_principal", "max_von_mises"):
        assert max(one[key] for one in steps) == approx(float(row[key]), rel=1e-6)
    assert not {"hooke-misfit", "local-axes"} & {one["code"] for step in steps for one in step["warnings"]}


@real_files
def test_real_files_in_other_axes_and_against_their_print_outs(cli):
    for step in open_result(MORE / "nastran/gpst17.op2").steps:
        cubes = step.quantities[0].load()[0].data
        assert cubes[:8] == approx(cubes[8:], abs=0.01)
    for name in ("plate", "static_solid_shell_bar", "flat_plate_metallic"):
        assert survey_nastran.outcome(MORE / f"nastran/{name}.op2")[0] == "right"
    seams = cli("welds --units m-Pa", MORE / "code_aster/static_shell_cantilever_code_aster.rmed")["seams"]
    assert {one["thickness"] for one in seams} == {13.5, 8.6} and len(seams) == 12


@real_files
def test_ansys_shells_agree_with_mechanicals_export(cli, no_child):
    pytest.importorskip("ansys.mapdl.reader", reason="the extra 'ansys' is not installed")
    assert cli("hotspots --step 1", MORE / "ansys/shell181.rst")["hotspots"][0]["stress"] == approx(91.58, abs=0.005)
    field = fepost.read(MORE / "ansys/mixed_shell_solid.rst")
    middles, nodes = field.points - field.assembly.shells.offsets, np.flatnonzero(field.mesh.used)
    for name, face in (("top", "top"), ("bot", "bottom")):
        table = np.loadtxt(MORE / f"ansys/mixed_shell_solid.stress_{name}_nodal_combined.txt", skiprows=1)
        own = [node for node in nodes if field.face_at(node) in (face, None)]
        for *point, value in table[:, 1:]:
            there = field.stress[own, 0][np.linalg.norm(middles[own] - point, axis=1) < 0.01]
            assert np.abs(there - value).min() < 1e-3


def solids(card="CHEXA", writer=Writer(), with_model=True, system=0, subcases=(1,)):
    name = {"CHEXA": "hex8", "CTETRA": "tet10", "CPENTA": "wedge6"}[card]
    points, cells = block(name, (2, 2, 2))
    points, corners = 10 * points @ TURN.T, cells[name][:, : CELL_TYPES[name].corner_count]
    stress = linear_stress(points)[corners]
    frame = np.r_[2101, 21, 8, writer.words(7, 1, 2, 0, np.r_[0, 0, 0, TURN[:, 2], TURN[:, 0]][None]).ravel()]
    records = []
    for subcase in subcases:
        rows = writer.solid_rows(corners, subcase * (rotated(stress, TURN.T) if system else stress), system)
        records += [writer.heading(CARDS[card][2], subcase, rows.shape[1]), rows]
    model = writer.model(points, card, cells[name], [frame]) if with_model else []
    return b"".join([*model, *writer.table("OES1X1", records), writer.end()]), points, cells[name]


@pytest.mark.parametrize(
    ("card", "size", "order", "system"),
    [("CHEXA", 4, "<", -1), ("CHEXA", 8, "<", 7), ("CTETRA", 4, ">", 7), ("CPENTA", 8, ">", 0)],
)
def test_solids_in_any_words_and_axes(card, size, order, system, write):
    data, points, _ = solids(card, Writer(size, order), system=system, subcases=(1, 3))
    assert fepost.read(write("a.op2", data)).stress == approx(3 * linear_stress(points), abs=1e-3)


def test_only_the_subcase_asked_for_is_decoded(write, monkeypatch):
    path, loaded, rows = write("a.op2", solids(subcases=range(1, 9))[0]), [], op2_results._in_rows
    monkeypatch.setattr(op2_results, "_in_rows", lambda record, width: loaded.append(record) or rows(record, width))
    assert fepost.read(path, 5).stress.max() == approx(5 * linear_stress(solids()[1]).max()) and len(set(loaded)) == 1


@pytest.mark.parametrize("card", ["CQUAD4", "CTRIA3"])
def test_shells_are_turned_from_their_own_axes(card, write):
    writer, (points, cells) = Writer(), block("quad4" if card == "CQUAD4" else "tri3", (3, 2))
    points, nodes = (points @ [[30, 0, 0], [9, 20, 0], [0, 0, 0]]).astype(float), next(iter(cells.values()))
    nodes[::2] = nodes[::2, ::-1]
    corners = points[nodes]
    diagonals = [
        (d := corners[:, a] - corners[:, b]) / np.linalg.norm(d, axis=1)[:, None] for a, b in ((2, 0), (1, -1))
    ]
    x = sum(diagonals) if card == "CQUAD4" else corners[:, 1] - corners[:, 0]
    up, angle = np.sign(np.cross(corners[:, 1] - corners[:, 0], diagonals[0])[:, 2]), np.arctan2(x[:, 1], x[:, 0])
    own = np.c_[np.cos(angle) ** 2, np.sin(angle) ** 2, -up * np.sin(angle) * np.cos(angle)]  # of 1 MPa along x
    faces = (100 + 40 * np.outer(up, [-1, 1]))[:, None, :, None] * own[:, None, None]
    rows = writer.shell_rows(nodes, faces.repeat(4 if card == "CQUAD4" else 1, axis=1), 2.0)
    table = writer.table("OES1X", [writer.heading(CARDS[card][2], 1, rows.shape[1]), rows])
    field = fepost.read(write("a.op2", b"".join([*writer.model(points @ TURN.T, card, nodes), *table, writer.end()])))
    heights = field.points[field.mesh.used] @ TURN[:, 2]
    assert np.abs(heights) == approx(1, rel=1e-4)
    assert rotated(field.stress[field.mesh.used], TURN.T) == approx(
        np.outer(100 + 40 * heights, np.eye(6)[0]), abs=0.01
    )


def test_the_model_comes_from_a_deck_in_any_field_format(write, refused):
    data, points, nodes = solids(with_model=False)
    assert "a.bdf" in refused("info", write("a.op2", data))
    polar = np.c_[np.hypot(*points.T[:2]), np.degrees(np.arctan2(points[:, 1], points[:, 0])), points[:, 2]]
    lines = []
    for number, (point, (r, angle, z)) in enumerate(zip(points, polar, strict=True), start=1):
        short = [f"{value:.7e}".replace("e", "") for value in point]
        large = f"GRID*   {number:16}{5:16}{r:16.9f}{angle:16.9f}\r\n*       {z:16.9f} $ cylindrical"
        lines.append(large if number % 2 else f"grid,{number},,{','.join(short)}")
    write("mesh/grids.inc", "\r\n".join(lines))
    deck = "SOL 101\nCEND\nBEGIN BULK\nINCLUDE 'mesh\\grids.inc'\nCORD2C,5,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n"
    for number, own in enumerate(nodes + 1, start=1):
        deck += f"CHEXA\t{number}\t1\t" + "".join(f"{n:8}" for n in own[:6]) + f"+A\n+A      {own[6]:8}{own[7]:8}\n"
    write("a.BDF", deck + "ENDDATA\n")
    field = fepost.read("a.op2")
    assert field.points == approx(points, abs=1e-5) and field.stress == approx(linear_stress(points), abs=1e-3)
    write("a.BDF", deck.replace("CHEXA\t1\t", "CHEXA\t91\t"))
    assert "another run" in refused("info a.op2")


def fil(records, is_binary):
    """Each record is its key and its values."""
    records = [(len(one) + 1, *one) for one in records]
    if not is_binary:
        forms = {
            int: lambda v: f"I{len(str(v)):2}{v}",
            float: lambda v: f"D{v:22.15E}".replace("E", "D"),
            str: lambda v: f"A{v:8}",
        }
        text = "".join("*" + "".join(forms[type(value)](value) for value in one) for one in records)
        return "".join(text[at : at + 80].ljust(80) + "\n" for at in range(0, len(text), 80)).encode()
    forms = {
        int: lambda v: struct.pack("<q", v),
        float: lambda v: struct.pack("<d", v),
        str: lambda v: v.ljust(8).encode(),
    }
    data = b"".join(forms[type(value)](value) for one in records[:-1] for value in one)
    rest = -(len(data) + 16) % 4096 + 16
    data += struct.pack("<qq", rest // 8, 2001).ljust(rest, b"\0")
    return b"".join(b"\0\x10\0\0" + data[at : at + 4096] + b"\0\x10\0\0" for at in range(0, len(data), 4096))


def abaqus(kind="C3D20R", location=2, procedure=1):
    cell = CELL_TYPES["hex20" if kind == "C3D20R" else "tet10"]
    points, cells = block(cell.name, (2, 1, 1))
    line, near = 0.5 + np.array([-0.5, 0.5]) / 3**0.5, 0.1381966 + 0.4472136 * np.eye(4)[:, 1:]
    local = np.array([(x, y, z) for z in line for y in line for x in line]) if cell.name == "hex20" else near
    records = [(1901, 10 + n, *(10 * point).tolist()) for n, point in enumerate(points)]
    for number, own in enumerate(cells[cell.name] + 10, start=1):
        records += [(1900, number, kind, *own[:7].tolist()), (1990, *own[7:].tolist())]
    records += [(1933, "       1", 1), (1940, 1, "LONG_NAM", "E"), (2000, 1.0, 1.0, 0.0, 0.0, procedure, 1, 1)]
    for number, own in enumerate(cells[cell.name], start=1):
        places = points[own] if location == 2 else cell.functions(local) @ points[own]
        for index, tensor in enumerate(rotated(linear_stress(10 * places), TURN.T)[:, [0, 1, 2, 3, 5, 4]]):
            records.append(
                (1, number, int(own[index]) + 10 if location == 2 else index + 1, 0, location, "", 3, 3, 2, 0)
            )
            records += [(85, *TURN.T[:2].ravel().tolist()), (11, *tensor.tolist())]
    return [*records, (2001,)]


@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.parametrize(("kind", "location"), [("C3D20R", 2), ("C3D20R", 0), ("C3D10", 0)])
def test_fil_at_nodes_and_gauss_points(kind, location, is_binary, write, refused):
    field = fepost.read(write("a.fil", fil(abaqus(kind, location), is_binary)), part="long_name")
    assert field.stress == approx(linear_stress(field.points), abs=1e-4)
    assert "mode shape" in refused("hotspots", write("a.fil", fil(abaqus(kind, location, 41), is_binary)))
    assert "procedure 95" in refused("info", write("a.fil", fil(abaqus(kind, location, 95), is_binary)))


@real_files
def test_a_real_fil_has_its_gauss_points_where_they_are_taken_to_be():
    records, stored = Records((path := MORE / "abaqus/hex_C3D8.fil").read_bytes()), open_result(path)
    places = (
        CELL_TYPES["hex8"].functions(stored.steps[0].quantities[0].load()[0].local)
        @ stored.points[stored.blocks[0][1][0]]
    )
    assert places == approx(records.real[records.table(np.flatnonzero(records.keys == 8), 3)])


@pytest.mark.parametrize("name", ["a.op2", "binary.fil", "text.fil"])
def test_cut_off_and_damaged_files_are_refused_in_bounded_memory(name, write):
    data = solids("CTETRA")[0] if name == "a.op2" else fil(abaqus(), name == "binary.fil")
    random, whole, kept = np.random.default_rng(0), fepost.read(write(name, data)), 0
    for end in [*random.integers(len(data.rstrip()) - 1, size=40), *([len(data) - 12] * (name == "a.op2"))]:
        with pytest.raises(fepost.FepostError, match="cut off|no binary|no Abaqus"):
            fepost.read(write(name, data[:end]))
    tracemalloc.start()
    for _ in range(80):
        at, word = 4 * random.integers(len(data) // 4), random.choice([2**31 - 1, -(2**31), 0, -1, 0x7FC00000, 7])
        try:
            with np.errstate(all="ignore"):
                field = fepost.read(write(name, data[:at] + struct.pack("<i", word) + data[at + 4 :]))
            kept += len(field.points) >= len(whole.points)
        except fepost.FepostError as error:
            assert "Error:" not in str(error)  # the reader's own words, and no exception that it let pass
            kept += 1
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert kept == 80 and peak < 50e6


@pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)])
def test_gmsh_views_follow_their_tags_and_steps(version, binary):
    gmsh = pytest.importorskip("gmsh", reason="gmsh's Python module is not installed")
    gmsh.initialize(interruptible=False)
    try:
        for option, value in (("General.Verbosity", 0), ("Mesh.MshFileVersion", version), ("Mesh.Binary", binary)):
            gmsh.option.setNumber(option, value)
        gmsh.model.occ.addBox(0, 0, 0, 9, 6, 4)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(3, [1], name="the body")
        gmsh.option.setNumber("Mesh.MeshSizeMin", 5)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(2)
        tags, places, _ = gmsh.model.mesh.getNodes()
        cells, nodes = gmsh.model.mesh.getElementsByType(11)
        full = dict(zip(tags, linear_stress(places.reshape(-1, 3))[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]], strict=True))
        for name, own, each in (("NodeData", tags[::-1], tags[::-1]), ("ElementNodeData", cells, nodes)):
            view = gmsh.view.add("stress")
            for step in (0, 1):
                values = (1 + step) * np.ravel([full[tag] for tag in each])
                gmsh.view.addHomogeneousModelData(view, step, "", name, own, values, step, 9)
            gmsh.view.write(view, f"{name}.msh")
    finally:
        gmsh.finalize()
    for name in ("NodeData", "ElementNodeData"):
        field = fepost.read(f"{name}.msh", part="the body")
        assert field.stress == approx(2 * linear_stress(field.points)) and field.mesh.quality().min() > 0.99


def test_vtkhdf(refused):
    points, cells = block("hex20", (2, 2, 2))
    grid = pyvista.UnstructuredGrid({25: cells["hex20"]}, points)
    grid["stress"] = linear_stress(points)
    grid.save("a.vtkhdf")
    assert fepost.read("a.vtkhdf").stress == approx(linear_stress(points))
    with h5py.File("a.vtkhdf", "r+") as file:  # a second step on the same mesh
        root, stress = file["VTKHDF"], linear_stress(points)
        del root["PointData/stress"]
        root["PointData/stress"] = np.vstack([stress, 2 * stress])
        root["Steps/Values"], root["Steps/PointDataOffsets/stress"] = [1.0, 2.0], [0, len(points)]
        for name in ("PartOffsets", "PointOffsets", "CellOffsets", "ConnectivityIdOffsets"):
            root[f"Steps/{name}"] = [0, 0]
        root["Steps/NumberOfParts"], root["Steps"].attrs["NSteps"] = [1, 1], 2
    assert fepost.read("a.vtkhdf").stress == approx(2 * stress)
    Path("a.vtkhdf").write_bytes(Path("a.vtkhdf").read_bytes()[:-900])
    assert "cut off" in refused("info a.vtkhdf")
