"""Writes .vtu files. meshio's writer drops the component names and field data that make ours unambiguous."""

import base64
import json
import zlib
from collections.abc import Mapping

import numpy as np

from fepost.arrays import Array
from fepost.field.cells import CELL_TYPES
from fepost.field.stress_field import StressField
from fepost.field.tensors import COMPONENTS, von_mises

# Arrays that carry a field's conditions through a file.
HELD, AXISYMMETRIC, SYMMETRY = "fepost_held", "fepost_axisymmetric", "fepost_symmetry_"
# And its assembly: by node, by cell, and as the bytes of a JSON list of the families of cells that make up each part.
TWIN, SUPPORTS, ROUNDING, PHASORS = "fepost_twin", "fepost_supports", "fepost_rounding", "fepost_phasors"
FAMILY, MEDIUM, JOINED, PARTS = "fepost_family", "fepost_medium", "fepost_joined", "fepost_parts"
MIDDLE, OFFSET = "fepost_middle", "fepost_offset"
SHELL = "fepost_shell"  # by cell: 1 for a shell, and 2 for one whose thickness is not known

Arrays = dict[str, Array]


def field_arrays(field: StressField) -> tuple[Arrays, Arrays, Arrays]:
    """The point data, the field data and the cell data that describe a field."""
    point_data = {"stress": field.stress, "max_principal": field.max_principal, "von_mises": von_mises(field.stress)}
    if field.displacement is not None and field.phasors is None:
        point_data["displacement"] = field.displacement
    if field.held is not None:
        point_data[HELD] = np.isin(np.arange(len(field.points)), field.held).astype(np.uint8)
    field_data = {SYMMETRY + axis: np.array([value]) for axis, value in field.symmetry.items()}
    field_data[AXISYMMETRIC] = np.array([field.axisymmetric], dtype=np.uint8)
    assembly = field.assembly
    by_node = {TWIN: assembly.twins, ROUNDING: assembly.rounding, PHASORS: field.phasors}
    if assembly.supports is not None:
        by_node[SUPPORTS] = axes = np.zeros((len(field.points), 10))
        axes[assembly.supports.nodes, :9] = assembly.supports.axes.reshape(-1, 9)
        axes[assembly.supports.loaded, 9] = 1
    by_cell = {MEDIUM: assembly.media, JOINED: assembly.joined}
    if shells := assembly.shells:
        by_node |= {MIDDLE: shells.middles, OFFSET: shells.offsets}
        by_cell[SHELL] = (shells.cells * (2 - shells.has_thickness)).astype(np.uint8)
    point_data |= {name: array for name, array in by_node.items() if array is not None}
    cell_data = {name: array for name, array in by_cell.items() if array is not None}
    if assembly.parts or assembly.selected or cell_data or set(point_data) & set(by_node):
        cell_data[FAMILY], field_data[PARTS] = _families(field)
    return point_data, field_data, cell_data


def _families(field: StressField) -> tuple[Array, Array]:
    """Parts may overlap, so each cell gets a number for the set of parts that it is in."""
    family, selected = np.zeros(field.mesh.cell_count, dtype=np.int64), [part.name for part in field.assembly.selected]
    for part in field.parts:
        family[part.cells] += family.max() + 1
        family = np.unique(family, return_inverse=True)[1]
    entries = [
        {"name": part.name, "kind": part.kind, "helper": part.helper, "selected": part.name in selected}
        | {"families": np.unique(family[part.cells]).tolist()}
        for part in field.parts
    ]
    return family, np.frombuffer(json.dumps(entries).encode(), dtype=np.uint8).copy()


def field_vtu(field: StressField) -> bytes:
    return vtu(field.points, field.cells, *field_arrays(field))


def vtu(
    points: Array,
    cells: Mapping[str, Array],
    point_data: Mapping[str, Array],
    field_data: Mapping[str, Array],
    cell_data: Mapping[str, Array] | None = None,
) -> bytes:
    counts = [len(nodes) for nodes in cells.values()]
    topology = {
        "connectivity": np.concatenate([nodes.ravel() for nodes in cells.values()]).astype(np.int64),
        "offsets": np.repeat([CELL_TYPES[name].size for name in cells], counts).cumsum(),
        "types": np.repeat([CELL_TYPES[name].vtk_id for name in cells], counts).astype(np.uint8),
    }
    return (
        '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64" compressor="vtkZLibDataCompressor">\n<UnstructuredGrid>\n'
        f"<FieldData>\n{_arrays(field_data)}</FieldData>\n"
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{sum(counts)}">\n'
        f"<Points>\n{_arrays({'Points': points})}</Points>\n<Cells>\n{_arrays(topology)}</Cells>\n"
        f"<PointData>\n{_arrays(point_data)}</PointData>\n<CellData>\n{_arrays(cell_data or {})}</CellData>\n"
        "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"
    ).encode()


def _arrays(arrays: Mapping[str, Array]) -> str:
    text = ""
    for name, array in arrays.items():
        kind = {"f": "Float", "i": "Int", "u": "UInt"}[array.dtype.kind] + str(8 * array.itemsize)
        shape = f'NumberOfTuples="{len(array)}"' + (f' NumberOfComponents="{array.shape[1]}"' if array.ndim > 1 else "")
        if name == "stress":
            shape += "".join(f' ComponentName{index}="{label.upper()}"' for index, label in enumerate(COMPONENTS))
        packed = zlib.compress(array.astype(array.dtype.newbyteorder("<")).tobytes(), 1)
        header = np.array([1, array.nbytes, array.nbytes, len(packed)], dtype="<u8").tobytes()
        encoded = (base64.b64encode(header) + base64.b64encode(packed)).decode()
        text += f'<DataArray type="{kind}" Name="{name}" {shape} format="binary">{encoded}</DataArray>\n'
    return text
