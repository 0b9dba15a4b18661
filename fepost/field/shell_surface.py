"""The free surface of shells: both faces, and the edges that meet no other plate."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.field.boundary import faces_where
from fepost.field.face_nodes import incidences
from fepost.field.mesh import Mesh
from fepost.field.shells import Shells
from fepost.field.surface import Surface, shape_at

_FLAT = np.cos(np.radians(0.2))  # a straight path keeps to the face of a cell whose normals agree this well


def with_shells(solid: Surface, mesh: Mesh, shells: Shells, planes: Mapping[int, float]) -> Surface:
    """The way in leads from a flat plate's edge along its face, and elsewhere through the wall.

    No node counts as held: the stress along a shell's clamped edge is real.
    """
    middles = mesh.points - shells.offsets
    on_planes = {axis: np.abs(middles[:, axis] - value) <= mesh.tolerance for axis, value in planes.items()}
    faces = faces_where(mesh, (mesh.neighbours == -1) & shells.cells[:, None] & ~shells.met_sides(mesh))
    for marked in on_planes.values():
        faces = [group.select((group.sides < 2) | ~group.within(marked)) for group in faces]
    faces, own = [group for group in faces if len(group)], np.zeros(len(middles), dtype=bool)
    for group in faces:
        own[group.nodes] = True
    inward = np.where(own[:, None], -unit(shells.offsets), solid.inward)
    edge, sharp = solid.edge.copy(), solid.sharp.copy()
    if rims := [rim for group in faces if len(rim := group.select(group.sides >= 2))]:
        rows = incidences(rims)
        for axis, marked in on_planes.items():
            rows = rows.with_mirror(np.outer(marked, np.eye(3)[axis]))
        along, _, corner = shape_at(rows, rims, None)
        has_room = rows.node[~_on_curves(mesh, shells)[rows.node] | ~shells.offsets[rows.node].any(axis=1)]
        inward[has_room], edge[has_room], sharp = along[has_room], True, sharp | corner
    nodes = np.union1d(solid.nodes, np.flatnonzero(own))
    return replace(
        solid, faces=solid.faces + faces, nodes=nodes, free=solid.free | own, inward=inward, edge=edge, sharp=sharp
    )


def _on_curves(mesh: Mesh, shells: Shells) -> Array:
    """(n,) whether a node is of a cell that is curved, or that tapers."""
    cells, marked = np.flatnonzero(shells.cells), np.zeros(len(mesh.points), dtype=bool)
    for block, _, nodes in mesh.by_block(cells):
        offsets = shells.offsets[nodes[:, block.type.shape.faces[1]]]
        squares = dot(offsets, offsets).max(axis=1)
        marked[nodes[dot(offsets, offsets[:, :1]).min(axis=1) < _FLAT * squares]] = True
    return marked
