"""fepost's results as pyvista meshes."""

from typing import Any

import numpy as np

from fepost.analysis.notches.surface_map import SurfaceMap
from fepost.analysis.welds.assessment import WeldSeams
from fepost.analysis.welds.seam import seam_lines
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.recovery.focus_path import FocusPath
from fepost.recovery.lines import LineStress, line_stress


def to_pyvista(item: StressField | SurfaceMap | WeldSeams | LineStress | FocusPath, length: float | None = None) -> Any:
    """An UnstructuredGrid of a field, a surface map, seams, a line, or the first `length` mm of a focus path."""
    from fepost.io.formats.vtk import reader as vtk  # loads VTK

    if isinstance(item, StressField):
        return vtk.to_pyvista(item)
    if isinstance(item, SurfaceMap):
        return vtk.grid_of(item.points, item.cells, item.arrays)
    if isinstance(item, WeldSeams):
        if not item.seams:
            raise FepostError("there is no weld seam to show")
        return vtk.grid_of(*seam_lines(item.seams))
    if isinstance(item, FocusPath):
        if length is None:
            raise FepostError("a focus path has no end of its own: give a length")
        item = line_stress(item.field, item.point, item.points(item.depth(length))[0])
    segments = np.arange(len(item.points) - 1)[:, None] + [0, 1]
    arrays = {"distance": item.distance, "stress": item.stress, "max_principal": item.max_principal}
    return vtk.grid_of(item.points, {"line2": segments}, arrays)
