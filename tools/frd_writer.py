"""Writes .frd files in each of CalculiX's dialects, for the tests and benchmarks of the reader."""

import re

import numpy as np

from fepost.arrays import Array

_KINDS = {"hex8": 1, "wedge6": 2, "tet4": 3, "hex20": 4, "wedge15": 5, "tet10": 6, "tri6": 8, "quad8": 10}
_ORDERS = {"hex20": np.r_[:12, 16:20, 12:16], "wedge15": np.r_[:9, 12:15, 9:12]}
DIALECTS = {"long": 1, "short": 0, "windows": 1, "single": 2, "double": 3}


def frd_bytes(points: Array, cells: dict[str, Array], steps: list[Array], ids: Array, dialect: str = "long") -> bytes:
    """`steps` are (n, 6) stresses, and `ids` the nodes' numbers."""
    form = DIALECTS[dialect]
    width, per_line = (5, 15) if form == 0 else (10, 10)

    def records(values: Array) -> bytes:
        if form > 1:
            table = np.zeros(len(ids), [("id", "<i4"), ("values", "<f4" if form == 2 else "<f8", values.shape[1:])])
            table["id"], table["values"] = ids, values
            return table.tobytes()
        pattern = f" -1%{width}d" + "%12.5E" * values.shape[1] + "\n"
        text = "".join(pattern % (number, *row) for number, row in zip(ids.tolist(), values.tolist(), strict=True))
        if dialect == "windows":
            text = re.sub(r" ?(-?\d\.\d{5}E[-+])(\d\d)", r"\g<1>0\2", text)
        return f"{text} -3\n".encode()

    parts = [f"    1C\n    2C{len(points):30}{form:38}\n".encode(), records(points)]
    parts.append(f"    3C{sum(map(len, cells.values())):30}{min(form, 2):38}\n".encode())
    for name, nodes in cells.items():
        for number, row in enumerate(ids[nodes[:, _ORDERS.get(name, slice(None))]].tolist(), start=1):
            if form > 1:
                parts.append(np.array([number, _KINDS[name], 0, 1, *row], "<i4").tobytes())
                continue
            lines = [
                "".join(f"{node:{width}}" for node in row[at : at + per_line]) for at in range(0, len(row), per_line)
            ]
            parts.append(
                (
                    f" -1{number:{width}}{_KINDS[name]:5}    0    1\n" + "".join(f" -2{line}\n" for line in lines)
                ).encode()
            )
    parts.append(b"" if form > 1 else b" -3\n")
    for step, stress in enumerate(steps, start=1):
        head = f"    1PSTEP{step:26}{1:12}{step:12}\n  100CL  101 1.000000000{len(ids):12}{0:22}{step:5}{form:12}\n"
        indices = {"SXX": "11", "SYY": "22", "SZZ": "33", "SXY": "12", "SYZ": "23", "SZX": "31"}
        head += " -4  STRESS      6    1\n" + "".join(
            f" -5  {name:8}    1    4{i:>5}{j:>5}\n" for name, (i, j) in ((n, tuple(p)) for n, p in indices.items())
        )
        parts += [head.encode(), records(stress)]
    data = b"".join(parts) + b" 9999\n"
    return data.replace(b"\n", b"\r\n") if dialect == "windows" else data
