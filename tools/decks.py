"""Small CalculiX decks of box-shaped parts, solved, for the tests of the reader."""

import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.field.cells import CELL_TYPES
from fepost.field.mesh import Mesh
from fepost.field.unfolding import upright
from fepost.solvers.calculix import run_deck
from tools.sample_meshes import Counts, block

Where = Callable[..., Array]  # of x, y and z
_CELLS = {"C3D20R": "hex20", "C3D20": "hex20", "C3D8": "hex8", "C3D8I": "hex8", "C3D10": "tet10", "C3D4": "tet4"}
_CELLS |= {"S8R": "quad8", "S4": "quad4", "S6": "tri6", "CPS8": "quad8", "CPE8": "quad8", "CAX8": "quad8"}
STEEL = "*MATERIAL,NAME=Steel\n*ELASTIC\n210000,0.3\n"


class Boxes:
    """Nodes and elements, numbered from 1 in the order in which boxes are added."""

    def __init__(self) -> None:
        self.points = np.zeros((0, 3))
        self.elements: list[tuple[str, list[int]]] = []

    def add(
        self,
        low: Sequence[float],
        high: Sequence[float],
        counts: Counts,
        kind: str = "C3D20R",
        shape: Callable[[Array], Array] = lambda points: points,
    ) -> "Boxes":
        """A box with nodes of its own, which `shape` may then bend."""
        points, cells = block(_CELLS[kind], counts)
        points = shape(np.array(low) + points * np.subtract(high, low))
        nodes = upright(Mesh(points, cells)).blocks[0].nodes + len(self.points)
        self.points, self.elements = (
            np.vstack([self.points, points]),
            self.elements + [(kind, n) for n in nodes.tolist()],
        )
        return self

    def mesh(self) -> str:
        lines = ["*NODE,NSET=NALL", *(f"{n},{x:.12g},{y:.12g},{z:.12g}" for n, (x, y, z) in enumerate(self.points, 1))]
        for number, (kind, nodes) in enumerate(self.elements, start=1):
            lines += [f"*ELEMENT,TYPE={kind},ELSET=EALL"] * (number == 1 or self.elements[number - 2][0] != kind)
            words = [str(number), *(str(node + 1) for node in nodes)]
            lines.append(",\n".join(",".join(words[at : at + 16]) for at in range(0, len(words), 16)))
        return "\n".join(lines) + "\n"

    def nset(self, name: str, where: Where) -> str:
        return f"*NSET,NSET={name}\n" + "".join(f"{node + 1},\n" for node in np.flatnonzero(where(*self.points.T)))

    def elset(self, name: str, where: Where) -> str:
        centres = np.array([self.points[nodes].mean(axis=0) for _, nodes in self.elements])
        return f"*ELSET,ELSET={name}\n" + "".join(f"{cell + 1},\n" for cell in np.flatnonzero(where(*centres.T)))

    def faces(self, where: Where, pattern: str, cells: Callable[..., object] = lambda x, y, z: True) -> str:
        """A line such as "{},S{}" for each face that lies `where`, of the elements whose centres are in `cells`."""
        marked, lines = where(*self.points.T), []
        for number, (kind, nodes) in enumerate(self.elements, start=1):
            for side, corners in enumerate(CELL_TYPES[_CELLS[kind]].shape.faces, start=1):
                if marked[np.array(nodes)[list(corners)]].all() and cells(*self.points[nodes].mean(axis=0)):
                    lines.append(pattern.format(number, side) + "\n")
        return "".join(lines)


def step(loads: str, procedure: str = "*STATIC", output: str = "*NODE FILE\nU\n*EL FILE\nS", options: str = "") -> str:
    return f"*STEP{options}\n{procedure}\n{loads}{output}\n*END STEP\n"


def solved(deck: str, name: str = "job") -> tuple[Path, Path]:
    """The result with its deck beside it, and a copy that lies alone."""
    result, paths = run_deck(deck)["job.frd"], (Path(f"{name}.frd"), Path(f"{name}_alone.frd"))
    Path(f"{name}.inp").write_text(deck)
    for path in paths:
        path.write_bytes(result)
    return paths


def step_file(geometry: str, path: Path, metres: bool = False) -> Path:
    """A CAD part from some lines of a gmsh script, whose lengths are mm."""
    scaled = "Dilate {{0, 0, 0}, 0.001} { Volume{:}; }" if metres else ""
    path.with_suffix(".geo").write_text(f'SetFactory("OpenCASCADE");\n{geometry}\n{scaled}\n')
    program = "import sys, gmsh; gmsh.initialize(); gmsh.open(sys.argv[1]); gmsh.write(sys.argv[2])"
    subprocess.run([sys.executable, "-c", program, path.with_suffix(".geo"), path], check=True, timeout=60)
    if metres:
        path.write_text(path.read_text().replace(".MILLI.,.METRE.", "$,.METRE."))
    return path
