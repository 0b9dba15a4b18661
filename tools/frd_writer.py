"""Writes .frd files in each of CalculiX's dialects, for the tests and benchmarks of the reader."""

import re
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array

# The format flags, which stand at the end of each block's heading.
_SHORT_TEXT = 0
_LONG_TEXT = 1
_SINGLE_BINARY = 2
_DOUBLE_BINARY = 3

# The format flag of each dialect. Some Windows builds write long text with three digits in each exponent, and CRLF.
DIALECTS = {
    "long": _LONG_TEXT,
    "short": _SHORT_TEXT,
    "windows": _LONG_TEXT,
    "single": _SINGLE_BINARY,
    "double": _DOUBLE_BINARY,
}

_ELEMENT_CODES = {"hex8": 1, "wedge6": 2, "tet4": 3, "hex20": 4, "wedge15": 5, "tet10": 6, "tri6": 8, "quad8": 10}

# An .frd has the mid-side nodes of the upright edges before those of the top face. fepost has them after.
_NODE_ORDERS = {"hex20": np.r_[:12, 16:20, 12:16], "wedge15": np.r_[:9, 12:15, 9:12]}

# The row and the column of each component in the stress tensor.
_STRESS_COMPONENTS = {"SXX": (1, 1), "SYY": (2, 2), "SZZ": (3, 3), "SXY": (1, 2), "SYZ": (2, 3), "SZX": (3, 1)}

_END_OF_TEXT_BLOCK = b" -3\n"
_END_OF_FILE = b" 9999\n"


@dataclass(frozen=True)
class _Dialect:
    """The layout of the records in one of the `DIALECTS`."""

    flag: int
    is_windows: bool

    @property
    def is_binary(self) -> bool:
        """Whether the records are binary. The headings are always text."""
        return self.flag >= _SINGLE_BINARY

    @property
    def number_width(self) -> int:
        """The characters that the number of a node or an element takes in text."""
        return 5 if self.flag == _SHORT_TEXT else 10

    @property
    def nodes_per_line(self) -> int:
        """How many of an element's nodes stand on one line of text."""
        return 15 if self.flag == _SHORT_TEXT else 10


def frd_bytes(points: Array, cells: dict[str, Array], steps: list[Array], ids: Array, dialect: str = "long") -> bytes:
    """Return an .frd file of a mesh with one stress (n, 6) for each step. `ids` are the nodes' numbers in the file."""
    layout = _Dialect(flag=DIALECTS[dialect], is_windows=dialect == "windows")
    blocks = [
        f"    1C\n    2C{len(points):30}{layout.flag:38}\n".encode(),
        _nodal_records(ids, points, layout),
        _element_block(cells, ids, layout),
    ]
    for step_number, stress in enumerate(steps, start=1):
        blocks.append(_stress_heading(step_number, len(ids), layout))
        blocks.append(_nodal_records(ids, stress, layout))
    content = b"".join(blocks) + _END_OF_FILE
    if layout.is_windows:
        return content.replace(b"\n", b"\r\n")
    return content


def _nodal_records(node_numbers: Array, values: Array, layout: _Dialect) -> bytes:
    """Return a record for each node, with its number and its values (n, k)."""
    if layout.is_binary:
        real_type = "<f4" if layout.flag == _SINGLE_BINARY else "<f8"
        records = np.zeros(len(node_numbers), [("number", "<i4"), ("values", real_type, values.shape[1:])])
        records["number"] = node_numbers
        records["values"] = values
        return records.tobytes()

    pattern = f" -1%{layout.number_width}d" + "%12.5E" * values.shape[1] + "\n"
    numbered_rows = zip(node_numbers.tolist(), values.tolist(), strict=True)
    text = "".join(pattern % (number, *row) for number, row in numbered_rows)
    if layout.is_windows:
        # The exponent's third digit takes the place of the leading space. A negative number grows to 13 characters.
        text = re.sub(r" ?(-?\d\.\d{5}E[-+])(\d\d)", r"\g<1>0\2", text)
    return text.encode() + _END_OF_TEXT_BLOCK


def _element_block(cells: dict[str, Array], node_numbers: Array, layout: _Dialect) -> bytes:
    """Return the block of elements. The numbers of each type's elements start again from 1."""
    element_count = sum(len(nodes) for nodes in cells.values())
    flag = min(layout.flag, _SINGLE_BINARY)  # The block has no reals, so there is only one binary form of it.
    records = [f"    3C{element_count:30}{flag:38}\n".encode()]
    for type_name, nodes in cells.items():
        if type_name in _NODE_ORDERS:
            nodes = nodes[:, _NODE_ORDERS[type_name]]
        for number, element_nodes in enumerate(node_numbers[nodes].tolist(), start=1):
            records.append(_element_record(number, _ELEMENT_CODES[type_name], element_nodes, layout))
    if not layout.is_binary:
        records.append(_END_OF_TEXT_BLOCK)
    return b"".join(records)


def _element_record(number: int, type_code: int, nodes: list[int], layout: _Dialect) -> bytes:
    """Return the record of one element."""
    group = 0
    material = 1
    if layout.is_binary:
        return np.array([number, type_code, group, material, *nodes], "<i4").tobytes()

    width = layout.number_width
    text = f" -1{number:{width}}{type_code:5}{group:5}{material:5}\n"
    for start in range(0, len(nodes), layout.nodes_per_line):
        line = "".join(f"{node:{width}}" for node in nodes[start : start + layout.nodes_per_line])
        text += f" -2{line}\n"
    return text.encode()


def _stress_heading(step_number: int, node_count: int, layout: _Dialect) -> bytes:
    """Return the lines that come before the stresses of a static step."""
    increment = 1
    static_analysis = 0
    lines = [
        f"    1PSTEP{step_number:26}{increment:12}{step_number:12}",
        f"  100CL  101 1.000000000{node_count:12}{static_analysis:22}{step_number:5}{layout.flag:12}",
        " -4  STRESS      6    1",
    ]
    for name, (row, column) in _STRESS_COMPONENTS.items():
        lines.append(f" -5  {name:8}    1    4{row:5}{column:5}")
    return ("\n".join(lines) + "\n").encode()
