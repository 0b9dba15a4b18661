"""VTK's formats through pyvista, and meshes to and from pyvista."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyvista
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field import shapes
from fepost.field.cells import BY_SHAPE, BY_VTK_ID, CELL_TYPES
from fepost.field.stress_field import AXES, StressField
from fepost.field.tensors import COMPONENTS
from fepost.io.formats.stored import Location, Quantity, Step, Stored, Values, check_size, in_memory
from fepost.io.formats.vtk_completeness import require_complete
from fepost.io.formats.vtu_writer import AXISYMMETRIC, HELD, SYMMETRY, field_arrays

_LAGRANGE = {69: shapes.TRI, 70: shapes.QUAD, 71: shapes.TET, 72: shapes.HEX, 73: shapes.WEDGE}
_GRID_CELLS = {8: ("quad4", [0, 1, 3, 2]), 11: ("hex8", [0, 1, 3, 2, 4, 5, 7, 6])}  # pixels and voxels
_SMALL_CELLS = {0: "empty", 1: "vertex", 2: "vertex", 4: "line", 35: "line", 68: "line"}


def read(path: Path) -> Stored:
    require_complete(path)
    # VTK reports a damaged file in its log alone, and fills the rest with whatever was in memory. pyvista's error
    # catcher misses some of those reports. This runs in a process of its own, so the log can be taken over.
    log = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(log)
    reader = pyvista.get_reader(path, force_ext=path.suffix.lower())
    frames = []
    for time in getattr(reader, "time_values", None) or [None]:
        if time is not None:
            reader.set_active_time_value(time)
        frames.append((time, reader.read()))
    if complaint := re.search(
        r"^(?!ERROR: In).*(error|unexpected|unrecognized|cannot|could not).*|^ERROR.*\n.*", log.GetOutput(), re.I | re.M
    ):
        raise FepostError(f"it is cut off or damaged: {complaint[0].splitlines()[-1].split('): ')[-1]}")
    stored, *later = (stored_from_pyvista(frame) for _, frame in frames)
    if any(
        other.points.shape != stored.points.shape or not np.allclose(other.points, stored.points) for other in later
    ):
        raise FepostError("its mesh changes from step to step: read one step's own file")
    stored.steps = [
        Step(time, one.steps[0].quantities) for (time, _), one in zip(frames, [stored, *later], strict=True)
    ]
    stored.in_pieces |= path.suffix.lower() == ".pvtu"
    return stored


def stored_from_pyvista(dataset: Any) -> Stored:
    if isinstance(dataset, pyvista.MultiBlock):
        parts = list(dataset.recursive_iterator(skip_none=True, skip_empty=True))
        stored = stored_from_pyvista(parts[0] if len(parts) == 1 else dataset.combine(merge_points=False))
        stored.in_pieces = len(parts) > 1
        return stored
    check_size(dataset.n_points)
    grid = dataset if isinstance(dataset, pyvista.UnstructuredGrid) else dataset.cast_to_unstructured_grid()
    stored = Stored(np.array(grid.points, dtype=float), [], [Step(None, [])], Counter(), usual_order=True)
    members = add_cells(stored, grid)
    sources: list[tuple[Location, Any]] = [("point", grid.point_data), ("cell", grid.cell_data)]
    for location, arrays in sources:
        for name, array in arrays.items():
            if array.dtype.kind not in "fiu" or not len(array):
                continue
            data = np.array(array, dtype=float).reshape(len(array), 1, -1)
            parts = (
                [Values(None, data)]
                if location == "point"
                else [Values(i, data[rows]) for i, rows in enumerate(members)]
            )
            labels = tuple(arrays.VTKObject.GetArray(name).GetComponentName(i) or "" for i in range(data.shape[2]))
            stored.steps[0].quantities.append(Quantity(name, location, data.shape[2], in_memory(*parts), labels))
    if AXISYMMETRIC in grid.field_data:
        planes = {axis: grid.field_data[SYMMETRY + axis][0] for axis in AXES if SYMMETRY + axis in grid.field_data}
        stored.conditions = {"symmetry": planes, "axisymmetric": bool(grid.field_data[AXISYMMETRIC][0])}
        if HELD in grid.point_data:
            stored.conditions["held"] = np.flatnonzero(grid.point_data[HELD])
    return stored


def add_cells(stored: Stored, grid: Any) -> list[Array]:
    """Add the grid's cells to `stored`, and return the numbers in the grid of each new block's cells."""
    if not grid.n_cells:
        return []
    offsets, connectivity = np.asarray(grid.GetCells().GetOffsetsArray()), np.asarray(grid.cell_connectivity)
    kinds = np.asarray(grid.celltypes).astype(np.int64) << 32 | np.diff(offsets)
    if "vtkGhostType" in grid.cell_data:  # a partition's copies of its neighbours' cells
        kinds[np.asarray(grid.cell_data["vtkGhostType"]).astype(int) & 1 == 1] = 0
    members = []
    for kind in np.unique(kinds[kinds > 0]).tolist():
        vtk_id, size, rows = kind >> 32, kind & 0xFFFFFFFF, np.flatnonzero(kinds == kind)
        nodes = connectivity[offsets[rows, None] + np.arange(size)]
        cell_type = BY_SHAPE.get((_LAGRANGE[vtk_id], size)) if vtk_id in _LAGRANGE else BY_VTK_ID.get(vtk_id)
        if vtk_id in _GRID_CELLS:
            cell_type, nodes = CELL_TYPES[_GRID_CELLS[vtk_id][0]], nodes[:, _GRID_CELLS[vtk_id][1]]
        if (cell_type is None and vtk_id not in _SMALL_CELLS) or (cell_type and cell_type.size != size):
            raise FepostError(f"cells of the type {pyvista.CellType(vtk_id).name} with {size} nodes are not supported")
        if cell_type is None:
            stored.other_cells[_SMALL_CELLS[vtk_id]] += len(rows)
        else:
            stored.blocks.append((cell_type.name, nodes))
            members.append(rows)
    return members


def grid_of(points: Array, cells: Mapping[str, Array], point_data: Mapping[str, Array]) -> Any:
    rows = [np.c_[np.full(len(nodes), nodes.shape[1]), nodes].ravel() for nodes in cells.values()]
    types = np.repeat([CELL_TYPES[name].vtk_id for name in cells], [len(nodes) for nodes in cells.values()])
    grid = pyvista.UnstructuredGrid(np.concatenate(rows), types.astype(np.uint8), points.copy())
    grid.point_data.update({name: array.copy() for name, array in point_data.items()})
    return grid


def to_pyvista(field: StressField) -> Any:
    point_data, field_data = field_arrays(field)
    grid = grid_of(field.points, field.cells, point_data)
    grid.field_data.update(field_data)
    for index, label in enumerate(COMPONENTS):
        grid.GetPointData().GetArray("stress").SetComponentName(index, label.upper())
    grid.set_active_scalars("max_principal")
    return grid
