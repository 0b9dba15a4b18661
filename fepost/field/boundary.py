"""The outer faces of a mesh (the outer edges of a 2-D one), with outward normals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.field.cells import CellType
from fepost.field.mesh import MAX_FACES, Mesh, determinant


@dataclass(frozen=True, eq=False)
class Faces:
    """Boundary faces of one type."""

    mesh: Mesh
    type: CellType
    nodes: Array  # (f, k)
    cells: Array  # (f,) the cell that each belongs to
    sides: Array  # (f,) which of that cell's faces it is
    signs: Array  # (f,) +1 where the node order gives an outward normal

    def __len__(self) -> int:
        return len(self.nodes)

    def within(self, marked: Array) -> Array:
        """(f,) whether all of a face's nodes are marked."""
        return marked[self.nodes].min(axis=1)

    def select(self, keep: Array) -> "Faces":
        return Faces(self.mesh, self.type, self.nodes[keep], self.cells[keep], self.sides[keep], self.signs[keep])

    def area_vectors(self, local: Array) -> Array:
        """(f, q, 3): the outward normal times the area (or length) per unit local area, at q local points."""
        tangents = self.type.gradients(local) @ self.mesh.points[self.nodes][:, None]
        second = tangents[:, :, 1] if self.mesh.normal is None else self.mesh.normal
        return np.cross(tangents[:, :, 0], second) * self.signs[:, None, None]

    def node_normals(self) -> Array:
        """(f, k, 3) unit normals, taken a hair inside the face so that a collapsed corner has one too."""
        return unit(self.area_vectors(self.type.nodes + 1e-6 * (self.type.shape.centre - self.type.nodes)))


def boundary_faces(mesh: Mesh) -> list[Faces]:
    return faces_where(mesh, mesh.neighbours == -1)


def faces_within(mesh: Mesh, nodes: Array) -> list[Faces]:
    """The outer faces all of whose nodes a mask (n,) marks."""
    near = faces_where(mesh, (mesh.neighbours == -1) & mesh.cells_where(nodes)[:, None])
    return [own for faces in near if len(own := faces.select(faces.within(nodes)))]


def unpacked(bits: Array) -> Array:
    """(cells, 6) from a number for each cell, whose bit k marks face k."""
    return (bits[:, None] >> np.arange(MAX_FACES)) & 1 == 1


def faces_where(mesh: Mesh, marked: Array) -> list[Faces]:
    """The faces that a mask (cells, 6) marks."""
    found: dict[CellType, list[tuple[Array, ...]]] = {}
    for face_type, *columns in _faces_by_side(mesh, marked):
        found.setdefault(face_type, []).append(tuple(columns))
    return [
        Faces(mesh, face_type, *(np.concatenate(column) for column in zip(*parts, strict=True)))
        for face_type, parts in found.items()
    ]


def _faces_by_side(mesh: Mesh, marked: Array) -> Iterator[tuple[CellType, Array, Array, Array, Array]]:
    for block in mesh.blocks:
        shape = block.type.shape
        for side, (face_type, local_nodes) in enumerate(block.type.faces):
            rows = np.flatnonzero(marked[block.numbers, side])
            if not rows.size:
                continue
            corners = np.pad(shape.corners[list(shape.faces[side])] - shape.centre, ((0, 0), (0, 3 - shape.dim)))
            second = corners[2] - corners[0] if shape.dim == 3 else np.array([0.0, 0.0, 1.0])
            outward = dot(np.cross(corners[1] - corners[0], second), corners[0])
            jacobians = mesh.jacobians(block.type.gradients(shape.centre[None]), mesh.points[block.nodes[rows]])
            signs = np.sign(outward * determinant(jacobians))
            yield face_type, block.nodes[rows][:, local_nodes], rows + block.start, np.full(len(rows), side), signs
