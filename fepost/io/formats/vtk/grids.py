"""An unstructured grid of VTK's, as plain arrays, and what it holds."""

import json
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field import shapes
from fepost.field.cells import BY_SHAPE, BY_VTK_ID, CELL_TYPES
from fepost.field.stress_field import AXES
from fepost.io.formats.raw_result import Location, Quantity, RawResult, Step, Values, in_memory
from fepost.io.formats.tags import add_tagged, kind_of, tagged
from fepost.io.formats.vtk.vtu_writer import AXISYMMETRIC, HELD, PARTS, SYMMETRY

_LAGRANGE = {69: shapes.TRI, 70: shapes.QUAD, 71: shapes.TET, 72: shapes.HEX, 73: shapes.WEDGE}
_GRID_CELLS = {8: ("quad4", [0, 1, 3, 2]), 11: ("hex8", [0, 1, 3, 2, 4, 5, 7, 6])}  # pixels and voxels
_SMALL_CELLS = {0: "empty", 1: "vertex", 2: "vertex", 4: "line", 35: "line", 68: "line"}
_GHOSTS = "vtkGhostType"
_DUPLICATE_CELL, _HIDDEN_CELL, _HIDDEN_POINT = 1, 8 | 32, 2  # its flags; 8 marks a cell that finer ones replace


@dataclass(frozen=True, eq=False)
class Grid:
    points: Array
    types: Array  # (m,)
    offsets: Array  # (m + 1,)
    connectivity: Array
    point_data: Mapping[str, Array]
    cell_data: Mapping[str, Array]
    field_data: Mapping[str, Array]
    labels: Mapping[tuple[str, str], tuple[str, ...]]  # of the components, by the location and the name
    name_of: Callable[[int], str] = str  # a cell type


def stored_from_grid(grid: Grid) -> RawResult:
    stored = RawResult(np.array(grid.points, dtype=float), [], [Step(None, [])], Counter(), usual_order=True)
    stored.digits = 7 if grid.points.dtype == np.float32 else None
    members = _add_cells(stored, grid)
    unseen = np.full(len(grid.points), _GHOSTS in grid.cell_data or _GHOSTS in grid.point_data)
    for _, nodes in stored.blocks if unseen.any() else []:
        unseen[nodes] = False
    sources: list[tuple[Location, Mapping[str, Array]]] = [("point", grid.point_data), ("cell", grid.cell_data)]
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
            labels = grid.labels[location, name]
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


def _add_cells(stored: RawResult, grid: Grid) -> list[Array]:
    """Add the grid's cells to `stored`, and return the numbers in the grid of each new block's cells."""
    if not len(grid.types):
        return []
    offsets, connectivity = grid.offsets, grid.connectivity
    kinds = grid.types.astype(np.int64) << 32 | np.diff(offsets)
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
            raise FepostError(f"cells of the type {grid.name_of(vtk_id)} with {size} nodes are not supported")
        if cell_type is None:
            stored.other_cells[_SMALL_CELLS[vtk_id]] += len(rows)
        else:
            stored.blocks.append((cell_type.name, nodes))
            members.append(rows)
    return members
