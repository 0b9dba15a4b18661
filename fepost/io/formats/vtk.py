"""VTK's formats through pyvista, and meshes to and from pyvista."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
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
from fepost.io.formats.blocks import joined
from fepost.io.formats.listings import listed_files, whole_of
from fepost.io.formats.stored import Location, Quantity, Step, Stored, Values, check_size, in_memory
from fepost.io.formats.tags import add_tagged, kind_of, tagged
from fepost.io.formats.vtk_completeness import hdf_counts, in_pieces, require_complete
from fepost.io.formats.vtu_writer import AXISYMMETRIC, HELD, PARTS, SYMMETRY, field_arrays

_LAGRANGE = {69: shapes.TRI, 70: shapes.QUAD, 71: shapes.TET, 72: shapes.HEX, 73: shapes.WEDGE}
_GRID_CELLS = {8: ("quad4", [0, 1, 3, 2]), 11: ("hex8", [0, 1, 3, 2, 4, 5, 7, 6])}  # pixels and voxels
_SMALL_CELLS = {0: "empty", 1: "vertex", 2: "vertex", 4: "line", 35: "line", 68: "line"}
_GHOSTS = "vtkGhostType"
_DUPLICATE_CELL, _HIDDEN_CELL, _HIDDEN_POINT = 1, 8 | 32, 2  # its flags; 8 marks a cell that finer ones replace


def read(path: Path) -> Stored:
    files = listed_files(path)
    for file in files:
        if not file.is_file():
            raise FepostError(f"it needs the file {file.name}, which is not there")
        require_complete(file)
    # VTK reports a damaged file in its log alone, and fills the rest with whatever was in memory. pyvista's error
    # catcher misses some of those reports. This runs in a process of its own, so the log can be taken over.
    log = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(log)
    reader = pyvista.get_reader(path, force_ext=path.suffix.lower())
    frames: list[tuple[float | None, Any]] = []
    if isinstance(reader, pyvista.HDFReader):
        frames += _hdf_frames(reader.reader, hdf_counts(path)[0])
    else:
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
    stored.in_pieces |= any(map(in_pieces, files))
    if path.suffix.lower() == ".vtu" and (whole := whole_of(path)):
        stored.share = f"read {whole.name}, which lists all the pieces"
    elif len(files) > 1 or stored.in_pieces:
        stored.share = None  # the pieces' ghost cells are each other's
    return stored


def _hdf_frames(reader: Any, count: int) -> Iterator[tuple[float | None, Any]]:
    """pyvista's own reading keeps to the first step, and VTK counts none in a file of blocks."""
    for index in range(count):
        reader.SetStep(index)
        reader.Update()
        frame = (output := reader.GetOutputDataObject(0)).NewInstance()
        frame.DeepCopy(output)
        if frame.IsA("vtkPartitionedDataSetCollection"):
            sets = range(frame.GetNumberOfPartitionedDataSets())
            pieces = [frame.GetPartition(own, at) for own in sets for at in range(frame.GetNumberOfPartitions(own))]
            frame = pyvista.MultiBlock([pyvista.wrap(piece) for piece in pieces if piece is not None])
        yield reader.GetTimeValue() if count > 1 else None, pyvista.wrap(frame)


def stored_from_pyvista(dataset: Any) -> Stored:
    if isinstance(dataset, pyvista.PartitionedDataSet):
        pieces = [stored_from_pyvista(piece) for piece in dataset if piece is not None and piece.n_points]
        return replace(joined([("", piece) for piece in pieces], as_parts=False), share=None)
    if isinstance(dataset, pyvista.MultiBlock):
        named = dataset.recursive_iterator("items", skip_none=True, prepend_names=True, separator="/")
        return joined([(name, stored_from_pyvista(block)) for name, block in named if block.GetNumberOfPoints()])
    check_size(dataset.n_points)
    grid = dataset if isinstance(dataset, pyvista.UnstructuredGrid) else dataset.cast_to_unstructured_grid()
    stored = Stored(np.array(grid.points, dtype=float), [], [Step(None, [])], Counter(), usual_order=True)
    stored.digits = 7 if grid.points.dtype == np.float32 else None
    members = _add_cells(stored, grid)
    unseen = np.full(grid.n_points, _GHOSTS in grid.cell_data or _GHOSTS in grid.point_data)
    for _, nodes in stored.blocks if unseen.any() else []:
        unseen[nodes] = False
    sources: list[tuple[Location, Any]] = [("point", grid.point_data), ("cell", grid.cell_data)]
    for location, arrays in sources:
        for name, array in arrays.items():
            if location == "cell" and array.dtype.kind in "US" and members and (kind := kind_of(name)):
                stored.parts += tagged(np.asarray(array, dtype=str)[np.concatenate(members)], kind)
            if array.dtype.kind not in "fiu" or not len(array):
                continue
            data = np.array(array, dtype=float).reshape(len(array), 1, -1)
            if location == "point" and data.shape[2] > 1:
                data[unseen] = np.nan
            parts = (
                [Values(None, data)]
                if location == "point"
                else [Values(i, data[rows]) for i, rows in enumerate(members)]
            )
            labels = tuple(arrays.VTKObject.GetArray(name).GetComponentName(i) or "" for i in range(data.shape[2]))
            stored.steps[0].quantities.append(Quantity(name, location, data.shape[2], in_memory(*parts), labels))
    add_tagged(stored, stored.steps[0].quantities)
    if AXISYMMETRIC in grid.field_data:
        planes = {axis: grid.field_data[SYMMETRY + axis][0] for axis in AXES if SYMMETRY + axis in grid.field_data}
        stored.conditions = {"symmetry": planes, "axisymmetric": bool(grid.field_data[AXISYMMETRIC][0])}
        if PARTS in grid.field_data:
            stored.conditions[PARTS] = json.loads(np.asarray(grid.field_data[PARTS], dtype=np.uint8).tobytes())
        if HELD in grid.point_data:
            stored.conditions["held"] = np.flatnonzero(grid.point_data[HELD])
    return stored


def _add_cells(stored: Stored, grid: Any) -> list[Array]:
    """Add the grid's cells to `stored`, and return the numbers in the grid of each new block's cells."""
    if not grid.n_cells:
        return []
    offsets, connectivity = np.asarray(grid.GetCells().GetOffsetsArray()), np.asarray(grid.cell_connectivity)
    kinds = np.asarray(grid.celltypes).astype(np.int64) << 32 | np.diff(offsets)
    ghosts = np.asarray(grid.cell_data[_GHOSTS]).astype(int) if _GHOSTS in grid.cell_data else np.zeros(len(kinds), int)
    hidden = ghosts & _HIDDEN_CELL > 0
    if _GHOSTS in grid.point_data:
        blanked = np.r_[0, np.cumsum(np.asarray(grid.point_data[_GHOSTS]).astype(int)[connectivity] & _HIDDEN_POINT)]
        hidden |= np.diff(blanked[offsets]) > 0
    if hidden.any():
        stored.other_cells["hidden"] += int(hidden.sum())
    if (ghosts & _DUPLICATE_CELL).any():
        stored.share = "it has ghost cells of other pieces. Read the .pvtu that lists them all"
    kinds[hidden | (ghosts & _DUPLICATE_CELL > 0)] = 0
    members = []
    for kind in np.unique(kinds[kinds > 0]).tolist():
        vtk_id, size, rows = kind >> 32, kind & 0xFFFFFFFF, np.flatnonzero(kinds == kind)
        nodes = connectivity[offsets[rows, None] + np.arange(size)]
        cell_type = BY_SHAPE.get((_LAGRANGE[vtk_id], size)) if vtk_id in _LAGRANGE else BY_VTK_ID.get(vtk_id)
        if vtk_id in _GRID_CELLS:
            cell_type, nodes = CELL_TYPES[_GRID_CELLS[vtk_id][0]], nodes[:, _GRID_CELLS[vtk_id][1]]
        elif (
            cell_type
            and cell_type is cell_type.linear
            and (cell_type.shape, size) in BY_SHAPE
            and size != cell_type.size
        ):
            nodes = nodes[:, : cell_type.size]  # a quadratic mesh made linear by its types alone, as VTK reads it
            size = cell_type.size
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
    point_data, field_data, cell_data = field_arrays(field)
    grid = grid_of(field.points, field.cells, point_data)
    grid.field_data.update(field_data)
    grid.cell_data.update({name: array.copy() for name, array in cell_data.items()})
    for index, label in enumerate(COMPONENTS):
        grid.GetPointData().GetArray("stress").SetComponentName(index, label.upper())
    grid.set_active_scalars("max_principal")
    return grid
