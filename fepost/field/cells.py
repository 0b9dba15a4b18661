"""Cell types. Each is a shape, its nodes and a set of monomials; its shape functions follow from those."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from fepost.arrays import Array, thin_product
from fepost.field.shapes import HEX, LINE, PYRAMID, QUAD, TET, TRI, WEDGE, Shape


@dataclass(frozen=True, eq=False)
class CellType:
    name: str
    meshio_name: str
    vtk_id: int
    shape: Shape
    parents: tuple[tuple[int, ...], ...]  # for each node, in VTK's order, the corners that it lies midway between
    powers: Array  # (k, dim) exponents of the monomials that the shape functions span

    @property
    def dim(self) -> int:
        return self.shape.dim

    @property
    def size(self) -> int:
        return len(self.parents)

    @property
    def corner_count(self) -> int:
        return len(self.shape.corners)

    @property
    def linear(self) -> "CellType":
        """The type with this one's corners alone."""
        return type_with(self.shape, self.corner_count)

    @cached_property
    def nodes(self) -> Array:
        """(k, dim) local coordinates of the nodes."""
        return np.array([self.shape.corners[list(parents)].mean(axis=0) for parents in self.parents])

    @cached_property
    def faces(self) -> list[tuple["CellType", list[int]]]:
        """The type and the local node numbers of each face (each edge of a 2-D cell)."""
        node_of = {frozenset(parents): node for node, parents in enumerate(self.parents)}
        faces = []
        for corners in self.shape.faces:
            shape = {2: LINE, 3: TRI, 4: QUAD}[len(corners)]
            wanted = [frozenset([corner]) for corner in corners]
            wanted += [frozenset([corners[first], corners[second]]) for first, second in shape.edges]
            nodes = [node_of[key] for key in dict.fromkeys([*wanted, frozenset(corners)]) if key in node_of]
            faces.append((type_with(shape, len(nodes)), nodes))
        return faces

    def functions(self, local: Array) -> Array:
        """Shape functions: (n, dim) to (n, k)."""
        return np.ascontiguousarray(thin_product(self._coefficients.T, _monomials(local, self.powers)).T)

    def gradients(self, local: Array) -> Array:
        """Shape function derivatives: (n, dim) to (n, dim, k)."""
        return np.ascontiguousarray(self.functions_and_gradients(local.T)[1:].transpose(2, 0, 1))

    def functions_and_gradients(self, columns: Array) -> Array:
        """Both at once, with the points last: (dim, n) to (1 + dim, k, n)."""
        powers, coefficients = self._with_derivatives
        return thin_product(coefficients, _monomials(columns.T, powers)).reshape(1 + self.dim, self.size, -1)

    @cached_property
    def _coefficients(self) -> Array:
        return np.linalg.inv(_monomials(self.nodes, self.powers).T).round(9)

    @cached_property
    def _with_derivatives(self) -> tuple[Array, Array]:
        terms: dict[tuple[int, ...], Array] = defaultdict(lambda: np.zeros((1 + self.dim, self.size)))
        for power, row in zip(self.powers, self._coefficients, strict=True):
            terms[tuple(power)][0] += row
            for axis in np.flatnonzero(power):
                terms[tuple(power - np.eye(self.dim, dtype=int)[axis])][1 + axis] += power[axis] * row
        return np.array(list(terms)), np.array(list(terms.values())).reshape(len(terms), -1).T


def _monomials(local: Array, powers: Array) -> Array:
    values = np.ones((len(powers), len(local)))
    columns = np.ascontiguousarray(local.T)
    for row, power in zip(values, powers.tolist(), strict=True):
        for column, exponent in zip(columns, power, strict=True):
            for _ in range(exponent):
                row *= column
            if exponent < 0:  # a pyramid's terms all tend to a finite value at its apex
                row *= np.maximum(column, np.maximum(np.abs(columns[:2]).max(axis=0) / 4, 1e-12)) ** exponent
    return values


def _cell(
    name: str,
    meshio_name: str,
    vtk_id: int,
    shape: Shape,
    keep: Callable[..., bool],
    centres: tuple[tuple[int, ...], ...] = (),
    rational: tuple[tuple[int, ...], ...] = (),
) -> CellType:
    powers = [power for power in product(range(3), repeat=shape.dim) if keep(*power)] + list(rational)
    parents = (*((corner,) for corner in range(len(shape.corners))), *shape.edges, *centres)
    return CellType(name, meshio_name, vtk_id, shape, parents[: len(powers)], np.array(powers))


_HEX_CENTRES = (*(HEX.faces[face] for face in (5, 3, 2, 4, 0, 1)), tuple(range(8)))

CELL_TYPES = {
    cell.name: cell
    for cell in (
        _cell("line2", "line", 3, LINE, lambda *p: sum(p) <= 1),
        _cell("line3", "line3", 21, LINE, lambda *p: True),
        _cell("tri3", "triangle", 5, TRI, lambda *p: sum(p) <= 1),
        _cell("tri6", "triangle6", 22, TRI, lambda *p: sum(p) <= 2),
        _cell("quad4", "quad", 9, QUAD, lambda *p: max(p) <= 1),
        _cell("quad8", "quad8", 23, QUAD, lambda *p: p.count(2) <= 1),
        _cell("quad9", "quad9", 28, QUAD, lambda *p: True, centres=((0, 1, 2, 3),)),
        _cell("tet4", "tetra", 10, TET, lambda *p: sum(p) <= 1),
        _cell("tet10", "tetra10", 24, TET, lambda *p: sum(p) <= 2),
        _cell("hex8", "hexahedron", 12, HEX, lambda *p: max(p) <= 1),
        _cell("hex20", "hexahedron20", 25, HEX, lambda *p: p.count(2) <= 1),
        _cell("hex27", "hexahedron27", 29, HEX, lambda *p: True, centres=_HEX_CENTRES),
        _cell("wedge6", "wedge", 13, WEDGE, lambda x, y, z: x + y <= 1 and z <= 1),
        _cell("wedge15", "wedge15", 26, WEDGE, lambda x, y, z: x + y <= 2 and x + y + z <= 3),
        _cell("wedge18", "wedge18", 32, WEDGE, lambda x, y, z: x + y <= 2, centres=WEDGE.faces[2:]),
        _cell("pyramid5", "pyramid", 14, PYRAMID, lambda *p: sum(p) <= 1, rational=((1, 1, -1),)),
        _cell(
            "pyramid13", "pyramid13", 27, PYRAMID, lambda *p: sum(p) <= 2, rational=((1, 1, -1), (2, 1, -1), (1, 2, -1))
        ),
    )
}
BY_MESHIO_NAME = {cell.meshio_name: cell for cell in CELL_TYPES.values()}
BY_VTK_ID = {cell.vtk_id: cell for cell in CELL_TYPES.values()}
BY_SHAPE = {(cell.shape, cell.size): cell for cell in CELL_TYPES.values()}


def type_with(shape: Shape, size: int) -> CellType:
    return BY_SHAPE[shape, size]


@cache
def swept(kind: CellType) -> tuple[CellType, Array, Array]:
    """The solid that a 2-D cell sweeps, and for each of its nodes the cell's own and its level: 0, 1 or 2."""
    solid = CELL_TYPES[{3: "wedge6", 6: "wedge15", 4: "hex8", 8: "hex20"}[kind.size]]
    columns = np.abs(solid.nodes[:, None, :2] - kind.nodes).sum(axis=2).argmin(axis=1)
    return solid, columns, (2 * solid.nodes[:, 2]).astype(np.int64)


def flat_of(solid: str) -> CellType:
    """The 2-D cell that sweeps a solid."""
    return CELL_TYPES[solid].faces[0][0]
