"""Builds a mesh of more of a part than was modelled, by mirroring the mesh or revolving it about its axis.

That is needed where a load is not symmetric, or a solver cannot work with the reduced model. Merely to sample the
stress of a symmetric part, `fepost.field.folding` brings the points into the existing mesh instead.
"""

from typing import NamedTuple

import numpy as np
import scipy

from fepost.arrays import Array
from fepost.field.cells import CellType, extrude_type
from fepost.field.mesh import Mesh

# Cosines are rounded to this many decimals, so that the nodes at 90 degrees lie exactly in the plane x = 0.
_COSINE_DECIMALS = 15


class RevolvedMesh(NamedTuple):
    """A solid mesh that was made by revolving a 2-D mesh.

    Attributes
    ----------
    mesh
        The solid mesh, with n nodes.
    source_nodes
        For each of its nodes (n,), the node of the 2-D mesh from which it was made.
    angles
        The angle (n,) by which that node was turned, in radians.
    """

    mesh: Mesh
    source_nodes: Array
    angles: Array


def mirror_mesh(mesh: Mesh, axis: int, coordinate: float) -> tuple[Mesh, Array]:
    """Return a mesh joined to its mirror image, and for each of the new mesh's nodes the node that it is a copy of.

    The mirror is normal to an axis, which it crosses at `coordinate`. The two halves share the nodes that lie in it.
    The original nodes keep their numbers, and in each block the original cells come first. The mirrored cells are
    numbered the other way round.
    """
    node_count = len(mesh.points)
    copied_nodes = np.flatnonzero(np.abs(mesh.points[:, axis] - coordinate) > mesh.tolerance)
    image_points = mesh.points[copied_nodes]
    image_points[:, axis] = 2 * coordinate - image_points[:, axis]
    image_numbers = np.arange(node_count)
    image_numbers[copied_nodes] = node_count + np.arange(len(copied_nodes))

    points = np.vstack([mesh.points, image_points])
    cells = {name: np.vstack([nodes, image_numbers[nodes]]) for name, nodes in mesh.cells.items()}
    source_nodes = np.concatenate([np.arange(node_count), copied_nodes])
    return Mesh(points, cells), source_nodes


def revolve_quarter_turn(mesh: Mesh, sectors: int) -> RevolvedMesh:
    """Revolve a 2-D mesh by 90 degrees about the y axis, from x towards z, with `sectors` cells around the turn.

    A node on the axis is not copied, so the cells that touch the axis have collapsed edges.
    """
    node_count = len(mesh.points)
    is_off_axis = mesh.points[:, 0] > mesh.tolerance

    # Nodes lie in layers half a sector apart. A new node's key is its layer × node_count + its source node.
    keys_by_type = {}
    for block in mesh.blocks:
        extrusion = extrude_type(block.type)
        sources = block.nodes[:, extrusion.base_nodes]
        layers = 2 * np.arange(sectors)[:, None, None] + extrusion.levels
        keys = sources + node_count * np.where(is_off_axis[sources], layers, 0)
        keys_by_type[extrusion.solid_type.name] = keys.reshape(-1, extrusion.solid_type.size)
    used_keys = np.unique(np.concatenate([keys.ravel() for keys in keys_by_type.values()]))
    cells = {name: np.searchsorted(used_keys, keys) for name, keys in keys_by_type.items()}

    node_layers, source_nodes = np.divmod(used_keys, node_count)
    angles = node_layers * np.pi / (4 * sectors)
    radii = mesh.points[source_nodes, 0]
    radii[~is_off_axis[source_nodes]] *= 0  # A node within the tolerance of the axis is put exactly on it.
    heights = mesh.points[source_nodes, 1]
    points = np.column_stack([radii * np.cos(angles).round(_COSINE_DECIMALS), heights, radii * np.sin(angles)])
    return RevolvedMesh(mesh=Mesh(points, cells), source_nodes=source_nodes, angles=angles)


def turns_about_y(angles: Array) -> Array:
    """Return the rotations (n, 3, 3) from radial, axial and hoop components to x, y and z.

    The `angles` (n,) are in radians, and are measured about the y axis from x towards z.
    """
    cos = np.cos(angles)
    sin = np.sin(angles)
    zeros = np.zeros(len(angles))
    ones = np.ones(len(angles))
    rotations = np.array([[cos, zeros, -sin], [zeros, ones, zeros], [sin, zeros, cos]])
    return np.moveaxis(rotations, -1, 0)


def orient_cells(mesh: Mesh) -> Mesh:
    """Return the mesh with every cell numbered so that its Jacobian is positive, as CalculiX needs."""
    cells = {}
    for block in mesh.blocks:
        is_inside_out = mesh.determinants(block.type, block.nodes, block.type.shape.centre[None]) < 0
        reversed_nodes = block.nodes[:, _reversed_node_order(block.type)]
        cells[block.type.name] = np.where(is_inside_out, reversed_nodes, block.nodes)
    return Mesh(mesh.points, cells)


def _reversed_node_order(cell_type: CellType) -> Array:
    """Return the order (k,) of a cell's nodes that exchanges its first two local axes, which turns it inside out."""
    exchanged_axes = [1, 0, 2][: cell_type.dim]
    _, order = scipy.spatial.cKDTree(cell_type.nodes).query(cell_type.nodes[:, exchanged_axes])
    return order
