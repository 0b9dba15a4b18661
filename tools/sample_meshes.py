"""Structured meshes of every cell type, and exact stress fields to put on them, for the tests and benchmarks.

A mesh is a pair: the points (n, 3), and the cells' node indices by the name of their type. Stresses have the shape
(n, 6), in the order xx, yy, zz, xy, yz, zx.
"""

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

Counts = Sequence[int]  # the number of divisions along each axis
Cells = dict[str, Array]

# The types that can make up a body: all but lines and points.
BODY_TYPES = [name for name, cell_type in CELL_TYPES.items() if cell_type.dim > 1]

# Every node lies on a lattice of a quarter of a division: a pyramid's apex is at a half, and its mid-side nodes are
# half-way to that. Whole numbers on the lattice identify the nodes that cells share, with no tolerance.
_LATTICE_STEPS = 4


def block(name: str, divisions: Counts = (3, 3, 3), names: Sequence[str] = ()) -> tuple[Array, Cells]:
    """Return a mesh that fills the unit square or cube with cells of the type `name`.

    For a mixed mesh, `names` gives a type for each layer along x.
    """
    dimensions = CELL_TYPES[name].dim
    counts = np.array(divisions[:dimensions])
    lattice_shape = _LATTICE_STEPS * counts + 1
    origins = np.indices(divisions[:dimensions]).reshape(dimensions, -1).T
    layer_types = np.array(names or [name] * counts[0])
    division_types = layer_types[origins[:, 0]]

    lattice_cells = {}
    for type_name in dict.fromkeys(division_types.tolist()):
        lattice_cells[type_name] = _cells_on_lattice(type_name, origins[division_types == type_name], lattice_shape)

    used_sites = np.unique(np.concatenate([sites.ravel() for sites in lattice_cells.values()]))
    points = np.array(np.unravel_index(used_sites, lattice_shape)).T / (_LATTICE_STEPS * counts)
    points = np.pad(points, ((0, 0), (0, 3 - dimensions)))
    cells = {type_name: np.searchsorted(used_sites, sites) for type_name, sites in lattice_cells.items()}
    return points, cells


def _cells_on_lattice(type_name: str, origins: Array, lattice_shape: Array) -> Array:
    """Return the flat lattice index of each node (cells, nodes) of the cells that fill the divisions at `origins`."""
    cell_type = CELL_TYPES[type_name]
    local_nodes = []
    for corners in _split_unit_cell(cell_type.shape):
        local_nodes.append([corners[list(parents)].mean(axis=0) for parents in cell_type.parents])
    sites = np.rint(_LATTICE_STEPS * (origins[:, None, None] + np.array(local_nodes))).astype(int)
    return np.ravel_multi_index(np.moveaxis(sites, -1, 0), lattice_shape).reshape(-1, cell_type.size)


def _split_unit_cell(shape: shapes.Shape) -> list[Array]:
    """Return the corners of each of the cells of one shape that together fill a unit square or cube."""
    cube = shapes.HEX.corners
    if shape in (shapes.TRI, shapes.TET):
        # Each simplex is one walk along the edges from the origin to the opposite corner. Half of them are inside out.
        origin = np.zeros(shape.dim)
        steps = np.eye(shape.dim)
        return [np.vstack([origin, steps[list(order)].cumsum(axis=0)]) for order in permutations(range(shape.dim))]
    if shape is shapes.WEDGE:
        return [cube[[0, 1, 2, 4, 5, 6]], cube[[0, 2, 3, 4, 6, 7]]]
    if shape is shapes.PYRAMID:
        centre = [0.5, 0.5, 0.5]
        return [np.vstack([cube[list(face)], centre]) for face in shapes.HEX.faces]
    return [shape.corners]


def bent(points: Array) -> Array:
    """Return the points of a unit block after a smooth distortion, which curves its cells."""
    x, y, z = points.T
    return np.c_[x + 0.1 * np.sin(2 * y + z), y + 0.1 * np.sin(3 * x), z * (1 + 0.15 * np.sin(2 * x + y))]


def linear_stress(points: Array) -> Array:
    """Return a stress that is linear in the coordinates. Its six components all differ, so a mix-up shows."""
    gradients = np.arange(18.0).reshape(3, 6)[:, [3, 0, 5, 1, 4, 2]]
    stress_at_origin = np.arange(6)
    return points @ gradients + stress_at_origin


def kirsch(points: Array) -> Array:
    """Return Kirsch's plane stress around a hole of radius 1 in a wide plate, under unit tension along y."""
    radius_squared = points[:, 0] ** 2 + points[:, 1] ** 2
    angle = np.arctan2(points[:, 0], points[:, 1])  # from the direction of the load
    square_term = 1 / radius_squared
    quartic_term = 1.5 / radius_squared**2
    cos2 = np.cos(2 * angle)
    cos4 = np.cos(4 * angle)
    sin2 = np.sin(2 * angle)
    sin4 = np.sin(4 * angle)

    stress = np.zeros((len(points), 6))
    stress[:, 0] = -square_term * (0.5 * cos2 - cos4) - quartic_term * cos4
    stress[:, 1] = 1 - square_term * (1.5 * cos2 + cos4) + quartic_term * cos4
    stress[:, 3] = -square_term * (0.5 * sin2 + sin4) + quartic_term * sin4
    return stress


def ring(name: str, counts: Counts, span: Sequence[float] = (-90, 90), outer: float = 4.0) -> tuple[Array, Cells]:
    """Return the mesh of a sector of a ring around the unit hole, with smaller cells towards the hole.

    `counts` are along the radius, around the hole and through the thickness. `span` has the sector's angles from the
    x axis in degrees, and `outer` is its outer radius. Solid cells reach from z = -1 to 1, and flat ones lie in z = 0.
    """
    points, cells = block(name, counts)
    radius = outer ** points[:, 0]
    angle = np.radians(span[0] + (span[1] - span[0]) * points[:, 1])
    z = points[:, 2]
    if CELL_TYPES[name].dim == 3:
        z = 2 * z - 1
    return np.c_[radius * np.cos(angle), radius * np.sin(angle), z], cells


def kirsch_field(
    name: str = "quad8", counts: Counts = (14, 32, 2), span: Sequence[float] = (-90, 90), **options: Any
) -> fepost.StressField:
    """Return a `ring` with Kirsch's stress at its nodes. The options go to `fepost.StressField`."""
    points, cells = ring(name, counts, span)
    return fepost.StressField(points, cells, kirsch(points), **options)


def plate(
    stress: Callable[..., Array],
    name: str = "quad8",
    size: Sequence[float] = (10, 4, 3),
    counts: Counts = (10, 4, 2),
    **options: Any,
) -> fepost.StressField:
    """Return a box with a corner at the origin, whose only stress is xx, given by `stress(x, y, z)`."""
    unit_points, cells = block(name, counts)
    points = unit_points * size
    unit_xx = np.eye(6)[0]
    return fepost.StressField(points, cells, np.outer(stress(*points.T), unit_xx), **options)


def scrambled(field: fepost.StressField, seed: int) -> tuple[fepost.StressField, Array, Array]:
    """Return the same field rotated, shifted and renumbered at random, and then the rotation matrix and the shift."""
    random = np.random.default_rng(seed)
    rotation = Rotation.random(rng=random).as_matrix()
    shift = random.normal(size=3) * 20
    node_order = random.permutation(len(field.points))

    new_indices = np.argsort(node_order)
    points = (field.points @ rotation.T + shift)[node_order]
    cells = {name: random.permutation(new_indices[nodes]) for name, nodes in field.cells.items()}
    stress = rotated(field.stress, rotation)[node_order]
    return fepost.StressField(points, cells, stress), rotation, shift
