"""A command loads what it needs and no more."""

import subprocess
import sys

import meshio
import numpy as np
import pytest
import pyvista
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import fepost
from fepost.arrays import components
from fepost.io.formats.vtk import reader as vtk
from fepost.io.formats.vtk import small_vtu
from tools.frd_writer import frd_bytes
from tools.sample_meshes import kirsch_field

SLOW = ("scipy.sparse", "scipy.spatial", "scipy.special", "pydantic", "meshio", "vtkmodules", "matplotlib", "numba")


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.splitlines()[
        -1
    ]


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("--help", 0),
        ("tdc", 2),
        ("tcd a --lenght 1", 2),
        ("kt lop thickness=16 gap=0.2 height=4", 0),
        ("info hole.vtu", 0),
    ],
)
def test_quick_commands_load_nothing_slow(line, status, hole):
    code = f"import sys; from fepost.cli import main; print(main({line.split()}), sys.modules.keys() & {SLOW})"
    assert python(code) == f"{status} set()"


def test_meshio_learns_the_format_when_it_is_imported_later(write):
    field = kirsch_field("tet10", (2, 2, 1))
    write("a.frd", frd_bytes(field.points, field.cells, [field.stress], np.arange(len(field.points)) + 1))
    assert python("import fepost, meshio; print(len(meshio.read('a.frd').points))") == str(len(field.points))


def test_a_small_vtu_is_read_as_vtk_reads_it(tmp_path):
    field, path = kirsch_field("tet10", (6, 6, 2)), tmp_path / "a.vtu"
    grid = fepost.to_pyvista(field)
    grid.cell_data["MaterialIDs"] = np.arange(grid.n_cells, dtype=np.int16) % 2

    def by_vtk(mode, encodes, compressor, header):
        writer = pyvista._vtk.vtkXMLUnstructuredGridWriter()
        writer.SetInputData(grid), writer.SetFileName(str(path)), writer.SetDataMode(mode)
        writer.SetEncodeAppendedData(encodes), writer.SetCompressorType(compressor), writer.SetHeaderType(header)
        writer.Write()

    forms = [(mode, *rest, header) for mode in (0, 1, 2) for rest in np.ndindex(2, 2) for header in (32, 64)]
    writers = [lambda form=form: by_vtk(*form) for form in forms]
    writers += [lambda how=how: meshio.write(path, fepost.to_meshio(field), compression=how) for how in (None, "zlib")]
    for write in writers:
        write()
        ours, theirs = small_vtu.read(path), vtk.stored_from_pyvista(pyvista.read(path))
        assert np.array_equal(ours.points, theirs.points) and np.array_equal(ours.blocks[0][1], theirs.blocks[0][1])
        assert ours.conditions == theirs.conditions and len(ours.parts) == len(theirs.parts)
        for one, other in zip(ours.steps[0].quantities, theirs.steps[0].quantities, strict=True):
            assert (one.name, one.components) == (other.name, other.components)
            assert np.array_equal(one.load()[0].data, other.load()[0].data)
        path.write_bytes((data := path.read_bytes())[: len(data) // 2] + data[len(data) // 2 + 200 :])
        assert small_vtu.read(path) is None


def test_components_are_scipys():
    for seed in range(20):
        first, second = np.random.default_rng(seed).integers(300, size=(2, 12 * seed))
        expected = connected_components(coo_array((np.ones(len(first)), (first, second)), (300, 300)), False)[1]
        assert np.array_equal(components(300, first, second), expected)
