"""Reads every .op2 under some folders, and checks its stress against the .f06 print-out beside it.

A print-out has each element's own axes, so the check is on the principal stresses of every element, fibre and place.
The axes are checked by the direction of the strain, as for any file.
"""

import re
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import collect_warnings
from fepost.errors import FepostError
from fepost.field.tensors import to_matrices
from fepost.io.fields.results import describe
from fepost.io.formats.nastran import bdf, op2
from fepost.io.formats.nastran.op2_model import model_in
from fepost.io.formats.nastran.op2_results import results_in
from fepost.io.formats.nastran.op2_tables import tables_of

_NUMBER = re.compile(r"[-+]?\d\.\d+E[-+]\d+|-?\d*\.\d+")
_WANTED = re.compile(r"STRESSESIN(HEXA|PENTA|TETRA|PYRAM|QUADRILATERALELEMENTS|TRIANGULARELEMENTS)")
_DIGITS = 2e-4  # of an element's largest stress: a print-out may have five


def printed(text: str) -> dict[int, list[Array]]:
    """For each element, the tensors (rows, 6) at its places, once for each time that it is printed."""
    found: dict[int, list[list[list[float]]]] = {}
    is_on, rows = False, list[list[float]]()
    for line in text.splitlines():
        if re.search(r"( [A-Z]){8}", line):
            title = line.replace(" ", "")
            if not title.startswith(("REALEIGENVECTOR", "EIGENVALUE", "CYCLES")) or "NO." not in title:
                is_on = bool(_WANTED.search(title)) and "COMPLEX" not in title and "NONLINEAR" not in title
            continue
        if not is_on:
            continue
        values = [float(one) for one in _NUMBER.findall(line)]
        if solid := re.match(r"0 +(\d+) +-?\d+ ?(GRID CS|GAUSS)", line):
            found.setdefault(int(solid[1]), []).append(rows := [])
        elif axis := re.search(r" ([XYZ]) +(\S+) +[XYZ]{2} +(\S+) +[ABC] ", line):
            rows += [[0.0] * 6] * (axis[1] == "X")
            rows[-1]["XYZ".index(axis[1]) :: 3] = float(axis[2]), float(axis[3])
        elif len(values) == 8:
            if shell := re.match(r"0 +(\d+) +(CEN/\d +|-?\d\.)", line):
                found.setdefault(int(shell[1]), []).append(rows := [])
            rows.append([*values[1:3], 0, values[3], 0, 0])
    return {number: [np.array(rows) for rows in own if rows] for number, own in found.items()}


def compared(path: Path, print_out: dict[int, list[Array]]) -> tuple[int, int]:
    """How many of the elements' stresses in all steps agree with a printed one, and how many with none."""
    tables = tables_of(path)
    model = model_in(tables) or bdf.model_of(bdf.deck_beside(path) or path)
    reader, counts = op2.Reader(model, results_in(tables)), [0, 0]
    steps = [one for step in reader.stored(False).steps for one in step.quantities if one.is_stress]
    for part in (part for one in steps if not one.imaginary for part in one.load()):
        cells = reader.blocks[part.block or 0]
        for number, data in zip(cells.numbers.tolist(), part.data, strict=True):
            data = data[np.isfinite(data[:, 0])]
            if len(print_out.get(number, [])) < len(steps) or not len(data):  # some of its steps are not printed
                continue
            if cells.kind.dim == 2:
                data = data.reshape(2, -1, 6).swapaxes(0, 1).reshape(-1, 6)
            own = np.linalg.eigvalsh(to_matrices(data))
            fitting = [np.linalg.eigvalsh(to_matrices(r[-len(own) :])) for r in print_out[number] if len(r) >= len(own)]
            if cells.kind.dim == 2:  # a print-out may have the upper fibre first
                fitting += [rows.reshape(-1, 2, 3)[:, ::-1].reshape(-1, 3) for rows in fitting]
            slack = _DIGITS * np.abs(own).max() + 1e-6 * np.nanmax(np.abs(part.data))
            if fitting:
                counts[not any(np.abs(rows - own).max() <= slack for rows in fitting)] += 1
    return counts[0], counts[1]


def outcome(path: Path) -> tuple[str, str, int]:
    try:
        with collect_warnings() as notices:
            describe(path)
        listing = path.with_suffix(".f06")
        print_out = printed(listing.read_text(encoding="latin-1")) if listing.is_file() else {}
        with collect_warnings():
            right, wrong = compared(path, print_out) if print_out else (0, 0)
    except FepostError as error:
        return "refused", str(error).removeprefix(f"{path}: "), 0
    doubts = " ".join(dict.fromkeys(one.code for one in notices if one.level == "unsafe"))
    return "WRONG" if wrong else "right" if right else "read", f"{right} agree, {wrong} differ. {doubts}", right


def main() -> None:
    counts, values = Counter[str](), 0
    for path in sorted(file for folder in sys.argv[1:] for file in Path(folder).rglob("*.op2")):
        verdict, detail, count = outcome(path)
        counts[verdict] += 1
        values += count
        print(f"{verdict:8} {path}: {detail}", flush=True)
    print(f"{dict(counts)}; {values:,} elements' stresses agree with a print-out")


if __name__ == "__main__":
    main()
