"""How far rays run in the material, from cell to cell, so that a slit of no width stops them too."""

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.field.mesh import Mesh
from fepost.field.stress_field import AXES, StressField

_MOST_CELLS = 3000
_INSIDE = 0.02  # mm: where a ray's first cell is sought
_HALVINGS = 9


def through_wall(field: StressField, starts: Array, directions: Array, most: float) -> tuple[Array, Array]:
    """(n,) the depths, up to `most`, and the cosine between each ray and the face by which it leaves, or 0.

    A cell's faces are taken as flat. A ray goes on beyond a mirror.
    """
    mesh, (origins, mirrored) = field.mesh, field.fold(starts + _INSIDE * directions)
    directions, cells = directions.copy(), field.locate(origins).cells
    for axis, rows in mirrored.items():
        directions[rows, axis] *= -1
    depths, cosines, rows = np.zeros(len(cells)), np.zeros(len(cells)), np.flatnonzero(cells >= 0)
    mirrors = {AXES.index(axis): value for axis, value in field.symmetry.items()} | (
        {0: 0.0} if field.axisymmetric else {}
    )
    for _ in range(_MOST_CELLS):
        if not rows.size:
            break
        depth, face, cosine, centre = _exits(mesh, cells[rows], origins[rows], directions[rows])
        depths[rows], across = np.maximum(depth, depths[rows]), mesh.neighbours[cells[rows], face]
        for axis, value in mirrors.items():
            back = (across < 0) & (np.abs(centre[:, axis] - value) <= mesh.tolerance)
            origins[rows[back], axis] = 2 * value - origins[rows[back], axis]
            directions[rows[back], axis] *= -1
            across[back] = cells[rows[back]]
        cells[rows], cosines[rows] = across, cosine * (across < 0) * (depth < most)
        rows = rows[(across >= 0) & (depth < most)]
    return np.minimum(depths + _INSIDE, most), cosines


def on_curved_face(field: StressField, starts: Array, directions: Array, depths: Array) -> Array:
    """Those depths, where the far face is curved, as far as it truly lies."""

    def inside(own: Array, rows: Array) -> Array:
        return field.locate(field.fold(starts[rows] + own[:, None] * directions[rows])[0]).cells >= 0

    every, (low, high) = np.arange(len(depths)), np.outer([0.8, 1.2], depths)
    is_flat = inside(0.99 * depths, every) & ~inside(1.01 * depths, every)
    rows = np.flatnonzero(~is_flat & inside(low, every) & ~inside(high, every))
    low, high, depths = low[rows], high[rows], depths.copy()
    for _ in range(_HALVINGS if rows.size else 0):
        within = inside(middle := (low + high) / 2, rows)
        low, high = np.where(within, middle, low), np.where(within, high, middle)
    depths[rows] = low
    return depths


def _exits(mesh: Mesh, cells: Array, origins: Array, directions: Array) -> tuple[Array, Array, Array, Array]:
    depth, face, cosine, centre = np.empty(len(cells)), np.empty(len(cells), int), np.empty(len(cells)), origins.copy()
    for block, rows, nodes in mesh.by_block(cells):
        faces = np.array([(*corners, *corners[-1:] * (4 - len(corners))) for corners in block.type.shape.faces])
        corners = mesh.points[nodes[:, faces]]
        first = corners[:, :, 2] - corners[:, :, 0]
        normals = unit(np.cross(first, corners[:, :, 3] - corners[:, :, 1] if mesh.normal is None else mesh.normal))
        middles = corners.mean(axis=2)
        normals *= np.sign(dot(normals, middles - middles.mean(axis=1, keepdims=True)))[..., None]
        cosines = dot(normals, directions[rows, None]) * (mesh.neighbours[cells[rows], : len(faces)] != -2)
        heights = dot(normals, middles - origins[rows, None])
        each = np.where(cosines > 1e-9, heights / np.maximum(cosines, 1e-9), np.inf)
        face[rows] = best = each.argmin(axis=1)
        depth[rows], cosine[rows], centre[rows] = (one[range(len(rows)), best] for one in (each, cosines, middles))
    return depth, face, cosine, centre
