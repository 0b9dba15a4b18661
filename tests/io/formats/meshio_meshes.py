"""Small meshio meshes with uniform values."""

import meshio
import numpy as np

from fepost.field.cells import CELL_TYPES
from tools.sample_meshes import block

STRESS = np.array([10.0, 20, 30, 4, 5, 6])


def uniform_mesh(point_data=None, cell_data=None, type_name="hex8"):
    """Return a unit block of two cells each way, with each given value at every point or in every cell."""
    points, cells = block(type_name, (2, 2, 2))
    nodes = cells[type_name]
    return meshio.Mesh(
        points,
        [(CELL_TYPES[type_name].meshio_name, nodes)],
        point_data={name: np.tile(value, (len(points), 1)).squeeze() for name, value in (point_data or {}).items()},
        cell_data={name: [np.tile(value, (len(nodes), 1))] for name, value in (cell_data or {}).items()},
    )
