"""Ansys .rst results, through ansys-mapdl-reader (the extra `ansys`)."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.tensors import COMPONENTS
from fepost.io.formats.stored import Quantity, Step, Stored, Values, check_size, in_memory
from fepost.io.formats.vtk import add_cells


def read(path: Path) -> Stored:
    try:
        from ansys.mapdl.reader.common import read_standard_header
        from ansys.mapdl.reader.rst import Result
    except ImportError:
        raise FepostError("Ansys results need the extra 'ansys': pip install 'ansys-mapdl-reader>=0.55'") from None
    if read_standard_header(str(path))["file format"] != 12:
        raise FepostError("it is no Ansys structural result")
    result = Result(str(path))  # of a cyclic model, the one sector that was solved
    if result._resultheader["ptrend"] * 4 > path.stat().st_size:
        raise FepostError("it is cut off")
    grid = result.quadgrid
    check_size(grid.n_points)
    stored = Stored(np.array(grid.points, dtype=float), [], [], Counter())
    members = add_cells(stored, grid)
    blocks = [
        (grid.cell_data["ansys_elem_num"][rows], grid.point_data["ansys_node_num"][nodes])
        for rows, (_, nodes) in zip(members, stored.blocks, strict=True)
    ]
    for step, time in enumerate(result.time_values):
        try:
            parts = _element_stress(result, step, blocks)
        except ValueError:  # this step has none
            stored.steps.append(Step(float(time), []))
            continue
        stress = Quantity("ENS", "element-node", 6, in_memory(*parts), COMPONENTS, is_stress=True)
        stored.steps.append(Step(float(time), [stress]))
    return stored


def _element_stress(result: Any, step: int, blocks: list[tuple[Array, Array]]) -> list[Values]:
    """Ansys keeps stress at each element's corners only."""
    elements, stresses, corners = result.element_stress(step)
    row_of = {element: row for row, element in enumerate(np.asarray(elements).tolist())}
    parts = []
    for block, (numbers, nodes) in enumerate(blocks):
        data = np.full((*nodes.shape, 6), np.nan)
        for cell, (number, own) in enumerate(zip(numbers.tolist(), np.asarray(nodes), strict=True)):
            row = row_of.get(number)
            if row is not None and stresses[row] is not None and len(stresses[row]) == len(corners[row]):
                places, columns = np.nonzero(own[:, None] == corners[row])
                data[cell, places] = stresses[row][columns, :6]
        parts.append(Values(block, data))
    return parts
