"""Where an .op2 has each step's stress and displacement. A result table holds pairs of records: a heading, and rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.io.formats.nastran.op2_tables import Record, Table, reals
from fepost.io.formats.raw_result import Analysis

_STRESS = re.compile(r"OES(VM)?[12](X1?|C)?")
_DISPLACEMENT = re.compile(r"OUGV?1|(?P<basic>BOUGV1|OUGV1PAT|BOUG1|BOPHIG)")
_HEADING = 146  # words
_APPROACH, _TABLE, _ELEMENT, _SUBCASE, _STATE, _FORMAT, _WIDTH, _CODE, _THERMAL = 0, 1, 2, 3, 4, 8, 9, 10, 22
_OF_STRESS, _OF_MOTION = (5,), (1, 7)  # a table's code
_COMPLEX, _BY_ELEMENT, _RANDOM = 1, 2, 4  # bits of its thousands
_STRAIN, _MATERIAL_AXES = 2 | 8, 16  # bits of the stress's code
_POLAR = 3  # the format of a magnitude and a phase
_ANALYSES: dict[int, Analysis] = {
    1: "static",
    2: "modal",
    3: "static",
    4: "static",
    5: "harmonic",
    6: "transient",
    7: "static",
    8: "buckling",
    9: "modal",
    10: "static",
    11: "static",
}
NONLINEAR = 10
# The cards of the types of element whose stress is read.
SHAPED = {39: "CTETRA", 67: "CHEXA", 68: "CPENTA", 255: "CPYRAM", 300: "CHEXA", 301: "CPENTA", 302: "CTETRA"}
SHAPED |= {303: "CPYRAM", 33: "CQUAD4", 144: "CQUAD4", 64: "CQUAD8", 82: "CQUADR", 228: "CQUADR", 74: "CTRIA3"}
SHAPED |= {75: "CTRIA6", 70: "CTRIAR", 227: "CTRIAR"}
_TIMED = (5, 6, NONLINEAR)  # whose state is a frequency, a time or a load factor


@dataclass(frozen=True, eq=False)
class Rows:
    """Of one type of element, or of grids. The first word of each is ten times its number, plus a device's code."""

    element: int
    width: int
    load: Callable[[], Array]  # (m, width) words
    is_complex: bool
    is_polar: bool
    in_material_axes: bool = False
    in_basic: bool = False  # a displacement, which is otherwise in each grid's own system


@dataclass(eq=False)
class Results:
    approach: int
    time: float
    stresses: list[Rows] = field(default_factory=list)
    layers: list[Rows] = field(default_factory=list)
    motions: list[Rows] = field(default_factory=list)

    @property
    def analysis(self) -> Analysis:
        return _ANALYSES[self.approach]


def results_in(tables: list[Table]) -> list[Results]:
    """In the file's order. A subcase that comes again, as in each design cycle, is a further step."""
    steps: dict[tuple[int, int, int, int], Results] = {}
    seen: dict[tuple[object, ...], int] = {}
    by_element: dict[tuple[int, ...], list[tuple[Array, Record]]] = {}

    def step_of(heading: Array, state: Array, *mark: object) -> Results:
        approach, subcase = int(heading[_APPROACH]) // 10, int(heading[_SUBCASE])
        key = subcase, approach, 0 if approach in (1, 3, 4, 7) else int(state[0])
        seen[*key, *mark] = turn = seen.get((*key, *mark), -1) + 1
        time = float(reals(state)[0]) if approach in _TIMED else float(key[2] or subcase)
        return steps.setdefault((*key, turn), Results(approach, time))

    for name, heading, record in _pairs(tables):
        moved, sorting = _DISPLACEMENT.fullmatch(name), int(heading[_TABLE]) // 1000
        is_wanted = heading[_TABLE] % 1000 in (_OF_MOTION if moved else _OF_STRESS) and not sorting & _RANDOM
        if not is_wanted or (heading[_THERMAL] == 1 if moved else heading[_CODE] & _STRAIN):
            continue
        if int(heading[_APPROACH]) // 10 not in _ANALYSES:
            raise FepostError(f"its table {name} is damaged, or of a kind of analysis that is not known")
        if heading[_WIDTH] <= 0 or len(record) % heading[_WIDTH]:
            if moved or name.endswith("C") or heading[_WIDTH] <= 0 or heading[_ELEMENT] in SHAPED:
                raise FepostError(f"its table {name} is damaged: a record does not hold whole rows")
        elif sorting & _BY_ELEMENT or "2" in name:
            if not moved and not name.endswith("C"):
                by_element.setdefault(tuple(heading[[_SUBCASE, _ELEMENT, _WIDTH]].tolist()), []).append(
                    (heading, record)
                )
        else:
            step = step_of(heading, heading[[_STATE]], name, int(heading[_ELEMENT]), int(record.words(1)[0]))
            own = step.motions if moved else step.layers if name.endswith("C") else step.stresses
            own.append(_rows(heading, partial(_in_rows, record, int(heading[_WIDTH])), bool(moved and moved["basic"])))
    for (subcase, element, _), records in by_element.items():
        if not any(key[0] == subcase and one.element == element for key in steps for one in steps[key].stresses):
            heading, whole = records[0][0], cache(partial(_stacked, records))
            for index, state in enumerate(_in_rows(records[0][1], int(heading[_WIDTH]))[:, :1]):
                step_of(heading, state, element).stresses.append(_rows(heading, partial(_at, whole, index), False))
    return list(steps.values())


def _pairs(tables: list[Table]) -> Iterator[tuple[str, Array, Record]]:
    for table in tables:
        heading = None
        for record in table.records if _STRESS.fullmatch(table.name) or _DISPLACEMENT.fullmatch(table.name) else []:
            if heading is not None and not (len(record) == _HEADING and _is_like(record.words(), heading)):
                yield table.name, heading, record
                heading = None
            elif len(record) == _HEADING:
                heading = record.words()
            else:
                raise FepostError(f"its table {table.name} is damaged: rows come with no heading")


def _is_like(words: Array, heading: Array) -> bool:
    """A heading may have no rows, and rows may be as long as a heading."""
    return bool((words[:2] == heading[:2]).all())


def _rows(heading: Array, load: Callable[[], Array], in_basic: bool) -> Rows:
    is_complex = bool(heading[_TABLE] // 1000 & _COMPLEX)
    in_material_axes = bool(heading[_CODE] & _MATERIAL_AXES)
    return Rows(
        int(heading[_ELEMENT]),
        int(heading[_WIDTH]),
        load,
        is_complex,
        heading[_FORMAT] == _POLAR,
        in_material_axes,
        in_basic,
    )


def _in_rows(record: Record, width: int) -> Array:
    return record.words().reshape(-1, width)


def _stacked(records: list[tuple[Array, Record]]) -> Array:
    """(steps, m, width) from a record for each element, whose rows start with their time."""
    whole = np.stack([_in_rows(record, int(heading[_WIDTH])) for heading, record in records], axis=1)
    whole[:, :, 0] = [heading[_STATE] for heading, _ in records]
    return whole


def _at(whole: Callable[[], Array], index: int) -> Array:
    return whole()[index]
