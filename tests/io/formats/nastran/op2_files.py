"""A small .op2 of solids, whose stress is known everywhere."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from fepost.field.cells import CELL_TYPES
from fepost.field.tensors import rotated
from tools.op2_writer import CARDS, Writer
from tools.sample_meshes import block, linear_stress

TURNED_AXES = Rotation.from_rotvec([0.4, -0.9, 0.6]).as_matrix()
BASIC_SYSTEM = 0
TURNED_SYSTEM = 7
ELEMENT_AXES = -1

_CORD2R_KEY = (2101, 21, 8)
_CELL_TYPE_BY_CARD = {"CHEXA": "hex8", "CTETRA": "tet10", "CPENTA": "wedge6"}


@dataclass(frozen=True)
class SampleOp2:
    """The bytes of a file, with the points and the cells' nodes that it was made from."""

    data: bytes
    points: np.ndarray
    nodes: np.ndarray


def stress_heading(writer, card, subcase, rows):
    """Return the heading of a static subcase's rows of stress."""
    _, _, element_type = CARDS[card]
    return writer.heading(element_type, subcase, rows.shape[1])


def turned_cube(card="CHEXA", writer=Writer(), has_model=True, system=BASIC_SYSTEM, subcases=(1,)):
    """Return a 10 mm cube along TURNED_AXES, whose stress is `linear_stress` times the number of the subcase.

    The stress is written in `system`. TURNED_SYSTEM, and the own axes of a CHEXA, lie along the cube's edges.
    """
    cell_type = CELL_TYPES[_CELL_TYPE_BY_CARD[card]]
    unit_points, cells = block(cell_type.name, (2, 2, 2))
    points = 10 * unit_points @ TURNED_AXES.T
    nodes = cells[cell_type.name]
    corners = nodes[:, : cell_type.corner_count]
    stress = linear_stress(points)[corners]
    if system != BASIC_SYSTEM:
        stress = rotated(stress, TURNED_AXES.T)

    stress_records = []
    for subcase in subcases:
        rows = writer.solid_rows(corners, subcase * stress, system)
        stress_records += [stress_heading(writer, card, subcase, rows), rows]

    defining_points = np.r_[0, 0, 0, TURNED_AXES[:, 2], TURNED_AXES[:, 0]]
    cord2r = np.r_[_CORD2R_KEY, writer.words(TURNED_SYSTEM, 1, 2, BASIC_SYSTEM, defining_points[None]).ravel()]
    model = writer.model(points, card, nodes, [cord2r]) if has_model else []
    data = b"".join([*model, *writer.table("OES1X1", stress_records), writer.end()])
    return SampleOp2(data=data, points=points, nodes=nodes)
