"""Structured meshes of every cell type, and exact stress fields to put on them, for the tests and benchmarks."""

from collections.abc import Callable, Sequence
from itertools import permutations
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import fepost
from fepost.arrays import Array
from fepost.field import shapes
from fepost.field.cells import CELL_TYPES
from fepost.field.tensors import rotated

BODY_TYPES = [name for name, cell in CELL_TYPES.items() if cell.dim > 1]
Counts = Sequence[int]
Cells = dict[str, Array]


def _pieces(shape: shapes.Shape) -> list[Array]:
    """The corners of the cells that fill one unit square or cube."""
    cube = shapes.HEX.corners
    if shape in (shapes.TRI, shapes.TET):
        steps = np.eye(shape.dim)
        return [
            np.vstack([0 * steps[0], steps[list(order)].cumsum(axis=0)]) for order in permutations(range(shape.dim))
        ]
    if shape is shapes.WEDGE:
        return [cube[[0, 1, 2, 4, 5, 6]], cube[[0, 2, 3, 4, 6, 7]]]
    if shape is shapes.PYRAMID:
        return [np.vstack([cube[list(face)], [0.5, 0.5, 0.5]]) for face in shapes.HEX.faces]
    return [shape.corners]


def block(name: str, divisions: Counts = (3, 3, 3), names: Sequence[str] = ()) -> tuple[Array, Cells]:
    """Points and cells that fill the unit square or cube. `names` gives a type for each layer along x."""
    dim = CELL_TYPES[name].dim
    counts = np.array(divisions[:dim])
    origins = np.indices(divisions[:dim]).reshape(dim, -1).T
    layers = np.array(names or [name] * counts[0])[origins[:, 0]]
    nodes = {}
    for kind in dict.fromkeys(layers.tolist()):
        cell = CELL_TYPES[kind]
        local = np.array(
            [[piece[list(parents)].mean(axis=0) for parents in cell.parents] for piece in _pieces(cell.shape)]
        )
        places = np.rint(4 * (origins[layers == kind, None, None] + local)).astype(int)
        nodes[kind] = np.ravel_multi_index(np.moveaxis(places, -1, 0), 4 * counts + 1).reshape(-1, cell.size)
    keys = np.unique(np.concatenate([cells.ravel() for cells in nodes.values()]))
    points = np.array(np.unravel_index(keys, 4 * counts + 1)).T / (4 * counts)
    return np.pad(points, ((0, 0), (0, 3 - dim))), {kind: np.searchsorted(keys, cells) for kind, cells in nodes.items()}


def bent(points: Array) -> Array:
    """A smooth map that curves the cells of a unit block."""
    x, y, z = points.T
    return np.c_[x + 0.1 * np.sin(2 * y + z), y + 0.1 * np.sin(3 * x), z * (1 + 0.15 * np.sin(2 * x + y))]


def linear_stress(points: Array) -> Array:
    return points @ np.arange(18.0).reshape(3, 6)[:, [3, 0, 5, 1, 4, 2]] + np.arange(6)


def kirsch(points: Array) -> Array:
    """A hole of radius 1 in a wide plate, under unit tension along y, in plane stress."""
    r2, angle = points[:, 0] ** 2 + points[:, 1] ** 2, np.arctan2(points[:, 0], points[:, 1])
    a, b = 1 / r2, 1.5 / r2**2
    cos2, cos4, sin2, sin4 = np.cos(2 * angle), np.cos(4 * angle), np.sin(2 * angle), np.sin(4 * angle)
    stress = np.zeros((len(points), 6))
    stress[:, 1] = 1 - a * (1.5 * cos2 + cos4) + b * cos4
    stress[:, 0] = -a * (0.5 * cos2 - cos4) - b * cos4
    stress[:, 3] = -a * (0.5 * sin2 + sin4) + b * sin4
    return stress


def ring(name: str, counts: Counts, span: Sequence[float] = (-90, 90), outer: float = 4.0) -> tuple[Array, Cells]:
    """A sector of a ring around the unit hole, 2 thick, graded towards the hole."""
    points, cells = block(name, counts)
    radius, angle = outer ** points[:, 0], np.radians(span[0] + (span[1] - span[0]) * points[:, 1])
    thick = 2 * points[:, 2] - (CELL_TYPES[name].dim == 3)
    return np.c_[radius * np.cos(angle), radius * np.sin(angle), thick], cells


def kirsch_field(
    name: str = "quad8", counts: Counts = (14, 32, 2), span: Sequence[float] = (-90, 90), **options: Any
) -> fepost.StressField:
    points, cells = ring(name, counts, span)
    return fepost.StressField(points, cells, kirsch(points), **options)


def plate(
    stress: Callable[..., Array],
    name: str = "quad8",
    size: Sequence[float] = (10, 4, 3),
    counts: Counts = (10, 4, 2),
    **options: Any,
) -> fepost.StressField:
    """A box from the origin, with `stress(x, y, z)` as its xx component."""
    points, cells = block(name, counts)
    points = points * size
    return fepost.StressField(points, cells, np.outer(stress(*points.T), np.eye(6)[0]), **options)


def scrambled(field: fepost.StressField, seed: int) -> tuple[fepost.StressField, Array, Array]:
    """The same field turned, shifted and renumbered, with the rotation and the shift."""
    random = np.random.default_rng(seed)
    turn, shift = Rotation.random(rng=random).as_matrix(), random.normal(size=3) * 20
    order = random.permutation(len(field.points))
    cells = {name: random.permutation(np.argsort(order)[nodes]) for name, nodes in field.cells.items()}
    return (
        fepost.StressField((field.points @ turn.T + shift)[order], cells, rotated(field.stress, turn)[order]),
        turn,
        shift,
    )
