"""Writes small Ansys .rst files, for the tests of the reader. Only the records that a reader needs are there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fepost.arrays import Array


@dataclass
class Element:
    kind: int  # such as 186
    nodes: Sequence[int]  # from 1; 0 for a dropped one
    material: int = 1
    number: int = 0  # by default its place, from 1


@dataclass
class DataSet:
    """Records by an element's place: its stress (corners, 6), and perhaps its Euler angles and plastic strains."""

    stress: Mapping[int, Array]
    angles: Mapping[int, Sequence[float]] = field(default_factory=dict)
    plastic: Mapping[int, Array] = field(default_factory=dict)
    displacement: Array | None = None
    imaginary: bool = False


class _File:
    def __init__(self) -> None:
        self.words: list[int] = []

    def add(self, values: Any, dtype: str = "<i4") -> int:
        """Append a record, and return the word at which it starts."""
        words, start = np.asarray(values, dtype=dtype).ravel().view("<i4").tolist(), len(self.words)
        self.words += [len(words), -(2**31) if "i" in dtype else 0, *words, len(words)]
        return start

    def fill(self, start: int, keys: Sequence[str], **values: int) -> None:
        for key, value in values.items():
            self.words[start + 2 + keys.index(key)] = value


def rst_bytes(nodes: Mapping[int, Any], elements: Sequence[Element], sets: Sequence[DataSet], **header: int) -> bytes:
    """`header` sets entries of the result header, such as kan, nSector or Glbnnod."""
    from ansys.mapdl.reader import _rst_keys as keys

    file = _File()
    file.add([12, 0, 0, -1, 0, 0, 0, 0, 0, int.from_bytes(b"20.1", "big"), *[0] * 90])
    head = file.add([0] * 80)
    numbers = [element.number or place + 1 for place, element in enumerate(elements)]
    pointers = {"ptrNODl": file.add(list(nodes)), "ptrELMl": file.add(numbers)}
    pointers |= {"ptrTIMl": file.add(np.ones(len(sets)), "<f8"), "ptrLSPl": file.add(np.ones(3 * len(sets)))}

    geometry, kinds = file.add([0] * 80), list(dict.fromkeys(element.kind for element in elements))
    types = file.add([0] * len(kinds))
    for index, kind in enumerate(kinds):
        file.words[types + 2 + index] = file.add([index + 1, kind, *[0] * 198]) - types
    places = [file.add([number, *point, 0, 0, 0], "<f8") for number, point in nodes.items()]
    table = file.add([0] * len(elements), "<i8")
    for index, (element, number) in enumerate(zip(elements, numbers, strict=True)):
        record = [element.material, kinds.index(element.kind) + 1, 1, 1, 0, 0, 0, 0, number, 0, *element.nodes]
        file.words[table + 2 + 2 * index] = file.add(record) - table
    counts = {"nnod": len(nodes), "nelm": len(elements)}
    file.fill(
        geometry,
        keys.geometry_header_keys,
        maxety=len(kinds),
        ptrETYl=types,
        ptrLOCl=places[0],
        ptrEIDl=table,
        **counts,
    )

    starts = []
    for data in sets:
        starts.append(start := file.add([0] * 200))
        file.words[start + 22 : start + 25] = [1, 2, 3]  # the degrees of freedom
        moved = 0 if data.displacement is None else file.add(data.displacement, "<f8") - start
        index_table = file.add([0] * len(elements), "<i8")
        for place in range(len(elements)):
            own = file.add([0] * 25)
            file.words[index_table + 2 + 2 * place] = own - index_table
            for column, records in ((2, data.stress), (6, data.plastic), (9, data.angles)):
                if place in records:
                    file.words[own + 2 + column] = file.add(records[place], "<f8") - own
        solution = {"ptrNSLl": moved, "ptrESLl": index_table - start, "kcmplx": int(data.imaginary), "rxtrap": 1}
        file.fill(start, keys.solution_data_header_keys, numdof=3, **solution, **counts)
    pointers |= {"ptrDSIl": file.add([*starts, *[0] * len(sets)]), "ptrGEOl": geometry}
    entries = {"resmax": len(sets), "nsets": len(sets), "nSector": 1, "rstsprs": 1, "Glbnnod": len(nodes), "units": -1}
    entries |= {"AvailData": 1 << 27 | 1 << 2, "ptrend": len(file.words)}
    file.fill(head, keys.result_header_keys, **entries | pointers | counts | header)
    return np.array(file.words, dtype="<i4").tobytes()
