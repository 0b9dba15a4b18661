"""CalculiX .frd results, ASCII and binary. Only the blocks that are asked for are decoded."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.cells import CELL_TYPES
from fepost.io.formats.calculix.frd_columns import Lines
from fepost.io.formats.calculix.frd_deck import Numbering, add_deck
from fepost.io.formats.calculix.frd_expanded import as_mid_surfaces, expanded_cells
from fepost.io.formats.raw_result import Analysis, Quantity, RawResult, Step, Values, check_size
from fepost.io.formats.tags import tagged

_NAMES = "hex8 wedge6 tet4 hex20 wedge15 tet10 tri3 tri6 quad4 quad8 line2 line3"
_TYPES = {number: CELL_TYPES[name] for number, name in enumerate(_NAMES.split(), start=1)}
_ID_WIDTH = {0: 5, 1: 10}  # by a block's format flag; 2 and 3 are binary
_REAL = {2: "<f4", 3: "<f8"}
_UNIT_SYSTEMS = {b"M_KG_S": "m-Pa", b"M_TON_S": "m-kPa", b"IN_LB_S": "in-psi"}  # as PrePoMax names them
_ANALYSES: dict[bytes, Analysis] = {b"0": "static", b"1": "transient", b"2": "modal", b"4": "buckling"}
# A harmonic step is marked as a transient one, and shows itself by these blocks: each one's real part, if it has one.
_IMAGINARY = {"STRESSI": "STRESS", "DISPI": "DISP", "PSTRESS": None, "PDISP": None}
_DIGITS = {0: 6, 1: 6, 2: 7}  # of a coordinate
_CUT_OFF = "it is cut off: its closing line 9999 is missing. Did the solver finish?"

Records = Callable[[], tuple[Array, Array]]  # node numbers and their values
Cells = tuple[str, Array, Array]  # a type, (m, 2) each element's number and material, and (m, k) its nodes' numbers


def read(path: Path, expanded: bool = False) -> RawResult:
    """`expanded` leaves shells as the solids that the file holds."""
    parser = _Parser(path.read_bytes())
    stored = parser.parse()
    numbering = Numbering(parser.ids, parser.elements, parser.step_numbers, list(parser.materials.values()))
    digits = stored.digits
    if (layers := add_deck(stored, numbering, path)) is None:
        stored.shells, stored.beams = expanded_cells(stored, parser.ids)
    shells = np.setdiff1d(stored.shells, [] if layers is None else layers)
    return stored if expanded else as_mid_surfaces(stored, shells, parser.ids, digits)


def parse(data: bytes) -> RawResult:
    return _Parser(data).parse()


def _pair_imaginary_parts(step: Step) -> None:
    found = {quantity.name: quantity for quantity in step.quantities if quantity.name in _IMAGINARY}
    if found and step.analysis == "transient":
        step.analysis = "harmonic"
        imaginary = {_IMAGINARY[name]: quantity.load for name, quantity in found.items()}
        step.quantities = [replace(one, imaginary=imaginary.get(one.name)) for one in step.quantities]


class _Parser:
    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0
        self.ids = np.zeros(0, dtype=np.int64)
        self.sorted_ids = self.id_order = self.elements = self.ids
        self.materials: dict[int, str] = {}
        self.step_numbers: list[int] = []  # in the deck, for each of the file's steps

    def parse(self) -> RawResult:
        stored = RawResult(np.zeros((0, 3)), [], [], solver_nodes=True)
        step_record, last_key, is_mode = b"", None, False
        while (line := self._line()).strip() != b"9999":
            if line.startswith(b"    2C"):
                count, form = int(line[6:36].strip() or 0), int(line[36:].strip() or 0)
                check_size(count)
                self.ids, stored.points = self._records(count, 3, form)()
                stored.digits = _DIGITS.get(form)
                self.id_order = np.argsort(self.ids, kind="stable")
                self.sorted_ids = self.ids[self.id_order]
            elif line.startswith(b"    3C"):
                count, form = int(line[6:36].strip() or 0), int(line[36:].strip() or 0)
                blocks = self._binary_cells(count) if form in _REAL else self._text_cells(_ID_WIDTH[form])
                stored.blocks += [(name, self._rows(nodes)) for name, _, nodes in blocks]
                heads = np.vstack([np.zeros((0, 2), dtype=np.int64), *(head for _, head, _ in blocks)])
                self.elements = np.r_[self.elements, heads[:, 0]]
                stored.parts += tagged(heads[:, 1], "material", self.materials) if heads[:, 1].any() else []
            elif line.startswith(b"    1UPGM"):
                stored.only_planes_are_flat = b"CalculiX" in line
            elif line.startswith(b"    1UMAT") and line[9:14].strip().isdigit():
                self.materials[int(line[9:14])] = line[14:].decode(errors="replace").strip()
            elif line.startswith(b"    1PSTEP"):
                step_record, is_mode = b" ".join(line.split()[2:]), False
            elif line.startswith(b"    1PMODE"):
                is_mode = True
            elif line.startswith(b"  100C"):
                quantity = self._quantity(line)
                key = (step_record, line[6:24], line[58:63])  # steps may share a time, so that alone will not do
                if key != last_key or any(other.name == quantity.name for other in stored.steps[-1].quantities):
                    analysis = _ANALYSES.get(line[56:58].strip(), "modal" if is_mode else None)
                    stored.steps.append(Step(float(line[12:24].replace(b",", b".")), [], analysis))
                    self.step_numbers.append(int(step_record.split()[-1]) if step_record else len(stored.steps))
                stored.steps[-1].quantities.append(quantity)
                last_key = key
            elif b"Unit system:" in line:
                stored.units = next((u for name, u in _UNIT_SYSTEMS.items() if b"system: " + name in line), None)
        for step in stored.steps:
            _pair_imaginary_parts(step)
        return stored

    def _line(self) -> bytes:
        if self.position >= len(self.data):
            raise FepostError(_CUT_OFF)
        end = self.data.find(b"\n", self.position)
        if end < 0 and self.data[self.position :].strip() != b"9999":
            raise FepostError(_CUT_OFF)
        start, self.position = self.position, (len(self.data) if end < 0 else end + 1)
        return self.data[start : self.position].rstrip()

    def _text_block(self, lines: int = 0) -> tuple[int, int]:
        """Skip to the end of a block of text, and say where it lay. `lines` is how many it probably has."""
        start = self.position
        stop = start + lines * (self.data.find(b"\n", start) + 1 - start) - 1
        if not self.data.startswith(b"\n -3", stop):
            stop = self.data.find(b"\n -3", start - 1)
        if stop < 0:
            raise FepostError(_CUT_OFF)
        self.position = stop + 1
        self._line()
        return start, stop + 1

    def _records(self, count: int, width: int, form: int) -> Records:
        if form not in _REAL:
            return partial(self._text_records, *self._text_block(count), count, width, _ID_WIDTH[form])
        record = np.dtype([("id", "<i4"), ("values", _REAL[form], (width,))])
        start, self.position = self.position, self.position + count * record.itemsize
        if self.position > len(self.data):
            raise FepostError(_CUT_OFF)
        records = np.frombuffer(self.data, record, count, start)
        return lambda: (records["id"].astype(np.int64), records["values"].astype(float))

    def _text_records(self, start: int, stop: int, count: int, width: int, id_width: int) -> tuple[Array, Array]:
        lines = Lines(self.data, start, stop)
        first = np.flatnonzero(lines.keys == 1)
        if len(first) < count or len(lines.keys) != len(first) * -(-width // 6):
            raise FepostError(f"a block should have {count} nodes but has {len(first)}: lines are missing or damaged")
        columns = [lines.reals(first + row, 3 + id_width, min(6, width - 6 * row)) for row in range(-(-width // 6))]
        return lines.integers(first, 3, id_width)[:, 0], np.hstack(columns)

    def _text_cells(self, id_width: int) -> list[Cells]:
        lines = Lines(self.data, *self._text_block())
        first = np.flatnonzero(lines.keys == 1)
        kinds = lines.integers(first, 3 + id_width, 5)[:, 0]
        per_line = 15 if id_width == 5 else 10
        blocks, total = [], 0
        for kind in np.flatnonzero(np.bincount(kinds)):
            cell_type, heads = _TYPES[int(kind)], first[kinds == kind]
            counts = [min(per_line, cell_type.size - done) for done in range(0, cell_type.size, per_line)]
            parts = [lines.integers(heads + 1 + row, 3, id_width, count) for row, count in enumerate(counts)]
            numbers = [lines.integers(heads, 3, id_width), lines.integers(heads, 13 + id_width, 5)]
            blocks.append((cell_type.name, np.hstack(numbers), np.hstack(parts)))
            total += len(heads) * (1 + len(counts))
        if total != len(lines.keys):
            raise FepostError("lines of its element block are missing or damaged")
        return blocks

    def _binary_cells(self, count: int) -> list[Cells]:
        words = np.frombuffer(self.data, "<i4", (len(self.data) - self.position) // 4, self.position)
        blocks, start = [], 0
        while count:
            cell_type = _TYPES[words[start + 1]] if start + 1 < len(words) else None
            if cell_type is None or start + 4 + cell_type.size > len(words):
                raise FepostError(_CUT_OFF)
            stride = 4 + cell_type.size
            rows = words[start : start + stride * min(count, 4096, (len(words) - start) // stride)].reshape(-1, stride)
            run = int(np.argmax(np.r_[rows[:, 1] != rows[0, 1], True]))
            blocks.append((cell_type.name, rows[:run]))
            start, count = start + run * stride, count - run
        self.position += 4 * start
        names = dict.fromkeys(name for name, _ in blocks)
        tables = {name: np.vstack([rows for other, rows in blocks if other == name]) for name in names}
        return [(name, rows[:, [0, 3]], rows[:, 4:]) for name, rows in tables.items()]

    def _quantity(self, header: bytes) -> Quantity:
        title = self._line()
        name = title[5:13].decode(errors="replace").strip()
        lines = [self._line() for _ in range(int(title[13:18]))]
        # A component flagged 1, such as a vector's size, is left for the viewer to compute.
        components = tuple(line[5:13].decode(errors="replace").strip() for line in lines if line[33:38].strip() != b"1")
        records = self._records(int(header[24:36]), len(components), int(header[73:75].strip() or 0))

        def load() -> list[Values]:
            ids, values = records()
            known = np.isin(ids, self.ids)  # CalculiX also lists nodes that it leaves out of the mesh
            data = np.full((len(self.ids), 1, len(components)), np.nan)
            data[self._rows(ids[known]), 0] = values[known]
            return [Values(None, data)]

        return Quantity(name, "point", len(components), load, components, is_stress=name == "STRESS")

    def _rows(self, ids: Array) -> Array:
        if not len(self.ids):
            raise FepostError("it holds no mesh")
        if self.sorted_ids[-1] - self.sorted_ids[0] == len(self.ids) - 1:
            places = ids - self.sorted_ids[0]
        else:
            places = np.searchsorted(self.sorted_ids, ids)
        absent = self.sorted_ids.take(places, mode="clip") != ids
        if absent.any():
            raise FepostError(f"an element names node {ids[absent][0]}, which the file does not have")
        return self.id_order.take(places)
