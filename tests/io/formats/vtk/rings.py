"""A ring with Kirsch's stress as a pyvista grid, whole and in two pieces."""

import fepost
from tools.sample_meshes import kirsch_field


def ring():
    """Return the whole ring, of 32 cells."""
    return fepost.to_pyvista(kirsch_field("hex8", (4, 8, 1)))


def ring_halves():
    """Return the ring cut in two, without the arrays by which pyvista remembers the whole."""
    grid = ring()
    halves = [grid.extract_cells(range(16)), grid.extract_cells(range(16, 32))]
    for half in halves:
        for name in ("vtkOriginalPointIds", "vtkOriginalCellIds"):
            half.point_data.pop(name, None)
            half.cell_data.pop(name, None)
    return halves
