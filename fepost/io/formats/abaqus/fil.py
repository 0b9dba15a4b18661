"""Abaqus' .fil results, of solid, plane and axisymmetric elements. What no real file has confirmed is refused."""

import re
from collections import Counter
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from fepost.arrays import Array, rows_in
from fepost.diagnostics import Diagnostic
from fepost.errors import FepostError
from fepost.field.assembly import Part
from fepost.field.cells import CELL_TYPES, CellType
from fepost.field.tensors import COMPONENTS, rotated
from fepost.io.formats.abaqus.fil_records import Records
from fepost.io.formats.node_order import with_dropped_nodes
from fepost.io.formats.raw_result import (
    DISPLACEMENT,
    PLASTIC_STRAIN,
    Analysis,
    Location,
    Quantity,
    RawResult,
    Step,
    Values,
    check_size,
)

# The records' keys.
_HEADER, _STRESS, _PLASTIC, _AXES, _MOVED = 1, 11, (22, 73), 85, 101
_ELEMENT, _NODE, _SET, _LABEL, _MODE, _INCREMENT = (1900, 1990), 1901, (1933, 1934), 1940, 1980, 2000
_SOLID = re.compile(r"C3D(4|5|6|8|10|15|20)(?:R?H?|IH?|MH?|HS|S)T?")
_PLANE = re.compile(r"(?:CPS|CPE|CAX)([3468])(?:R?H?|IH?|MH?)T?")
_SOLIDS = {"4": "tet4", "5": "pyramid5", "6": "wedge6", "8": "hex8", "10": "tet10", "15": "wedge15", "20": "hex20"}
_PLANES = {"3": "tri3", "4": "quad4", "6": "tri6", "8": "quad8"}
_SHELLS, _BEAMS = re.compile(r"S[3489CT]|SAX|M3D|MAX|CSS"), re.compile(r"B[23]|T[23]D|PIPE|ELBOW|FRAME")
_LOCATIONS: dict[int, Location] = {0: "gauss-point", 1: "cell", 2: "element-node", 4: "point"}
_ANALYSES: dict[int, Analysis] = {41: "modal", 42: "buckling"}  # by the procedure's key
_ANALYSES |= dict.fromkeys((1, 2, 21, 22, 71), "static")
_ANALYSES |= dict.fromkeys((11, 12, 13, 17, 72, 73, 74, 92), "transient")
_ORDER = {(3, 3): [0, 1, 2, 3, 5, 4], (3, 1): [0, 1, 2, 3], (2, 1): [0, 1, 3]}  # by the counts of direct and shear
_RECIPE = "ask for S under *EL FILE, POSITION=NODES, DIRECTIONS=YES"


def read(path: Path) -> RawResult:
    return _Reader(Records(path.read_bytes())).stored


class _Reader:
    def __init__(self, records: Records) -> None:
        self.records, rows = records, np.flatnonzero(records.keys == _NODE)
        if not rows.size:
            raise FepostError("it has no nodes, as after a restart: join it to the first run's file")
        check_size(len(rows))
        table = records.table(rows, int(np.clip(records.sizes[rows].min(), 3, 4)))
        self.nodes, firsts = np.unique(records.whole[table[:, 0]], return_index=True)
        points = np.pad(records.real[table[firsts, 1:]], ((0, 0), (0, 4 - table.shape[1])))
        if len(firsts) < len(rows) or not np.isfinite(points).all():
            raise FepostError("it is damaged: it has a node twice, or one with no place")
        self.stored = stored = RawResult(points, [], [], Counter(), solver_nodes=True)
        self.numbers: list[Array] = []  # of each block's elements, ascending
        self.aside: list[int] = []
        self._add_elements()
        self.between = with_dropped_nodes(len(points), stored.blocks)
        stored.points, stored.made_points = np.vstack([points, points[self.between].mean(axis=1)]), len(self.between)
        self._add_sets()
        starts = np.flatnonzero(np.isin(records.keys, (_INCREMENT, _MODE)))
        for first, last in zip(starts.tolist(), [*starts[1:].tolist(), len(records.keys)], strict=False):
            self._add_step(first, last)
        if stored.blocks and not any(one.is_stress for step in stored.steps for one in step.quantities):
            raise FepostError(f"it holds no stress: {_RECIPE}")

    def _add_elements(self) -> None:
        stored, records, by_type = self.stored, self.records, dict[str, list[list[int]]]()
        for row, labels in records.continued(*_ELEMENT, 2):
            by_type.setdefault(records.text(row, 1, 1), []).append([int(records.whole[records.starts[row]]), *labels])
        for name, rows in by_type.items():
            solid, plane = _SOLID.fullmatch(name), _PLANE.fullmatch(name)
            if not (cell := _SOLIDS[solid[1]] if solid else _PLANES[plane[1]] if plane else None):
                stored.other_cells[name] += len(rows)
                stored.other_shells += len(rows) * bool(_SHELLS.match(name))
                stored.other_beams += len(rows) * bool(_BEAMS.match(name))
                self.aside += [row[0] for row in rows]
                if name.startswith("C") and not name.startswith(("CONN", "CIN", "CSS")):
                    message = f"its {len(rows):,} elements of the type {name} are not read, and may govern"
                    stored.remarks.append(Diagnostic("cells-set-aside", message, "unsafe"))
                continue
            kind = CELL_TYPES[cell]
            if any(len(row) != 1 + kind.size for row in rows):
                raise FepostError(f"it is damaged: a {name} does not have {kind.size} nodes")
            table = np.array(sorted(rows))
            nodes = rows_in(self.nodes, table[:, 1:])
            if ((nodes < 0) & ((table[:, 1:] != 0) | (np.arange(kind.size) < kind.corner_count))).any():
                raise FepostError(f"a {name} names a node that the file does not have")
            stored.blocks.append((cell, nodes))
            self.numbers.append(table[:, 0])
            stored.plane = stored.plane if solid else "axisymmetric" if name.startswith("CAX") else "plane"
        if not stored.blocks and stored.other_shells:
            raise FepostError("the stress of shells is not read from a .fil: export both faces' to a .vtu")
        if not stored.blocks and not stored.other_beams:
            raise FepostError(f"it has no elements that are read, but only: {', '.join(by_type) or 'none'}")

    def _add_sets(self) -> None:
        """A name of more than eight characters is a number, which another record spells out."""
        records, numbers = self.records, np.concatenate([np.zeros(0, dtype=np.int64), *self.numbers])
        rows = np.flatnonzero(records.keys == _LABEL).tolist()
        labels = {str(records.whole[records.starts[row]]): records.text(row, 1) for row in rows}
        for row, members in records.continued(*_SET, 1):
            name = labels.get(own := records.text(row, 0, 1), own).removeprefix("ASSEMBLY_")
            is_helper = "PICKED" in name.upper() or name.startswith("_")
            self.stored.parts.append(Part(name, "set", np.flatnonzero(np.isin(numbers, members)), is_helper))

    def _add_step(self, first: int, last: int) -> None:
        records, keys = self.records, self.records.keys[first:last]
        if keys[0] == _MODE:
            if not self.stored.steps:
                raise FepostError("it is damaged: a mode stands before any increment")
            if not (before := self.stored.steps[-1]).quantities:
                self.stored.steps.pop()
            step = Step(None, [], before.analysis if before.analysis == "buckling" else "modal")
        else:
            head = records.table(np.array([first]), 5)[0]
            procedure = int(records.whole[head[4]])
            step = Step(float(records.real[head[0]]), [], _ANALYSES.get(procedure))
            if step.analysis is None and (keys == _STRESS).any():
                load = partial(_refuse, len(self.stored.steps) + 1, procedure)
                self.stored.steps.append(Step(step.time, [Quantity("S", "point", 6, load, COMPONENTS, True)]))
                return
        headers = first + np.maximum.accumulate(np.where(keys == _HEADER, np.arange(len(keys)), 0))
        rows = np.flatnonzero(keys == _STRESS)
        places = records.whole[records.table(headers[rows], 4)[:, 3]]
        axes = dict(zip(headers[keys == _AXES].tolist(), (first + np.flatnonzero(keys == _AXES)).tolist(), strict=True))
        for code, location in _LOCATIONS.items():
            if (own := rows[places == code]).size:
                load = partial(self._stress, headers[own], first + own, axes, location)
                step.quantities.append(Quantity("S", location, 6, load, COMPONENTS, is_stress=True))
        if (rows := np.flatnonzero(np.isin(keys, _PLASTIC))).size:
            step.quantities.append(
                Quantity(PLASTIC_STRAIN, "cell", 1, partial(self._plastic, headers[rows], first + rows))
            )
        if (rows := first + np.flatnonzero(keys == _MOVED)).size:
            step.quantities.append(Quantity(DISPLACEMENT, "point", 3, partial(self._moved, rows)))
        self.stored.steps.append(step)

    def _stress(self, headers: Array, rows: Array, axes: dict[int, int], location: Location) -> list[Values]:
        records = self.records
        head = records.whole[records.table(headers, 7)]
        kept = (location == "point") | ~np.isin(head[:, 0], self.aside)
        head, headers, rows = head[kept], headers[kept], rows[kept]
        tensors = np.zeros((len(rows), 6))
        for counts in np.unique(head[:, 5:7], axis=0).tolist():
            own, order = (head[:, 5:7] == counts).all(axis=1), _ORDER.get((counts[0], counts[1]), [])
            if not order or (records.sizes[rows[own]] != len(order)).any() or (head[own, 2] > 1).any():
                raise FepostError("it has a stress of layers, or with components that are not understood")
            tensors[np.ix_(own, order)] = records.real[records.table(rows[own], len(order))]
        if not np.isfinite(tensors).all():
            raise FepostError("it is damaged: some stresses are no numbers")
        turns = np.array([axes.get(header, -1) for header in headers.tolist()], dtype=np.int64)
        x, y = records.real[records.table(turns[turns >= 0], 6)].reshape(-1, 2, 3).swapaxes(0, 1)
        tensors[turns >= 0] = rotated(tensors[turns >= 0], np.stack([x, y, np.cross(x, y)], axis=-1))
        if location == "point":
            return [self._at_nodes(head[:, 0], tensors)]
        parts, known = [], 0
        for block, (name, nodes) in enumerate(self.stored.blocks):
            cells = rows_in(self.numbers[block], head[:, 0])
            own, known = cells >= 0, known + int((cells >= 0).sum())
            cells, places, local = cells[own], (head[own, 1] - 1) * (location != "cell"), None
            if location == "element-node":
                matches = nodes[cells] == rows_in(self.nodes, head[own, 1])[:, None]
                if not matches.any(axis=1).all():
                    raise FepostError("it gives an element a stress at a node that is not that element's")
                data, (each, places) = np.full((*nodes.shape, 6), np.nan), matches.nonzero()
                data[cells[each], places] = tensors[own][each]
            elif own.any():
                if (count := int(places.max()) + 1) > 1 and (local := _gauss_points(CELL_TYPES[name], count)) is None:
                    raise FepostError(f"it is not known where the {count} points of a {name} lie: {_RECIPE}")
                if places.min() < 0:
                    raise FepostError("it is damaged: a stress is at no point of its element")
                data = np.full((len(nodes), count, 6), np.nan)
                data[cells, places] = tensors[own]
            parts += [Values(block, data, local)] if own.any() else []
        if known < len(rows):
            raise FepostError("it has a stress for an element that it does not have")
        return parts

    def _at_nodes(self, numbers: Array, values: Array) -> Values:
        """A node that several sets or materials share comes once for each: the largest stands."""
        data, order = np.full((len(self.nodes), values.shape[1]), np.nan), np.argsort((values**2).sum(axis=1))
        if ((rows := rows_in(self.nodes, numbers)) < 0).any():
            raise FepostError("it has values for a node that it does not have")
        data[rows[order]] = values[order]
        return Values(None, np.vstack([data, data[self.between].mean(axis=1)])[:, None])

    def _moved(self, rows: Array) -> list[Values]:
        records, count = self.records, 2 if self.stored.plane else 3
        table = records.table(rows[records.sizes[rows] > count], 1 + count)
        table = table[rows_in(self.nodes, records.whole[table[:, 0]]) >= 0]  # Abaqus adds nodes of its own
        return [
            self._at_nodes(records.whole[table[:, 0]], np.pad(records.real[table[:, 1:]], ((0, 0), (0, 3 - count))))
        ]

    def _plastic(self, headers: Array, rows: Array) -> list[Values]:
        """By its first components, since a flag stands among the later ones. Means at nodes count for every cell."""
        records, parts = self.records, []
        head = records.whole[records.table(headers, 4)]
        places = records.starts[rows, None] + np.minimum(np.arange(4), records.sizes[rows, None] - 1)
        sizes = np.abs(records.real[places]).max(axis=1)
        for block, numbers in enumerate(self.numbers):
            cells, data = rows_in(numbers, head[:, 0]), np.full(len(numbers), sizes[head[:, 3] == 4].max(initial=0))
            np.maximum.at(data, cells[cells >= 0], sizes[cells >= 0])
            parts.append(Values(block, data[:, None, None]))
        return parts


def _refuse(step: int, procedure: int) -> list[Values]:
    raise FepostError(
        f"its step {step} is of Abaqus' procedure {procedure}, and only static, transient and modal ones are read: "
        "choose another with --step"
    )


def _gauss_points(kind: CellType, count: int) -> Array | None:
    """In Abaqus' order: the first axis runs fastest, and a simplex has one point towards each corner."""
    corners, centre = kind.shape.corners, kind.shape.centre
    if count == kind.corner_count == kind.dim + 1:
        return centre + (corners - centre) * (0.5 if kind.dim == 2 else 5**-0.5)
    for order in (2, 3):
        if kind.corner_count == 2**kind.dim and count == order**kind.dim:
            line = (np.polynomial.legendre.leggauss(order)[0] + 1) / 2
            return np.array(list(product(line, repeat=kind.dim)))[:, ::-1]
    return None
