import csv
import gzip
import re
from pathlib import Path

import meshio
import numpy as np
import pytest
import pyvista
from pytest import approx

import fepost
from fepost.field.cells import CELL_TYPES
from fepost.field.tensors import COMPONENTS, to_matrices
from fepost.io.formats import opening
from fepost.io.formats import raw_result as stored
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tests.folders import RESULTS
from tools.sample_meshes import BODY_TYPES, bent, block, kirsch_field, linear_stress, plate

MANIFEST = list(csv.DictReader((RESULTS / "manifest.csv").read_text().splitlines())) if RESULTS.is_dir() else []
CCX_EXAMPLES = Path("/usr/share/doc/calculix-ccx-test/examples/test")
STRESS = np.array([10.0, 20, 30, 4, 5, 6])


def needs_reader(name):
    if name.endswith(".rst"):
        pytest.importorskip("ansys.mapdl.reader", reason="the extra 'ansys' is not installed")


def mesh_with(point_data=None, cell_data=None, name="hex8"):
    points, cells = block(name, (2, 2, 2))
    return meshio.Mesh(
        points,
        [(CELL_TYPES[name].meshio_name, cells[name])],
        {key: np.tile(value, (len(points), 1)).squeeze() for key, value in (point_data or {}).items()},
        {key: [np.tile(value, (len(cells[name]), 1))] for key, value in (cell_data or {}).items()},
    )


@pytest.mark.parametrize("row", MANIFEST or [None], ids=lambda row: row and row["file"])
def test_real_files_give_the_manifests_values(results, row, cli, refused, unsafe):
    needs_reader(row["file"])
    if not row["max_principal"]:
        assert "no stress tensor" in refused("info", results / row["file"])
        return
    info = cli("info", results / row["file"])
    for key in ("points", "cells", "steps", "max_principal", "max_von_mises"):
        assert info[key] == approx(float(row[key]), rel=1e-5), key
    assert info["location"] == row["location"]
    assert not unsafe(info) and not unsafe(cli("hotspots", results / row["file"]))
    field = fepost.read(results / row["file"])
    assert field.mesh.quality().min() > 0.1  # a wrong node order folds cells over
    alone = np.unique(field.points, axis=0, return_inverse=True, return_counts=True)  # each material has its own nodes
    known = np.flatnonzero(np.isfinite(field.stress[:, 0]) & (alone[2][alone[1]] == 1))
    if (
        "cubef2f3" not in row["file"] and "twelve" not in row["file"] and "two_blocks" not in row["file"]
    ):  # parts overlap
        assert field.sample(field.points[known]) == approx(
            field.stress[known], abs=1e-5 * np.nanmax(np.abs(field.stress))
        )


@pytest.mark.parametrize(
    "name", sorted({Path(row["file"]).suffix: row["file"] for row in MANIFEST}.values()) + ["calculix/hex8_binary.frd"]
)
def test_cut_off_empty_and_foreign_files_are_refused(results, name, write, refused):
    needs_reader(name)
    data, suffix = (results / name).read_bytes(), Path(name).suffix
    assert "cut off" in refused("info", write("half" + suffix, data[: len(data) // 2]))
    assert "empty" in refused("info", write("empty" + suffix, b""))
    assert "noise" + suffix in refused("info", write("noise" + suffix, np.random.default_rng(0).bytes(5000)))


def test_med_element_node_and_gauss_values_land_on_the_same_nodes(results):
    path = results / "code_aster/cantilever_hex8_elno.rmed"  # Code_Aster extrapolated the one from the other
    assert fepost.read(path, field="result__SIEF_ELGA").stress == approx(fepost.read(path).stress, abs=1e3)


def test_ansys_nodal_stress_matches_its_own_reader(results):
    needs_reader(".rst")
    from ansys.mapdl.reader.rst import Result

    path = results / "ansys/beam_solid186.rst"
    theirs, ours = Result(str(path)).nodal_stress(0)[1], fepost.read(path).stress
    assert ours[np.isfinite(theirs)] == approx(theirs[np.isfinite(theirs)], abs=0.01)
    assert np.isfinite(ours).all()


def test_steps_scale_and_ranges(results, cli, refused, codes):
    path = results / "made/steps_share_time.frd"
    assert "worse-step" in codes(cli("info", path))
    assert [cli(f"info --step {step}", path)["max_principal"] for step in (1, 2, -1)] == approx(
        [231.694, 120.334, 85.088], rel=1e-5
    )
    first, third = (fepost.read(path, step).stress for step in (1, 3))
    assert fepost.read(path, 1, scale=2, minus_step=3).stress == approx(2 * (first - third))
    assert "count from 1" in refused("info --step 0", path)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("made/stress_on_subset.frd", "stress-absent"),
        ("moose/plane_strain_no_zz.e", "component-absent"),
        ("moose/hex8_with_bars.e", "cells-set-aside"),
        ("elmer/contact_quad9.vtu", "check-units"),
        ("code_aster/box_gauss_only.rmed", "stress-averaged"),
    ],
)
def test_reservations_are_warned_of(results, cli, codes, name, code):
    assert code in codes(cli("hotspots", results / name))


def test_units_are_converted_only_when_asked(results):
    path = results / "opengeosys/tri3_plane.vtu"
    raw, converted = fepost.read(path), fepost.read(path, units="m-Pa")
    assert converted.points == approx(1000 * raw.points) and converted.stress == approx(raw.stress / 1e6)


def test_calculixs_own_examples_are_read_or_refused_with_a_cause(write):
    if not CCX_EXAMPLES.is_dir():
        pytest.skip("Debian's calculix-ccx-test is not installed")
    read = 0
    for source in sorted(CCX_EXAMPLES.glob("*.frd.ref*")):
        data = gzip.decompress(source.read_bytes()) if source.suffix == ".gz" else source.read_bytes()
        try:
            field = fepost.read(write("example.frd.ref", data))
        except fepost.FepostError as error:
            assert "damaged" not in str(error) and (
                b" -4  STRESS " not in data or re.search("cannot be assessed|are shells|mode shape", str(error))
            ), source
            continue
        if b"MODAL" in data or b"STRESSI" in data:  # the last block is then not the stress that is used
            continue
        lines = data.rsplit(b" -4  STRESS ", 1)[1].split(b"\n -3")[0].split(b"\n")[7:]
        assert np.isclose([float(line[13:25]) for line in lines], np.nanmax(field.stress[:, 0]), rtol=1e-7).any()
        read += 1
    assert read > 5


@pytest.mark.parametrize("name", BODY_TYPES)
def test_every_cell_type_goes_to_both_libraries_and_back(name):
    points, cells = block(name, (2, 1, 1))
    field = fepost.StressField(bent(points), cells, linear_stress(points))
    for back in (fepost.from_mesh(fepost.to_meshio(field)), fepost.from_mesh(fepost.to_pyvista(field))):
        assert back.stress == approx(field.stress) and np.array_equal(back.cells[name], cells[name])


def test_our_vtu_keeps_the_fields_conditions_and_opens_in_meshio(write):
    field = kirsch_field(span=(0, 90), symmetry={"y": 0}, axisymmetric=True, held=[3, 4])
    path = write("field.vtu", field_vtu(field))
    back = fepost.read(path)
    assert (back.symmetry, back.axisymmetric, list(back.held)) == ({"y": 0}, True, [3, 4])
    assert meshio.read(path).point_data["stress"] == approx(field.stress)


def test_mid_side_nodes_in_another_order_are_put_right():
    points, cells = block("hex27")
    shuffled = cells["hex27"][:, np.r_[:8, 8 + np.random.default_rng(0).permutation(19)]]
    mesh = meshio.Mesh(bent(points), [("hexahedron27", shuffled)], {"stress": linear_stress(points)})
    assert np.array_equal(fepost.from_mesh(mesh).cells["hex27"], cells["hex27"])


@pytest.mark.parametrize(
    "point_data",
    [
        {"S": STRESS, "strain": 0 * STRESS},
        {"Cauchy stress": to_matrices(STRESS).ravel()},
        {f"sigma_{label}": value for label, value in zip(COMPONENTS, STRESS, strict=True)},
        dict(zip(["SX", "SY", "SZ", "SXY", "SYZ", "SXZ"], STRESS, strict=True)),
        dict(zip(["S11", "S22", "S33", "S12", "S23", "S13"], STRESS, strict=True)),
        dict(zip(["stress_00", "stress_11", "stress_22", "stress_01", "stress_12", "stress_20"], STRESS, strict=True)),
    ],
)
def test_the_ways_to_store_a_tensor(point_data):
    assert fepost.from_mesh(mesh_with(point_data)).stress[0] == approx(STRESS)


def test_plane_tensors_of_four_components():
    assert fepost.from_mesh(mesh_with({"sigma": [1.0, 2, 3, 4]}, name="quad4")).stress[0] == approx([1, 2, 3, 4, 0, 0])
    assert fepost.from_mesh(mesh_with({"sigma": [1.0, 4, 4, 2]}, name="quad4")).stress[0] == approx([1, 2, 0, 4, 0, 0])
    with pytest.raises(fepost.FepostError, match="--order"):
        fepost.from_mesh(mesh_with({"sigma": [1.0, 0, 0, 2]}, name="quad4"))


def test_doubt_about_the_field_lists_the_choices():
    mesh = mesh_with({"stress": STRESS, "residual_stress": 2 * STRESS})
    with pytest.raises(fepost.FepostError, match="--field.*stress@point, residual_stress@point"):
        fepost.from_mesh(mesh)
    assert fepost.from_mesh(mesh, "residual_stress").stress[0] == approx(2 * STRESS)
    with pytest.raises(fepost.FepostError, match="no stress tensor"):
        fepost.from_mesh(mesh_with({"strain": STRESS}))


@pytest.mark.parametrize("form", ["HDF", "XML", "Binary"])
def test_xdmf_asks_for_the_order_of_six_components(form, refused):
    mesh = mesh_with(cell_data={"stress": STRESS}, name="tet10")
    meshio.xdmf.write("a.xdmf", mesh, data_format=form)
    assert "xx,xy,xz,yy,yz,zz" in refused("info a.xdmf")
    assert fepost.read("a.xdmf", order="xx,yy,zz,xy,xz,yz").stress[0] == approx(STRESS[[0, 1, 2, 3, 5, 4]])


def test_xdmf_time_series_with_mixed_cells(cli):
    points, cells = block("hex8", (2, 1, 1), ["hex8", "pyramid5"])
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(points, [("hexahedron", cells["hex8"]), ("pyramid", cells["pyramid5"])])
        for time in (1.0, 2.0):
            writer.write_data(time, point_data={"sigma": np.tile(time * to_matrices(STRESS), (len(points), 1, 1))})
    assert (cli("info a.xdmf")["steps"], cli("info a.xdmf")["cells"]) == (2, 7)
    assert fepost.read("a.xdmf").stress[0] == approx(2 * STRESS)


@pytest.mark.parametrize("binary", [False, True])
def test_legacy_vtk_whole_and_cut_off(binary, write, refused):
    meshio.vtk.write("a.vtk", mesh_with({"stress": STRESS}, name="hex20"), binary=binary)
    assert fepost.read("a.vtk").stress[-1] == approx(STRESS)
    assert "cut off" in refused("info", write("cut.vtk", Path("a.vtk").read_bytes()[:-200]))


def test_cells_that_share_no_nodes_are_joined():
    field = fepost.from_mesh(fepost.to_pyvista(kirsch_field()).separate_cells())
    assert field.mesh.used.sum() == len(kirsch_field().points)
    assert fepost.hot_spots(field)[0].direction == approx([1, 0, 0], abs=1e-3)


def test_zeros_on_all_mid_side_nodes_are_missing_values():
    mesh = mesh_with({"stress": STRESS}, name="tet10")
    mesh.point_data["stress"][mesh.cells[0].data[:, 4:]] = 0
    assert fepost.from_mesh(mesh).sample([[0.3, 0.4, 0.1]])[0] == approx(STRESS)


def test_limits_on_file_and_mesh_size(results, monkeypatch, refused):
    monkeypatch.setattr(stored, "MAX_POINTS", 100)
    assert "6,266 points, past the limit" in refused("info", results / "calculix/prepomax_tet10.frd")
    monkeypatch.setattr(opening, "MAX_FILE_BYTES", 2**20)
    assert "past the limit of 1 MB" in refused("info", results / "calculix/prepomax_tet10.frd")


def test_meshio_reads_frd(results):
    mesh = meshio.read(results / "calculix/wedge15.frd")
    assert mesh.cells[0].type == "wedge15" and mesh.point_data["DISP"].shape == (15, 3)
    assert fepost.from_mesh(mesh).max_principal.max() == approx(223.35, rel=1e-5)


def test_pyvista_meshes_have_the_accessor():
    grid = fepost.to_pyvista(kirsch_field("hex20"))
    assert grid.fepost.hot_spots()[0].stress == approx(3)
    assert grid.fepost.path((1, 0, 0), (2, 0, 0), 3).max_principal[-1] == approx(1 + 0.5 / 4 + 1.5 / 16, rel=1e-3)
    assert np.nanmax(grid.fepost.map(0.2)["point_stress"]) > 2.4
    plotter = grid.fepost.plot_path(grid.fepost.focus_path(), 1.0, pyvista.Plotter(off_screen=True))
    assert [1, 2] in [approx(list(mesh.bounds[:2]), abs=1e-3) for mesh in plotter.meshes]


def test_a_plane_model_in_another_plane_keeps_its_shear():
    mesh = mesh_with({"stress": [1.0, 0, 2, 0, 0, 3]}, name="quad4")
    mesh.points = mesh.points[:, [0, 2, 1]]
    assert fepost.from_mesh(mesh).sample([[0.5, 7, 0.5]])[0] == approx([1, 0, 2, 0, 0, 3])


def test_a_clamped_end_is_told_from_a_plane_of_symmetry(results):
    assert fepost.hot_spots(fepost.read(results / "made/steps_share_time.frd"))[0].cause == "a support or a loaded face"


@pytest.mark.parametrize("name", ["tet10", "hex20", "tri6"])
def test_quadratic_med_cells_as_meshio_writes_them(name):
    points, cells = block(name)
    mesh = fepost.to_meshio(fepost.StressField(bent(points), cells, linear_stress(points)))
    mesh.field_data["med:nom"] = [["SIXX", "SIYY", "SIZZ", "SIXY", "SIYZ", "SIXZ"]]
    meshio.write("a.med", mesh)
    field = fepost.read("a.med")
    assert field.stress == approx(linear_stress(points)) and field.mesh.quality().min() > 0.5


def test_exodus_in_an_hdf5_container(results):
    import h5py
    from scipy.io import netcdf_file

    source = results / "moose/hex8_with_bars.e"
    with netcdf_file(source, mmap=False) as classic, h5py.File("a.exo", "w") as copy:
        for key, variable in classic.variables.items():
            copy[key] = variable[:]
            if key.startswith("connect"):
                copy[key].attrs["elem_type"] = np.bytes_(variable.elem_type)
    assert fepost.read("a.exo").stress == approx(fepost.read(source).stress, nan_ok=True)


def test_partitions_and_time_series_of_vtk_files(write, cli):
    grid = fepost.to_pyvista(kirsch_field("hex20", (4, 8, 1)))
    pyvista.MultiBlock([grid.extract_cells(range(12)), grid.extract_cells(range(12, 32))]).save("a.vtm")
    assert fepost.read("a.vtm").mesh.used.sum() == grid.n_points
    for step in (1, 2):
        grid["stress"][:] *= step
        grid.save(f"{step}.vtu")
    frames = "".join(f'<DataSet timestep="{step}" part="0" file="{step}.vtu"/>' for step in (1, 2))
    write("a.pvd", f'<VTKFile type="Collection"><Collection>{frames}</Collection></VTKFile>')
    assert [cli(f"info a.pvd --step {step}")["max_principal"] for step in (1, 2)] == approx([3, 6])


def halves():
    """A ring, and the same cut in two."""
    grid = fepost.to_pyvista(kirsch_field("hex8", (4, 8, 1)))
    parts = [grid.extract_cells(cells) for cells in (range(16), range(16, 32))]
    for part in parts:
        for name in ("vtkOriginalPointIds", "vtkOriginalCellIds"):
            part.point_data.pop(name, None), part.cell_data.pop(name, None)
    return grid, parts


def test_pieces_of_a_vtk_file_are_joined_and_one_alone_is_refused(write, refused):
    grid, parts = halves()
    texts = []
    for number, part in enumerate(parts):
        part.save(f"p{number}.vtu", binary=False)
        texts.append(Path(f"p{number}.vtu").read_text())
    piece = texts[1][texts[1].index("<Piece") : texts[1].index("</Piece>")]
    write("two.vtu", texts[0].replace("</Piece>", f"</Piece>{piece}</Piece>"))
    write(
        "run.pvtu",
        '<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid><PPointData><PDataArray type="Float64" Name="stress" '
        'NumberOfComponents="6"/></PPointData><PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>'
        '<Piece Source="p0.vtu"/><Piece Source="p1.vtu"/></PUnstructuredGrid></VTKFile>',
    )
    write(
        "run.pvd",
        '<VTKFile type="Collection"><Collection><DataSet timestep="1" file="run.pvtu"/></Collection></VTKFile>',
    )
    for name in ("two.vtu", "run.pvd"):
        assert len(fepost.read(name).surface.nodes) == len(fepost.from_mesh(grid).surface.nodes)
    assert "read run.pvtu" in refused("hotspots p1.vtu")


@pytest.mark.parametrize(("place", "flag"), [("cell_data", 32), ("cell_data", 8), ("point_data", 2)])
def test_hidden_cells_are_no_material(place, flag):
    grid = fepost.to_pyvista(plate(lambda x, y, z: np.where(y > 2.1, 0.0, 100.0), "hex8"))
    heights = (grid.cell_centers() if place == "cell_data" else grid).points[:, 1]
    getattr(grid, place)["vtkGhostType"] = np.where(heights > 2.1, flag, 0).astype(np.uint8)
    wall = fepost.linearise(fepost.from_mesh(grid), (5, 0, 1), (5, 4, 1))
    assert (wall.membrane, wall.bending, wall.thickness) == approx((100, 0, 2), abs=0.1)


def test_linear_cell_types_that_list_all_of_a_quadratic_cells_nodes():
    points, cells = block("hex20")
    grid = pyvista.UnstructuredGrid(np.c_[np.full(27, 20), cells["hex20"]].ravel(), np.full(27, 25, np.uint8), points)
    grid.GetCellTypes().Fill(12)
    grid["stress"] = linear_stress(points)
    assert fepost.from_mesh(grid).sample([[0.3, 0.4, 0.9]]) == approx(linear_stress(np.array([[0.3, 0.4, 0.9]])))


def test_named_blocks_are_parts_and_keep_their_own_stress():
    _, (left, right) = halves()
    right["stress"] = 3 * right["stress"]
    field = fepost.from_mesh(pyvista.MultiBlock({"inner": left, "outer": right}), part="outer")
    assert [part.name for part in field.parts] == ["inner", "outer"]
    assert fepost.hot_spots(field)[0].stress == approx(3 * right["max_principal"].max())


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("series", [True, False])
def test_xdmf_blocks_with_arrays_at_offsets(shared, series, write):
    points, cells = block("hex8", (4, 2, 2))
    data = bytearray()

    def item(array):
        kind, offset = "Int" if array.dtype.kind == "i" else "Float", len(data)
        data.extend(array.tobytes())
        shape = " ".join(map(str, array.shape))
        layout = f'NumberType="{kind}" Precision="8" Seek="{offset}" Dimensions="{shape}"'
        return f'<DataItem Format="Binary" {layout}>a.bin</DataItem>'

    def collection(time):
        text = f'<Grid GridType="Collection" CollectionType="Spatial"><Time Value="{time}"/>'
        for name, nodes in zip("ab", np.split(cells["hex8"], 2), strict=True):
            used = np.arange(len(points)) if shared else np.unique(nodes)
            text += f'<Grid Name="{name}"><Topology TopologyType="Hexahedron">'
            text += f"{item(np.searchsorted(used, nodes))}</Topology>"
            text += f'<Geometry>{item(points[used])}</Geometry><Attribute Name="stress">'
            text += f"{item(time * to_matrices(linear_stress(points[used])))}</Attribute></Grid>"
        return text + "</Grid>"

    grids = (
        f'<Grid GridType="Collection" CollectionType="Temporal">{collection(1)}{collection(2)}</Grid>'
        if series
        else collection(2)
    )
    write("a.bin", bytes(data))
    field = fepost.read(write("a.xdmf", f"<Xdmf><Domain>{grids}</Domain></Xdmf>"))
    inside = np.random.default_rng(0).uniform(size=(20, 3))
    assert field.sample(inside) == approx(2 * linear_stress(inside))
    assert [part.name for part in field.parts] == ["a", "b"] and len(field.surface.nodes) == 45 - 3


def test_med_groups_are_parts(cli):
    mesh = mesh_with({"stress": STRESS})
    mesh.cell_data["cell_tags"] = [np.array([-1, -1, -2, -2, -2, -3, -3, -3])]
    mesh.cell_tags = {-1: ["weld"], -2: ["weld", "plate"], -3: ["plate"]}
    meshio.write("a.med", mesh)
    parts = cli("info a.med --order xx,yy,zz,xy,yz,xz")["parts"]
    assert {part["name"]: part["cells"] for part in parts} == {"weld": 5, "plate": 6}


def exodus(name, **more):
    from scipy.io import netcdf_file

    points, cells = block("hex8", (2, 1, 1))

    def letters(names):
        return np.array([list(name.ljust(12, "\0")) for name in names], "S1")

    variables = {
        "coord": points.T,
        "time_whole": np.ones(1),
        "eb_names": letters(["steel", ""]),
        "eb_prop1": np.int32([1, 20]),
    }
    variables |= {"name_elem_var": letters(f"stress_{label}" for label in COMPONENTS), **more}
    for number in (1, 2):
        variables[f"connect{number}"] = np.int32(cells["hex8"][[number - 1]] + 1)
        variables |= {f"vals_elem_var{i + 1}eb{number}": np.full((1, 1), 100.0 * number * (i == 1)) for i in range(6)}
    with netcdf_file(name, "w") as file:
        for key, value in variables.items():
            for size in value.shape:
                if f"n{size}" not in file.dimensions:
                    file.createDimension(f"n{size}", size)
            variable = file.createVariable(key, value.dtype, [f"n{size}" for size in value.shape])
            variable[:], variable.elem_type = value, "HEX8"
    return name


def test_exodus_blocks_are_parts_and_a_rank_is_refused(cli, refused):
    spots = [cli("hotspots --part", name, exodus("a.e"))["hotspots"][0] for name in ("steel", "block-20")]
    assert [spot["stress"] for spot in spots] == approx([100, 200])
    assert "2 of 9 cells" in refused("hotspots", exodus("b.e", el_blk_cnt_global=np.int32([4, 5])))
    assert "one partition" in refused("hotspots", exodus("c.e.4.0"))


def test_other_formats_show_modes_shells_and_yielding_by_their_names(unsafe):
    def told(mesh):
        with fepost.collect_warnings() as notices:
            fepost.from_mesh(mesh)
        return list(unsafe(notices))

    with pytest.raises(fepost.FepostError, match="mode shape"):
        told(mesh_with({"stress EigenMode1": STRESS}))
    assert told(mesh_with({"stress": STRESS, "effective_plastic_strain": 0.01})) == ["plasticity"]
    assert told(mesh_with({"stress": STRESS, "PEEQ": 0.0})) == []
    assert told(mesh_with({"stress": STRESS}, name="quad4")) == ["shells"]
