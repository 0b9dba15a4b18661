"""The model in an .op2: its tables GEOM1, GEOM2, EPT and MPT. Each record starts with three words that name a card."""

import re
from collections import defaultdict

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.cells import CELL_TYPES
from fepost.io.formats.nastran.model import CARDS, Model, Section, System, elastic_of, shell_section
from fepost.io.formats.nastran.op2_tables import Table, reals
from fepost.io.formats.raw_result import check_size

_TABLES = re.compile(r"(GEOM1|GEOM2|EPT|MPT)S?")
# By a record's first two words: the card, and the counts of words that MSC's and NX's releases give each.
_ELEMENTS = {
    (5508, 55): ("CTETRA", 12),
    (17200, 172): ("CPYRAM", 16),
    (17608, 176): ("CPYRAM", 15),
    (8408, 84): ("CPYRAM", 15),
    (4108, 41): ("CPENTA", 17),
    (7308, 73): ("CHEXA", 22),
    (5959, 59): ("CTRIA3", 13, 14),
    (9200, 92): ("CTRIAR", 13, 14),
    (4801, 48): ("CTRIA6", 13, 14, 15),
    (2958, 51): ("CQUAD4", 14, 15),
    (8009, 80): ("CQUADR", 14, 15),
    (4701, 47): ("CQUAD8", 16, 17, 18),
    (15901, 159): ("CQUAD8", 17),
    (15801, 158): ("CTRIA6", 14),
}
_BEAMS = {
    (2408, 24): ("CBAR", 16),
    (5408, 54): ("CBEAM", 18),
    (4601, 46): ("CBEND", 13),
    (3001, 30): ("CROD", 4),
    (1601, 16): ("CONROD", 8),
    (3701, 37): ("CTUBE", 4),
    (3101, 31): ("CSHEAR", 6),
}
_BY_POINTS, _BY_GRIDS = ((2101, 21), (2001, 20), (2201, 22)), ((1801, 18), (1701, 17), (1901, 19))  # R, C and S
_GRID, _PSHELL, _PSOLID, _MAT1, _MATS1 = (4501, 45), (2302, 23), (2402, 24), (103, 1), (503, 5)
_EQUIVALENT = 100_000_000  # the materials that Nastran makes of a laminate are numbered from here
_BLANK = 1e-17  # a field that was left blank holds 1.7e-18
_PLASTIC = 2  # a MATS1's type


def model_in(tables: list[Table]) -> Model | None:
    cards: dict[tuple[str, int, int], list[Array]] = defaultdict(list)
    for table in tables:
        for record in table.records if (name := _TABLES.fullmatch(table.name)) else []:
            if name and len(record) > 3:
                words = record.words()
                cards[name[1], int(words[0]), int(words[1])].append(words[3:])
    if not cards["GEOM1", *_GRID] or not any(table == "GEOM2" for table, _, _ in cards):
        return None
    grids, places = (np.vstack(column) for column in zip(*map(_grids, cards["GEOM1", *_GRID]), strict=True))
    check_size(len(grids))
    model = Model(grids, places.astype(float), digits=7 if places.itemsize == 4 else None)
    for kind, (by_points, by_grids) in enumerate(zip(_BY_POINTS, _BY_GRIDS, strict=True), start=1):
        for words in cards["GEOM1", *by_points]:
            is_double = words.itemsize == 4 and not (len(words) % 13 == 0 and (words[2::13] == 2).all())
            for row in _rows(words, "CORD2", 22 if is_double else 13):
                points = row[4:].copy().view("f8") if is_double else reals(row[4:]).astype(float)
                model.systems[int(row[0])] = System(kind, int(row[3]), points.reshape(3, 3))
        for words in cards["GEOM1", *by_grids]:
            model.systems |= {r[0]: System(kind, 0, None, tuple(r[3:])) for r in _rows(words, "CORD1", 6).tolist()}
    for key, (card, *widths) in _ELEMENTS.items():
        if own := [_elements(model, words, str(card), np.array(widths)) for words in cards["GEOM2", *key]]:
            model.elements[str(card)] = np.vstack([*own, model.elements.get(str(card), own[0][:0])])
    for key, (card, width) in _BEAMS.items():
        model.others += {card: max((len(words) // width for words in cards["GEOM2", *key]), default=0)}
    model.has_sections = any(table.name in ("EPT", "EPTS") for table in tables)
    _add_properties(model, cards)
    return model


def _rows(words: Array, card: str, width: int) -> Array:
    if len(words) % width:
        raise FepostError(f"its {card} cards are damaged, or of a layout that is not known")
    return words.reshape(-1, width)


def _grids(words: Array) -> tuple[Array, Array]:
    """Newer releases give a place in double precision."""
    single = words[: len(words) // 8 * 8].reshape(-1, 8)
    is_single = len(words) % 8 == 0 and (single[:, 0] > 0).all() and (np.diff(single[:, 0]) > 0).all()
    if is_single or words.itemsize == 8 or len(words) % 11:
        rows = _rows(words, "GRID", 8)
        return rows[:, [0, 1, 5]].astype(np.int64), reals(rows[:, 2:5].copy())
    rows = _rows(words, "GRID", 11)
    return rows[:, [0, 1, 8]].astype(np.int64), rows[:, 2:8].copy().view("f8")


def _elements(model: Model, words: Array, card: str, widths: Array) -> Array:
    kind = CELL_TYPES[CARDS[card][0]]
    for width in widths[len(words) % widths == 0].tolist():
        rows = words.reshape(-1, width)[:, : 2 + kind.size]
        if (rows[:, 0] > 0).all() and (model.rows_of(rows[:, 2 : 2 + kind.corner_count]) >= 0).all():
            return rows
    raise FepostError(f"its {card} cards name grids that it does not have, or are of a layout that is not known")


def _add_properties(model: Model, cards: dict[tuple[str, int, int], list[Array]]) -> None:
    def each(table: str, key: tuple[int, int], card: str, width: int) -> list[tuple[list[int], list[float]]]:
        rows = [_rows(words, card, width) for words in cards[table, *key]]
        return [pair for own in rows for pair in zip(own.tolist(), reals(own).tolist(), strict=True)]

    for whole, real in each("EPT", _PSHELL, "PSHELL", 11):
        if (material := whole[1] or whole[3]) < _EQUIVALENT:
            low, high = (side * real[2] / 2 if 0 < z < _BLANK else z for side, z in ((-1, real[8]), (1, real[9])))
            model.sections[whole[0]] = shell_section(material, real[2], low, high)
    model.sections |= {whole[0]: Section(whole[1]) for whole, _ in each("EPT", _PSOLID, "PSOLID", 7)}
    model.elastic = {whole[0]: elastic_of(*real[1:4]) for whole, real in each("MPT", _MAT1, "MAT1", 12)}
    for words in cards["MPT", *_MATS1]:
        rows = _rows(words, "MATS1", 11 if len(words) % 11 == 0 else 12)
        model.limits |= zip(rows[:, 0].tolist(), (reals(rows)[:, 6] * (rows[:, 2] == _PLASTIC)).tolist(), strict=True)
