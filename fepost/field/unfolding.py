"""More of a part than its mesh: the mesh with its mirror image, or turned round its axis."""

import numpy as np
import scipy

from fepost.arrays import Array
from fepost.field.cells import swept
from fepost.field.mesh import Mesh


def mirrored(mesh: Mesh, axis: int, value: float) -> tuple[Mesh, Array]:
    """The mesh and then its image, and (n,) the node of which each is a copy. Nodes in the mirror are shared."""
    count = len(mesh.points)
    off = np.flatnonzero(np.abs(mesh.points[:, axis] - value) > mesh.tolerance)
    number, images = np.arange(count), mesh.points[off]
    number[off], images[:, axis] = count + np.arange(len(off)), 2 * value - images[:, axis]
    cells = {name: np.vstack([nodes, number[nodes]]) for name, nodes in mesh.cells.items()}
    return Mesh(np.vstack([mesh.points, images]), cells), np.r_[np.arange(count), off]


def revolved(mesh: Mesh, sectors: int) -> tuple[Mesh, Array, Array]:
    """A quarter turn about y, from x towards z; and (n,) each node's original and its angle. The axis stays single."""
    count, off_axis, keys = len(mesh.points), mesh.points[:, 0] > mesh.tolerance, {}
    for block in mesh.blocks:
        kind, columns, levels = swept(block.type)
        nodes, layers = block.nodes[:, columns], 2 * np.arange(sectors)[:, None, None] + levels
        keys[kind.name] = (nodes + count * layers * off_axis[nodes]).reshape(-1, kind.size)
    used = np.unique(np.concatenate([key.ravel() for key in keys.values()]))
    origin, angle = used % count, used // count * np.pi / (4 * sectors)
    radius, height = mesh.points[origin, 0] * off_axis[origin], mesh.points[origin, 1]
    points = np.c_[radius * np.cos(angle).round(15), height, radius * np.sin(angle)]
    return Mesh(points, {name: np.searchsorted(used, key) for name, key in keys.items()}), origin, angle


def turns_about_y(angle: Array) -> Array:
    """(n, 3, 3) from radial, axial and hoop components to x, y and z."""
    cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros(len(angle))
    return np.moveaxis(np.array([[cos, zero, -sin], [zero, zero + 1, zero], [sin, zero, cos]]), -1, 0)


def upright(mesh: Mesh) -> Mesh:
    """The mesh with every cell numbered so that its Jacobian is positive, as CalculiX needs."""
    cells = {}
    for block in mesh.blocks:
        kind = block.type
        swapped = scipy.spatial.cKDTree(kind.nodes).query(kind.nodes[:, [1, 0, 2][: kind.dim]])[1]
        negative = mesh.determinants(kind, block.nodes, kind.shape.centre[None]) < 0
        cells[kind.name] = np.where(negative, block.nodes[:, swapped], block.nodes)
    return Mesh(mesh.points, cells)
