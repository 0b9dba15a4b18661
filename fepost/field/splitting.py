"""Halves cells through their own isoparametric maps, so that curved faces stay as they are."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from fepost.arrays import Array
from fepost.field.cells import BY_SHAPE, CELL_TYPES, CellType
from fepost.field.mesh import MAX_FACES, Mesh
from fepost.field.shapes import PYRAMID, TET, TRI, WEDGE, Shape

# A child is given by its corners, each of which is the mean of some of the parent's.
_MIDDLE = ((0, 1), (1, 2), (2, 0))
_INNER: dict[Shape, list[tuple[tuple[int, ...], ...]]] = {
    TRI: [_MIDDLE],
    WEDGE: [(*((a + up, b + up) for a, b in _MIDDLE), *((a, b, a + 3, b + 3) for a, b in _MIDDLE)) for up in (0, 3)],
    PYRAMID: [
        ((0, 4), (1, 4), (2, 4), (3, 4), (0, 1, 2, 3)),
        *(((a, b), (a, 4), (b, 4), (0, 1, 2, 3)) for a, b in PYRAMID.edges[:4]),
    ],
}
_DIAGONALS = np.array([(0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2)])  # a tetrahedron's pairs of opposite edges


@dataclass(frozen=True, eq=False)
class Split:
    mesh: Mesh
    parents: Array  # (cells,) in the old mesh
    sides: Array  # (cells, 6) the parent's face in which each face lies; -1 inside the parent
    weights: "scipy.sparse.csr_array"  # (new nodes, old nodes), which interpolate

    def of_nodes(self, values: Array) -> Array:
        return (self.weights @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def of_faces(self, values: Array) -> Array:
        """(cells, 6, ...) from the parents' faces; zero inside a parent."""
        own = values[self.parents[:, None], self.sides]
        own[self.sides < 0] = 0
        return own


def split(mesh: Mesh, cells: Array) -> Split:
    """The children of the cells with these numbers, all quadratic. They share nodes where their parents do."""
    labels = np.random.default_rng(0).integers(0, 2**64, len(mesh.points), dtype=np.uint64)
    families = []
    for block, rows, nodes in mesh.by_block(cells):
        cuts = np.zeros(len(rows), dtype=np.int64)
        if block.type.shape is TET:  # along the shortest diagonal, which keeps the children's shapes sound
            ends = mesh.points[nodes[:, _DIAGONALS]]
            cuts = np.linalg.norm(np.array([1, 1, -1, -1]) @ ends, axis=-1).argmin(axis=1)
        for cut in np.unique(cuts).tolist():
            families += [
                (block.type, cells[rows[cuts == cut]], nodes[cuts == cut], *one) for one in _children(block.type, cut)
            ]
    families.sort(key=lambda family: family[3].name)

    # A place is known by the shares that it has of its parent's corners, from whichever cell it is seen.
    keys = [
        labels[nodes[:, : kind.corner_count]] @ (4096 * kind.linear.functions(local)).round().astype(np.uint64).T
        for kind, _, nodes, _, local, _ in families
    ]
    _, firsts, numbers = np.unique(np.concatenate([key.ravel() for key in keys]), True, True)
    children: dict[str, list[Array]] = {}
    entries, start = [], 0
    for (kind, _, nodes, child, local, _), key in zip(families, keys, strict=True):
        children.setdefault(child.name, []).append(numbers[start : start + key.size].reshape(key.shape))
        new = np.flatnonzero((firsts >= start) & (firsts < start + key.size))
        cell, node = np.divmod(firsts[new] - start, child.size)
        entries.append((kind.functions(local).round(12)[node].ravel(), new.repeat(kind.size), nodes[cell].ravel()))
        start += key.size
    values, row, column = (np.concatenate(part) for part in zip(*entries, strict=True))
    weights = scipy.sparse.csr_array((values, (row, column)), shape=(len(firsts), len(mesh.points)))
    weights.eliminate_zeros()
    return Split(
        Mesh(weights @ mesh.points, {name: np.vstack(parts) for name, parts in children.items()}),
        np.concatenate([parents for _, parents, *_ in families]),
        np.vstack([np.tile(sides, (len(parents), 1)) for _, parents, *_, sides in families]),
        weights,
    )


@cache
def _children(kind: CellType, cut: int) -> list[tuple[CellType, Array, Array]]:
    """Each one's type, its nodes' local coordinates in the parent, and the parent's faces that its own lie in."""
    shape, inner = kind.shape, _INNER.get(kind.shape, [])
    if shape is TET:
        a, b, c, d = _DIAGONALS[cut].tolist()
        ring = (a, c), (c, b), (b, d), (d, a)
        inner = [((a, b), (c, d), ring[index - 1], ring[index]) for index in range(4)]
    outlines = [(shape.corners + corner) / 2 for corner in shape.corners]
    outlines += [np.array([shape.corners[list(means)].mean(axis=0) for means in child]) for child in inner]
    found = []
    for corners in outlines:
        child = BY_SHAPE[shape, len(shape.corners) + len(shape.edges)] if kind is kind.linear else kind
        child = child if len(corners) == kind.corner_count else CELL_TYPES["tet10"]
        sides = np.full(MAX_FACES, -1)
        for side, face in enumerate(child.shape.faces):
            within = np.abs(shape.beyond_faces(corners[list(face)])).max(axis=0) < 1e-9
            sides[side] = within.argmax() if within.any() else -1
        found.append((child, child.linear.functions(child.nodes).round(12) @ corners, sides))
    return found
