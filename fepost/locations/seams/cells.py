"""Looks up the cells in which stations lie, and says which cells are assessed."""

import numpy as np

from fepost.arrays import Array
from fepost.field.stress_field import StressField


def cells_containing(field: StressField, points: Array) -> Array:
    """Return the cell (n,) at each point (n, 3) of the whole part, mirror images included. It is -1 outside."""
    points_in_mesh, _ = field.fold(points)
    return field.locate(points_in_mesh).cells


def assessed_cells(field: StressField) -> Array:
    """Return for each cell whether it belongs to a part that the user selected, and has a stress at all its nodes."""
    node_has_stress = np.isfinite(field.stress[:, 0])
    return field.selected_cells & field.mesh.cells_with_nodes(node_has_stress, every=True)
