"""VTK's formats through pyvista, and meshes to and from pyvista."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyvista
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.cells import CELL_TYPES
from fepost.field.stress_field import StressField
from fepost.field.tensors import COMPONENTS
from fepost.io.formats.blocks import joined
from fepost.io.formats.listings import listed_files, whole_of
from fepost.io.formats.raw_result import RawResult, Step, check_size
from fepost.io.formats.vtk.completeness import hdf_counts, in_pieces, require_complete
from fepost.io.formats.vtk.grids import Grid, stored_from_grid
from fepost.io.formats.vtk.vtu_writer import field_arrays


def read(path: Path) -> RawResult:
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


def stored_from_pyvista(dataset: Any) -> RawResult:
    if isinstance(dataset, pyvista.PartitionedDataSet):
        pieces = [stored_from_pyvista(piece) for piece in dataset if piece is not None and piece.n_points]
        return replace(joined([("", piece) for piece in pieces], as_parts=False), share=None)
    if isinstance(dataset, pyvista.MultiBlock):
        named = dataset.recursive_iterator("items", skip_none=True, prepend_names=True, separator="/")
        return joined([(name, stored_from_pyvista(block)) for name, block in named if block.GetNumberOfPoints()])
    check_size(dataset.n_points)
    grid = dataset if isinstance(dataset, pyvista.UnstructuredGrid) else dataset.cast_to_unstructured_grid()
    labels = {
        (location, name): tuple(own.GetComponentName(index) or "" for index in range(own.GetNumberOfComponents()))
        for location, arrays in (("point", grid.point_data), ("cell", grid.cell_data))
        for name in arrays
        if (own := arrays.VTKObject.GetAbstractArray(name)) is not None
    }
    cells = (
        (grid.celltypes, grid.GetCells().GetOffsetsArray(), grid.cell_connectivity) if grid.n_cells else ([], [], [])
    )
    types, offsets, connectivity = map(np.asarray, cells)
    arrays = grid.point_data, grid.cell_data, grid.field_data
    return stored_from_grid(
        Grid(grid.points, types, offsets, connectivity, *arrays, labels, lambda kind: pyvista.CellType(kind).name)
    )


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
