"""The cells around some places of a mesh, as a mesh of their own."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.field.mesh import Mesh

_LEAST_RINGS = 2


@dataclass(frozen=True, eq=False)
class Patch:
    mesh: Mesh
    cells: Array  # their numbers in the whole mesh, ascending
    nodes: Array

    @classmethod
    def of(cls, whole: Mesh, cells: Array) -> "Patch":
        blocks = {block.type.name: nodes for block, _, nodes in whole.by_block(cells)}
        nodes = np.unique(np.concatenate([own.ravel() for own in blocks.values()]))
        mesh = Mesh(whole.points[nodes], {name: np.searchsorted(nodes, own) for name, own in blocks.items()})
        return cls(mesh, cells, nodes)


def ring_around(mesh: Mesh, cells: Array) -> Array:
    """These cells, and all that share a node with one. Both are masks (cells,)."""
    return mesh.cells_where(mesh.nodes_of(cells))


def cells_around(mesh: Mesh, seeds: Array, points: Array, allowed: Array, corners: int) -> Array:
    """Of the `allowed` cells, two rings around the `seeds` and those among the `corners` nearest to `points`, as masks.

    Rings suit a graded mesh, and distance suits long, thin cells.
    """
    taken = seeds
    for _ in range(_LEAST_RINGS):
        taken = ring_around(mesh, taken) & allowed
    gaps = np.min([((mesh.points - point) ** 2).sum(axis=1) for point in points], axis=0)
    own = gaps[mesh.nodes_of(allowed) & mesh.corners]
    last = min(corners, len(own)) - 1
    near = gaps <= np.partition(own, last)[last]
    return taken | (allowed & np.concatenate([near[block.nodes].mean(axis=1) > 0.5 for block in mesh.blocks]))
