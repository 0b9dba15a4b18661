"""Shells in a field. Each is one solid cell through the wall, between the stresses of its two faces."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.errors import FepostError
from fepost.field.locate import Located, Locator
from fepost.field.mesh import MAX_FACES, Mesh

FACES = ("bottom", "top")  # a cell's first two; the top is the one to which the shell's own normal points
IN_WALL = 0.45  # of the thickness, from the middle: a point further out is on a face
PARALLEL = 0.8  # the cosine between normals, from which two shells may be of one sheet
_ACROSS = 0.5  # the cosine with the normal, from which a path runs through the wall


@dataclass(frozen=True, eq=False)
class Shells:
    cells: Array  # (cells,) whether each is one
    middles: Array  # (n,) the model's own node, which the plates that meet there share; -1 in a solid
    offsets: Array  # (n, 3) from that
    has_thickness: bool = True  # if not, the walls are drawn thin

    def shared(self, twins: Array | None) -> Array:
        """(n,) one number for the nodes at which materials or plates meet."""
        return np.where(self.middles >= 0, self.middles, np.arange(len(self.middles)) if twins is None else twins)

    def require_thickness(self, purpose: str) -> None:
        if not self.has_thickness:
            raise FepostError(
                f"{purpose} needs the shells' thickness: add a cell array 'thickness' or, from Code_Aster, EFGE_ELNO"
            )

    def holds(self, cells: Array) -> Array:
        """Whether each of these is a shell. -1 is no cell."""
        return (cells >= 0) & self.cells[cells]

    def spans(self, mesh: Mesh, cells: Array) -> Array:
        """(m, 3) from the bottom of each of these cells to its top; zero for a solid."""
        found = np.zeros((len(cells), 3))
        for block, rows, nodes in mesh.by_block(np.where(self.holds(cells), cells, -1)):
            found[rows] = 2 * self.offsets[nodes[:, block.type.shape.faces[1]]].mean(axis=1)
        return found

    def are_crossed(self, mesh: Mesh, cells: Array, directions: Array) -> Array:
        """Whether paths from these cells run through a shell's wall."""
        return np.abs(dot(unit(self.spans(mesh, cells)), directions)) > _ACROSS

    def are_askew(self, mesh: Mesh, cells: Array, others: Array) -> Array:
        """Whether pairs of cells are shells that stand at an angle to each other."""
        cosines = dot(unit(self.spans(mesh, cells)), unit(self.spans(mesh, others)))
        return self.holds(cells) & self.holds(others) & (np.abs(cosines) < PARALLEL)

    def in_solids(self, locator: Locator) -> Array:
        """(cells,) the shells that coat a solid, or reach into one to pass a moment on."""
        buried, cells, mesh = np.zeros(len(self.cells), dtype=bool), np.flatnonzero(self.cells), locator.mesh
        for block, rows, nodes in () if self.cells.all() else mesh.by_block(cells):
            centres = block.type.functions(block.type.shape.centre[None])[0] @ mesh.points[nodes]
            buried[cells[rows]] = (
                locator.locate(centres, lambda _, own: np.where(self.cells[own], np.inf, 0)).cells >= 0
            )
        return buried

    def met_sides(self, mesh: Mesh) -> Array:
        """(cells, 6) the edges at which a plate ends on another."""
        keys = np.full((mesh.cell_count, MAX_FACES), -1)
        for block, rows, nodes in mesh.by_block(cells := np.flatnonzero(self.cells)):
            for side, corners in enumerate(block.type.shape.faces[2:], start=2):
                ends = self.middles[nodes[:, corners]]
                keys[cells[rows], side] = ends.min(axis=1) * len(self.middles) + ends.max(axis=1)
        met = (keys >= 0) & (mesh.neighbours == -1)
        _, which, counts = np.unique(keys[met], return_inverse=True, return_counts=True)
        met[met] = counts[which] > 1
        return met


def at_level(located: Located, level: float) -> Located:
    """The same places of shells, on the bottom (0), the mid-surface (0.5) or the top (1)."""
    return Located(located.cells, np.c_[located.local[:, :2], np.full(len(located.cells), level)])
