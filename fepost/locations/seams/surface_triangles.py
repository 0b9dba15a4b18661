"""The solids' free surface as curved triangles that know their neighbours. A 2-D outline is a strip of them."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from fepost.arrays import Array, dot, unit
from fepost.field.boundary import Faces, faces_where, unpacked
from fepost.field.stress_field import AXES, StressField

NEXT = np.array([1, 2, 0])  # edge i runs from corner i to corner NEXT[i]
_TRIANGLES = {2: [(0, 1, 3), (0, 3, 2)], 3: [(0, 1, 2)], 4: [(0, 1, 2), (0, 2, 3)]}  # by a face's corners


class Skin:
    """`corners` (t, 3, 3) run anticlockwise, seen from outside. `sags` (t, 3, 3) lift each edge's middle off its chord.

    The first `own` triangles are the mesh's, and the rest their mirror images. `tied` ones lie in a tie.
    """

    def __init__(self, field: StressField) -> None:
        mesh, surface, joined = field.mesh, field.surface, field.assembly.joined
        solid = [one.select(~field.in_shells(one.cells)) for one in surface.faces]
        groups = [(one.select(~one.within(surface.on_cut) & ~one.within(surface.held)), False) for one in solid]
        groups += [(one, True) for one in ([] if joined is None else faces_where(mesh, unpacked(joined)))]
        parts = [(*_triangles(faces), is_tied) for faces, is_tied in groups if len(faces)]
        empty = np.zeros((0, 3), dtype=np.int64), np.zeros((0, 3, 3)), np.zeros((0, 3, 3))
        nodes, corners, sags = (np.concatenate([empty[at], *(part[at] for part in parts)]) for at in range(3))
        tied = np.concatenate([np.zeros(0, dtype=bool), *(np.full(len(part[0]), part[3]) for part in parts)])
        pieces, count = field.pieces[mesh.home[nodes[:, 0] // 2]], 2 * len(mesh.points)
        vertices = nodes if mesh.twins is None else 2 * mesh.twins[nodes // 2] + nodes % 2
        real = (vertices != vertices[:, NEXT]).all(axis=1)
        vertices, corners, sags, tied, pieces = (one[real] for one in (vertices, corners, sags, tied, pieces))
        self.own = len(vertices)
        for name, value in field.symmetry.items():
            flip, off = 1 - 2 * np.eye(3)[axis := AXES.index(name)], np.abs(corners[..., axis] - value) > mesh.tolerance
            vertices = np.vstack([vertices, (vertices + count * off)[:, ::-1]])
            corners = np.vstack([corners, (corners * flip + (1 - flip) * value)[:, ::-1]])
            sags, tied, pieces = np.vstack([sags, (sags * flip)[:, [1, 0, 2]]]), np.tile(tied, 2), np.tile(pieces, 2)
            count *= 2
        self.vertices, self.corners, self.sags, self.tied, self.pieces = vertices, corners, sags, tied, pieces
        self.is_linear = all(block.type is block.type.linear for block in mesh.blocks)
        ends = np.sort(np.stack([vertices, vertices[:, NEXT]]), axis=0).reshape(2, -1)
        order = np.argsort(keys := ends[0] * count + ends[1], kind="stable")
        pair = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
        self.across = np.full(len(keys), -1)  # for edge i of triangle t, at 3 t + i: its place in the neighbour
        self.across[order[pair]], self.across[order[pair + 1]] = order[pair + 1], order[pair]

    def at(self, triangles: Array, shares: Array) -> tuple[Array, Array]:
        """The points and outward normals (n, 3) at the corners' shares (n, 3)."""
        corners, sags = self.corners[triangles], 4 * self.sags[triangles]
        following, before = shares[:, NEXT, None], NEXT[NEXT]
        slopes = corners + following * sags + (shares[..., None] * sags)[:, before]
        points = (shares[..., None] * (corners + following * sags)).sum(axis=1)
        return points, unit(np.cross(slopes[:, 1] - slopes[:, 0], slopes[:, 2] - slopes[:, 0]))

    def shares_of(self, triangles: Array, points: Array) -> Array:
        """(n, 3) of the points' projections onto the flat triangles."""
        offsets = self.corners[triangles] - points[:, None]
        areas = np.cross(offsets[:, NEXT], offsets[:, NEXT[NEXT]])
        normal = areas.sum(axis=1)
        return dot(areas, normal[:, None]) / np.maximum(dot(normal, normal), 1e-300)[:, None]

    def near(self, points: Array, count: int = 24) -> Array:
        """(n, count) the triangles that may hold each point."""
        return self._tree.query(points, min(count, len(self.corners)))[1].reshape(len(points), -1)

    def gaps(self, triangles: Array, points: Array) -> tuple[Array, Array]:
        """How far each point lies from its triangle, and the shares (n, 3) of the nearest place in it."""
        shares = self.shares_of(triangles, points).clip(1e-6)
        shares /= shares.sum(axis=1, keepdims=True)
        return np.linalg.norm(self.at(triangles, shares)[0] - points, axis=1), shares

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.corners.mean(axis=1))


def _triangles(faces: Faces) -> tuple[Array, Array, Array]:
    """Their vertices' numbers, corners and sags. A number is twice the node's, and odd on the far side of a strip."""
    kind, mesh = faces.type, faces.mesh
    own = np.array(_TRIANGLES[kind.corner_count])
    own = np.where(faces.signs[:, None, None] > 0, own, own[:, ::-1])
    corner, side = own % kind.corner_count, own // kind.corner_count
    local, points = kind.nodes[corner], mesh.points[faces.nodes]
    nodes = np.take_along_axis(faces.nodes, corner.reshape(len(faces), -1), axis=1).reshape(-1, 3)
    middles = kind.functions(((local + local[:, :, NEXT]) / 2).reshape(-1, kind.dim)).reshape(len(faces), -1, kind.size)
    corners = mesh.points[nodes]
    sags = (middles @ points).reshape(-1, 3, 3) - (corners + corners[:, NEXT]) / 2
    if mesh.normal is not None:
        corners = corners + (side.reshape(-1, 3, 1) - 0.5) * mesh.normal
    return 2 * nodes + side.reshape(-1, 3), corners, sags
