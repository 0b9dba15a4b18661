"""VTK's files, which are read in a child process."""

from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
import pyvista
from pytest import approx

import fepost
from tests.io.formats.meshio_meshes import STRESS, uniform_mesh
from tests.io.formats.vtk.rings import ring, ring_halves
from tools.sample_meshes import block, kirsch_field, linear_stress

pytestmark = pytest.mark.slow

PARALLEL_LISTING = (
    '<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid>'
    '<PPointData><PDataArray type="Float64" Name="stress" NumberOfComponents="6"/></PPointData>'
    '<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>'
    '<Piece Source="p0.vtu"/><Piece Source="p1.vtu"/>'
    "</PUnstructuredGrid></VTKFile>"
)


def collection(data_sets):
    """Return the text of a .pvd file with these DataSet elements."""
    return f'<VTKFile type="Collection"><Collection>{data_sets}</Collection></VTKFile>'


@pytest.mark.parametrize("is_binary", [False, True])
def test_a_legacy_file_whole_and_cut_off(is_binary, write, refused):
    meshio.vtk.write("a.vtk", uniform_mesh({"stress": STRESS}, type_name="hex20"), binary=is_binary)
    assert fepost.read("a.vtk").stress[-1] == approx(STRESS)
    assert "cut off" in refused("info", write("cut.vtk", Path("a.vtk").read_bytes()[:-200]))


def test_blocks_are_joined():
    grid = fepost.to_pyvista(kirsch_field("hex20", (4, 8, 1)))
    pyvista.MultiBlock([grid.extract_cells(range(12)), grid.extract_cells(range(12, 32))]).save("a.vtm")
    assert fepost.read("a.vtm").mesh.used.sum() == grid.n_points


def test_a_time_series_has_a_step_for_each_file(write, cli):
    grid = fepost.to_pyvista(kirsch_field("hex20", (4, 8, 1)))
    data_sets = ""
    for step in (1, 2):
        grid["stress"][:] *= step
        grid.save(f"{step}.vtu")
        data_sets += f'<DataSet timestep="{step}" part="0" file="{step}.vtu"/>'
    write("a.pvd", collection(data_sets))
    assert [cli(f"info a.pvd --step {step}")["max_principal"] for step in (1, 2)] == approx([3, 6])


def test_pieces_are_joined_and_one_alone_is_refused(write, refused):
    for number, half in enumerate(ring_halves()):
        half.save(f"p{number}.vtu", binary=False)
    first_text = Path("p0.vtu").read_text()
    second_text = Path("p1.vtu").read_text()
    second_piece = second_text[second_text.index("<Piece") : second_text.index("</Piece>")]
    write("two.vtu", first_text.replace("</Piece>", f"</Piece>{second_piece}</Piece>"))
    write("run.pvtu", PARALLEL_LISTING)
    write("run.pvd", collection('<DataSet timestep="1" file="run.pvtu"/>'))

    surface_node_count = len(fepost.from_mesh(ring()).surface.nodes)
    for name in ("two.vtu", "run.pvd"):
        assert len(fepost.read(name).surface.nodes) == surface_node_count
    assert "read run.pvtu" in refused("hotspots p1.vtu")


def make_two_steps(path, first_stress, second_stress):
    """Give the mesh in a VTKHDF file two steps."""
    with h5py.File(path, "r+") as file:
        root = file["VTKHDF"]
        del root["PointData/stress"]
        root["PointData/stress"] = np.vstack([first_stress, second_stress])
        root["Steps/Values"] = [1.0, 2.0]
        root["Steps/PointDataOffsets/stress"] = [0, len(first_stress)]
        for name in ("PartOffsets", "PointOffsets", "CellOffsets", "ConnectivityIdOffsets"):
            root[f"Steps/{name}"] = [0, 0]
        root["Steps/NumberOfParts"] = [1, 1]
        root["Steps"].attrs["NSteps"] = 2


def test_a_vtkhdf_file_with_one_step_with_two_and_cut_off(refused):
    path = Path("a.vtkhdf")
    points, cells = block("hex20", (2, 2, 2))
    stress = linear_stress(points)
    grid = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_HEXAHEDRON: cells["hex20"]}, points)
    grid["stress"] = stress
    grid.save(path)
    assert fepost.read(path).stress == approx(stress)

    make_two_steps(path, stress, 2 * stress)
    assert fepost.read(path).stress == approx(2 * stress)

    path.write_bytes(path.read_bytes()[:-900])
    assert "cut off" in refused("info", path)
