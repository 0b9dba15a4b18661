"""Reference shapes: their corners, faces and Gauss rules."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Array, thin_product


@dataclass(frozen=True, eq=False)
class Shape:
    corners: Array  # (c, dim), in VTK's order
    edges: tuple[tuple[int, int], ...]  # in the order of VTK's mid-side nodes
    faces: tuple[tuple[int, ...], ...]
    from_cube: Callable[..., tuple[Array, ...]]  # maps the unit cube onto the shape ...
    taper: tuple[int, ...]  # ... with the Jacobian (1 - u)^taper[0] (1 - v)^taper[1] ...

    @property
    def dim(self) -> int:
        return self.corners.shape[1]

    @cached_property
    def centre(self) -> Array:
        return self.corners.mean(axis=0)

    @cached_property
    def _face_planes(self) -> Array:
        corners = np.c_[self.corners, np.ones(len(self.corners))]
        planes = np.array([np.linalg.svd(corners[list(face)])[2][-1] for face in self.faces]).T
        height = corners @ planes
        return -planes / height[np.abs(height).argmax(axis=0), range(len(self.faces))]

    def beyond_faces(self, local: Array) -> Array:
        """(n, faces): how far each point lies outside each face, in cell heights; negative inside."""
        return local @ self._face_planes[:-1] + self._face_planes[-1]

    def furthest_face(self, local: Array) -> tuple[Array, Array]:
        """(n,) the largest of `beyond_faces`, and (n,) which face that is."""
        outside = thin_product(self._face_planes[:-1].T, local.T) + self._face_planes[-1][:, None]
        distance = outside.max(axis=0)
        return distance, ((outside == distance) * np.arange(len(outside))[:, None]).max(axis=0)

    def gauss(self, order: int) -> tuple[Array, Array]:
        """Points (q, dim) and weights (q,) that integrate polynomials of degree 2 order - 1 exactly."""
        rules = [_gauss_jacobi(order, power) for power in self.taper]
        axes = np.meshgrid(*[(points + 1) / 2 for points, _ in rules], indexing="ij")
        weights = np.prod(np.meshgrid(*[weights for _, weights in rules], indexing="ij"), axis=0)
        points = np.stack(self.from_cube(*axes), -1).reshape(-1, self.dim)
        return points, weights.ravel() / 2 ** (self.dim + sum(self.taper))

    def lattice(self, divisions: int) -> Array:
        """Evenly spaced points that fill the shape, `divisions` steps along an edge."""
        points = np.indices([divisions + 1] * self.dim).reshape(self.dim, -1).T / divisions
        return points[self.beyond_faces(points).max(axis=1) < 1e-9]


def _gauss_jacobi(order: int, power: int) -> tuple[Array, Array]:
    """Points and weights on -1..1 under (1 - x)^power, by Golub and Welsch (1969). scipy's is slow to import."""
    n = np.arange(order, dtype=float)
    s = 2 * n + power
    beside = 2 * n[1:] * (n[1:] + power) / (s[1:] * np.sqrt(s[1:] ** 2 - 1))
    points, vectors = np.linalg.eigh(np.diag(-(power**2) / np.maximum(s * (s + 2), 1)) + np.diag(beside, -1))
    return points, 2 ** (power + 1) / (power + 1) * vectors[0] ** 2


def _ring(*corners: int) -> tuple[tuple[int, int], ...]:
    return tuple(zip(corners, corners[1:] + corners[:1], strict=True))


def _raised(base: list[list[int]], *heights: int) -> list[list[int]]:
    return [[*corner, height] for height in heights for corner in base]


_TRI = [[0, 0], [1, 0], [0, 1]]
_QUAD = [[0, 0], [1, 0], [1, 1], [0, 1]]

LINE = Shape(np.array([[0.0], [1.0]]), ((0, 1),), ((0,), (1,)), lambda u: (u,), (0,))
TRI = Shape(np.array(_TRI, float), _ring(0, 1, 2), _ring(0, 1, 2), lambda u, v: (u, v * (1 - u)), (1, 0))
QUAD = Shape(np.array(_QUAD, float), _ring(0, 1, 2, 3), _ring(0, 1, 2, 3), lambda u, v: (u, v), (0, 0))
TET = Shape(
    np.array([*_raised(_TRI, 0), [0, 0, 1]], float),
    (*_ring(0, 1, 2), (0, 3), (1, 3), (2, 3)),
    ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)),  # faces of solids are in CalculiX's order
    lambda u, v, w: (u, v * (1 - u), w * (1 - u) * (1 - v)),
    (2, 1, 0),
)
HEX = Shape(
    np.array(_raised(_QUAD, 0, 1), float),
    (*_ring(0, 1, 2, 3), *_ring(4, 5, 6, 7), (0, 4), (1, 5), (2, 6), (3, 7)),
    ((0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)),
    lambda u, v, w: (u, v, w),
    (0, 0, 0),
)
WEDGE = Shape(
    np.array(_raised(_TRI, 0, 1), float),
    (*_ring(0, 1, 2), *_ring(3, 4, 5), (0, 3), (1, 4), (2, 5)),
    ((0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
    lambda u, v, w: (u, v * (1 - u), w),
    (1, 0, 0),
)
# The apex is the origin, so that the pyramid's rational shape functions are plain powers such as x y / z.
PYRAMID = Shape(
    np.array([*_raised([corner[::-1] for corner in _QUAD], 1), [0, 0, 0]], float),
    (*_ring(0, 1, 2, 3), (0, 4), (1, 4), (2, 4), (3, 4)),
    ((0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
    lambda u, v, w: (u * (1 - w), v * (1 - w), 1 - w),
    (0, 0, 2),
)
