"""Reads the stresses of solids and shells from Nastran's .f06 print-out, as a reference for the reader of .op2."""

import re
from collections import defaultdict

import numpy as np

from fepost.arrays import Array

# By an element's number, its stresses (places, 6) in its own axes, once for each step in which it is printed.
PrintedStresses = dict[int, list[Array]]

_SPACED_TITLE = re.compile(r"( [A-Z]){8}")  # such as "S T R E S S E S   I N"
_STRESS_TITLE = re.compile(r"STRESSESIN(HEXA|PENTA|TETRA|PYRAM|QUADRILATERALELEMENTS|TRIANGULARELEMENTS)")
_MODE_TITLE_STARTS = ("REALEIGENVECTOR", "EIGENVALUE", "CYCLES")

_SOLID_START = re.compile(r"0 +(\d+) +-?\d+ ?(GRID CS|GAUSS)")
# Each place of a solid has three lines, such as "X 1.0E+00  XY 2.0E+00  A ...", with a normal and a shear stress.
_SOLID_LINE = re.compile(r" ([XYZ]) +(\S+) +[XYZ]{2} +(\S+) +[ABC] ")

_SHELL_START = re.compile(r"0 +(\d+) +(CEN/\d +|-?\d\.)")
_REAL_NUMBER = re.compile(r"[-+]?\d\.\d+E[-+]\d+|-?\d*\.\d+")
_REALS_IN_SHELL_LINE = 8  # the fibre's height, xx, yy, xy, an angle, two principal stresses and an equivalent one


def read_printed_stresses(text: str) -> PrintedStresses:
    """Return the real, linear stresses in the text of a print-out."""
    printings: dict[int, list[list[list[float]]]] = defaultdict(list)
    places: list[list[float]] = []  # of the element that is being read
    for line in _stress_table_lines(text):
        solid_start = _SOLID_START.match(line)
        solid_line = _SOLID_LINE.search(line)
        reals = [float(number) for number in _REAL_NUMBER.findall(line)]
        if solid_start:
            places = []
            printings[int(solid_start[1])].append(places)
        elif solid_line:
            axis = "XYZ".index(solid_line[1])
            if axis == 0:
                places.append([0.0] * 6)
            places[-1][axis] = float(solid_line[2])
            places[-1][axis + 3] = float(solid_line[3])
        elif len(reals) == _REALS_IN_SHELL_LINE:
            shell_start = _SHELL_START.match(line)
            if shell_start:
                places = []
                printings[int(shell_start[1])].append(places)
            xx, yy, xy = reals[1:4]
            places.append([xx, yy, 0, xy, 0, 0])
    return {number: [np.array(places) for places in steps if places] for number, steps in printings.items()}


def _stress_table_lines(text: str) -> list[str]:
    """Return the lines that stand under the title of a table of real, linear stresses."""
    lines = []
    in_stress_table = False
    for line in text.splitlines():
        if not _SPACED_TITLE.search(line):
            if in_stress_table:
                lines.append(line)
            continue
        title = line.replace(" ", "")
        # A line that only gives the number of a mode does not start another table.
        is_mode_number = title.startswith(_MODE_TITLE_STARTS) and "NO." in title
        if not is_mode_number:
            in_stress_table = bool(_STRESS_TITLE.search(title)) and "COMPLEX" not in title and "NONLINEAR" not in title
    return lines
