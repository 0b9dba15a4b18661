"""Cuts the cells around some place out of a mesh.

Such a selection of cells, as a mesh of its own, is a *patch*. A submodel is solved on one, and a report shows one.
"""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.field.mesh import Mesh

# A patch has at least this many rings of cells around its seeds, so that the faces along which it was cut out, and the
# errors that arise there, stay away from the place of interest. The number is a judgement.
_MIN_RINGS = 2


@dataclass(frozen=True, eq=False)
class Patch:
    """Some cells of a larger mesh, as a mesh of their own.

    Attributes
    ----------
    mesh
        The patch's own mesh, which has only the nodes that its cells use.
    cells
        The number that each of its cells has in the larger mesh, in ascending order.
    nodes
        The number that each of its nodes has in the larger mesh, in ascending order.
    """

    mesh: Mesh
    cells: Array
    nodes: Array

    @classmethod
    def from_cells(cls, whole_mesh: Mesh, cells: Array) -> "Patch":
        """Cut the cells with these numbers, which must be in ascending order, out of a mesh."""
        old_connectivity = {block.type.name: nodes for block, _, nodes in whole_mesh.by_block(cells)}
        used_nodes = np.unique(np.concatenate([nodes.ravel() for nodes in old_connectivity.values()]))
        new_connectivity = {name: np.searchsorted(used_nodes, nodes) for name, nodes in old_connectivity.items()}
        return cls(mesh=Mesh(whole_mesh.points[used_nodes], new_connectivity), cells=cells, nodes=used_nodes)


def ring_around(mesh: Mesh, cells: Array) -> Array:
    """Return a mask (cells,) of the cells in another such mask, and of all cells that share a node with them."""
    return mesh.cells_with_nodes(mesh.nodes_in_cells(cells))


def cells_around(mesh: Mesh, seeds: Array, points: Array, allowed: Array, corners: int) -> Array:
    """Choose the cells of a patch, and return them as a mask (cells,).

    The patch is the union of two choices. Rings of cells around the seeds suit a graded mesh. The cells nearest to some
    points suit a mesh of long, thin cells, in which rings would reach far in one direction only.

    Parameters
    ----------
    mesh
        The whole mesh.
    seeds
        A mask (cells,) of the cells around which the rings are laid.
    points
        The points (p, 3) from which distance is measured.
    allowed
        A mask (cells,) of the cells that may be chosen.
    corners
        How many corner nodes the choice by distance reaches out to.
    """
    in_rings = seeds
    for _ in range(_MIN_RINGS):
        in_rings = ring_around(mesh, in_rings) & allowed
    return in_rings | _nearest_cells(mesh, points, allowed, corners)


def _nearest_cells(mesh: Mesh, points: Array, allowed: Array, corner_count: int) -> Array:
    """Return a mask of the allowed cells that have most of their nodes as near to the points as the nearest corners."""
    squared_distances = np.min([((mesh.points - point) ** 2).sum(axis=1) for point in points], axis=0)
    at_allowed_corners = squared_distances[mesh.nodes_in_cells(allowed) & mesh.corners]
    last_corner = min(corner_count, len(at_allowed_corners)) - 1
    squared_radius = np.partition(at_allowed_corners, last_corner)[last_corner]

    is_near = squared_distances <= squared_radius
    near_shares = np.concatenate([is_near[block.nodes].mean(axis=1) for block in mesh.blocks])
    return allowed & (near_shares > 0.5)
