"""XDMF files, as meshio writes them and with blocks in a raw binary file."""

import meshio
import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.field.tensors import to_matrices
from tests.io.formats.meshio_meshes import STRESS, uniform_mesh
from tools.sample_meshes import block, linear_stress


@pytest.mark.parametrize("data_format", ["HDF", "XML", "Binary"])
def test_the_order_of_six_components_is_asked_for(data_format, refused):
    mesh = uniform_mesh(cell_data={"stress": STRESS}, type_name="tet10")
    meshio.xdmf.write("a.xdmf", mesh, data_format=data_format)
    assert "xx,xy,xz,yy,yz,zz" in refused("info a.xdmf")
    assert fepost.read("a.xdmf", order="xx,yy,zz,xy,xz,yz").stress[0] == approx(STRESS[[0, 1, 2, 3, 5, 4]])


def test_a_time_series_with_mixed_cells(cli):
    points, cells = block("hex8", (2, 1, 1), ["hex8", "pyramid5"])
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(points, [("hexahedron", cells["hex8"]), ("pyramid", cells["pyramid5"])])
        for time in (1.0, 2.0):
            writer.write_data(time, point_data={"sigma": np.tile(time * to_matrices(STRESS), (len(points), 1, 1))})
    info = cli("info a.xdmf")
    assert info["steps"] == 2
    assert info["cells"] == 7
    assert fepost.read("a.xdmf").stress[0] == approx(2 * STRESS)


def append_data_item(binary_data, array):
    """Add an array to the bytes of the file a.bin, and return the DataItem that points to it."""
    number_type = "Int" if array.dtype.kind == "i" else "Float"
    dimensions = " ".join(map(str, array.shape))
    layout = f'NumberType="{number_type}" Precision="8" Seek="{len(binary_data)}" Dimensions="{dimensions}"'
    binary_data.extend(array.tobytes())
    return f'<DataItem Format="Binary" {layout}>a.bin</DataItem>'


def two_blocks_at(time, binary_data, each_has_all_points):
    """Return a spatial collection of the two halves of a cube, with a stress that is proportional to the time."""
    points, cells = block("hex8", (4, 2, 2))
    grids = ""
    for name, nodes in zip("ab", np.split(cells["hex8"], 2), strict=True):
        kept = np.arange(len(points)) if each_has_all_points else np.unique(nodes)
        topology = append_data_item(binary_data, np.searchsorted(kept, nodes))
        geometry = append_data_item(binary_data, points[kept])
        stress = append_data_item(binary_data, time * to_matrices(linear_stress(points[kept])))
        grids += (
            f'<Grid Name="{name}"><Topology TopologyType="Hexahedron">{topology}</Topology>'
            f'<Geometry>{geometry}</Geometry><Attribute Name="stress">{stress}</Attribute></Grid>'
        )
    return f'<Grid GridType="Collection" CollectionType="Spatial"><Time Value="{time}"/>{grids}</Grid>'


@pytest.mark.parametrize("each_has_all_points", [True, False])
@pytest.mark.parametrize("is_series", [True, False])
def test_blocks_with_arrays_at_offsets(each_has_all_points, is_series, write):
    binary_data = bytearray()
    times = (1, 2) if is_series else (2,)
    grids = "".join(two_blocks_at(time, binary_data, each_has_all_points) for time in times)
    if is_series:
        grids = f'<Grid GridType="Collection" CollectionType="Temporal">{grids}</Grid>'
    write("a.bin", bytes(binary_data))
    field = fepost.read(write("a.xdmf", f"<Xdmf><Domain>{grids}</Domain></Xdmf>"))

    inside = np.random.default_rng(0).uniform(size=(20, 3))
    assert field.sample(inside) == approx(2 * linear_stress(inside))
    assert [part.name for part in field.parts] == ["a", "b"]
    assert len(field.surface.nodes) == 45 - 3  # all but the three inner nodes, so the blocks were joined
