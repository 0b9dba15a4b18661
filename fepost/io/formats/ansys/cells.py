"""Ansys' elements as cells. ansys-mapdl-reader's own grid puts a dropped mid-side node at the model's first node."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.field.cells import CELL_TYPES

# Element types that carry stress, by their number in Ansys.
BRICKS = {5, 45, 62, 64, 65, 95, 107, 185, 186, 215, 216, 225, 226}
TETRAHEDRA = {72, 92, 98, 187, 217, 227, 285}
PLANES = {2, 13, 42, 82, 88, 106, 182, 183, 212, 213, 222, 223}
SHELLS = {28, 41, 43, 51, 61, 63, 91, 93, 99, 143, 163, 181, 208, 209, 281}
READ_SHELLS = {181, 281}  # the older ones order their faces otherwise
LAYERED = {46, 190, 191}
BEAMS = {1, 3, 4, 8, 10, 16, 18, 20, 23, 24, 44, 54, 59, 60, 180, 188, 189, 288, 289, 290}

# The places of a cell's nodes in the element: for a brick or quadrilateral that is whole, and then ever more collapsed.
_FORMS = {
    "hex20": list(range(20)),
    "wedge15": [0, 1, 2, 4, 5, 6, 8, 9, 11, 12, 13, 15, 16, 17, 18],
    "pyramid13": [0, 1, 2, 3, 4, 8, 9, 10, 11, 16, 17, 18, 19],
    "tet10": [0, 1, 2, 4, 8, 9, 11, 16, 17, 18],
    "quad8": list(range(8)),
    "tri6": [0, 1, 2, 4, 5, 7],
}


@dataclass(frozen=True, eq=False)
class Form:
    """Elements that make cells of one type."""

    name: str
    rows: Array
    columns: list[int]  # where the cell's nodes stand in the element
    is_shell: bool = False

    @property
    def corners(self) -> list[int]:
        return self.columns[: CELL_TYPES[self.name].corner_count]


def forms_of(kinds: Array, nodes: Array, sizes: Array) -> list[Form]:
    """`nodes` (m, 20) are padded with 0, which also stands for a dropped node; `sizes` count each element's own."""
    brick, plane = np.isin(kinds, list(BRICKS | LAYERED)), np.isin(kinds, list(PLANES))
    three_sided, ridge, apex = (nodes[:, a] == nodes[:, b] for a, b in ((2, 3), (6, 7), (5, 6)))
    triangle = plane & ((sizes == 6) | (sizes == 3))
    choices = [
        ("hex20", brick & ~ridge, None),
        ("wedge15", brick & ridge & ~apex & three_sided, None),
        ("hex20", brick & ridge & ~apex & ~three_sided, None),  # collapsed in a way of its own
        ("pyramid13", brick & ridge & apex & ~three_sided, None),
        ("tet10", brick & ridge & apex & three_sided, None),
        ("tet10", np.isin(kinds, list(TETRAHEDRA)), list(range(10))),
        ("quad8", plane & ~triangle & ~three_sided, None),
        ("tri6", plane & ~triangle & three_sided, None),
        ("tri6", triangle, list(range(6))),
    ]
    shell = np.isin(kinds, list(READ_SHELLS))
    choices += [("quad8", shell & ~three_sided, None), ("tri6", shell & three_sided, None)]
    forms = []
    for name, chosen, own in choices:
        kind, columns = CELL_TYPES[name], own or _FORMS[name]
        quadratic = nodes[:, columns[kind.corner_count :]].any(axis=1)
        for cell_type, rows in ((kind, chosen & quadratic), (kind.linear, chosen & ~quadratic)):
            if rows.any():
                forms.append(Form(cell_type.name, np.flatnonzero(rows), columns[: cell_type.size], shell[rows][0]))
    return forms
