"""Flat plates as shells, joined where their nodes meet, for CalculiX or with a stress that is given."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.field.cells import CELL_TYPES
from fepost.io.formats.vtk.vtu_writer import vtu
from tools.sample_meshes import block

KINDS = {"S8R": "quad8", "S4": "quad4", "S6": "tri6"}


class Plates:
    def __init__(self, kind: str = "S8R") -> None:
        self.kind, self.cell = kind, CELL_TYPES[KINDS[kind]]
        self.points, self.nodes = np.zeros((0, 3)), np.zeros((0, self.cell.size), dtype=np.int64)
        self.thickness, self.plate = np.zeros(0), np.zeros(0, dtype=np.int64)

    def add(
        self,
        corner: Sequence[float],
        sides: Sequence[Array],
        counts: Sequence[int],
        thickness: float,
        joins: bool = True,
        shape: Callable[[Array], Array] = lambda points: points,
    ) -> "Plates":
        """A parallelogram, which `shape` may then bend."""
        points, cells = block(self.cell.name, tuple(counts))
        points, count = np.vstack([self.points, shape(corner + points[:, :2] @ np.array(sides))]), len(self.points)
        _, firsts, each = np.unique(points.round(6) + 0.0, axis=0, return_index=True, return_inverse=True)
        nodes = cells[self.cell.name] + count
        self.points, self.nodes = points, np.vstack([self.nodes, firsts[each.ravel()][nodes] if joins else nodes])
        self.thickness = np.r_[self.thickness, np.full(len(nodes), thickness)]
        self.plate = np.r_[self.plate, np.full(len(nodes), self.plate.max(initial=-1) + 1)]
        return self

    def flip(self, rows: Array) -> "Plates":
        corners = np.arange(self.cell.corner_count)
        self.nodes[rows] = self.nodes[rows][
            :, np.r_[-corners % len(corners), len(corners) + corners[::-1]][: self.cell.size]
        ]
        return self

    def where(self, test: Callable[..., Array]) -> Array:
        return np.intersect1d(np.flatnonzero(test(*self.points.T)), self.nodes)

    def deck(self, turn: Array, poisson: float) -> str:
        lines = [
            "*NODE,NSET=NALL",
            *(f"{n + 1}," + ",".join(f"{x:.10f}" for x in turn @ self.points[n]) for n in np.unique(self.nodes)),
        ]
        lines += ["*MATERIAL,NAME=Steel", "*ELASTIC", f"210000,{poisson}"]
        for plate in np.unique(self.plate):
            rows = np.flatnonzero(self.plate == plate)
            lines += [
                f"*ELEMENT,TYPE={self.kind},ELSET=P{plate}",
                *(",".join(map(str, [r + 1, *self.nodes[r] + 1])) for r in rows),
            ]
            lines += [f"*SHELL SECTION,ELSET=P{plate},MATERIAL=Steel", str(self.thickness[rows[0]])]
        return "\n".join(lines) + "\n"

    def edge_load(self, nodes: Array, force: Array) -> str:
        """A *CLOAD that spreads a force evenly over equal edges on these nodes."""
        shares, count = np.zeros(len(self.points)), self.cell.corner_count
        for index, ends in enumerate(self.cell.shape.edges):
            own = self.nodes[:, [*ends, count + index] if self.cell.size > count else list(ends)]
            own = own[np.isin(own, nodes).all(axis=1)]
            np.add.at(shares, own.ravel(), np.tile([1, 1, 4][: own.shape[1]], len(own)))
        rows = [
            f"{n + 1},{axis + 1},{shares[n] / shares.sum() * force[axis]:.8f}\n" for n in nodes for axis in range(3)
        ]
        return "*CLOAD\n" + "".join(rows)

    def vtu(self, path: str, stress: Callable[[Array, Array], Array]) -> Path:
        """With the tensors `stress(points, plates)` at the centres of the cells' faces."""
        corners = self.points[self.nodes[:, : self.cell.corner_count]]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        halves = normals / np.linalg.norm(normals, axis=1, keepdims=True) * self.thickness[:, None] / 2
        centres = self.cell.functions(self.cell.shape.centre[None])[0] @ self.points[self.nodes]
        arrays = {
            f"stress_{face}": stress(centres + side * halves, self.plate) for face, side in (("bottom", -1), ("top", 1))
        }
        Path(path).write_bytes(
            vtu(self.points, {self.cell.name: self.nodes}, {}, {}, arrays | {"thickness": self.thickness})
        )
        return Path(path)
