"""The geometry of faces at each of their nodes."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from fepost.arrays import Array, dot, unit
from fepost.field.boundary import Faces


@dataclass(frozen=True, eq=False)
class Incidences:
    """A row for each node of each face."""

    node: Array
    face: Array
    normal: Array  # outward
    along: Array  # unit vector from the node towards the face's centre
    weight: Array  # the angle that the face spans at the node
    area: Array  # the node's share of the face
    size: Array  # the face's shortest edge

    def select(self, keep: Array) -> "Incidences":
        return Incidences(*(column[keep] for column in vars(self).values()))

    def with_mirror(self, planes: Array) -> "Incidences":
        """Add the mirror images of the faces at nodes that have a plane normal in `planes` (n, 3)."""
        on = self.select(np.abs(planes[self.node]).sum(axis=1) > 0)
        plane = planes[on.node]
        normal, along = (vectors - 2 * dot(vectors, plane)[:, None] * plane for vectors in (on.normal, on.along))
        return _joined([self, replace(on, normal=normal, along=along)])


def _joined(parts: list[Incidences]) -> Incidences:
    return Incidences(*(np.concatenate(column) for column in zip(*(vars(p).values() for p in parts), strict=True)))


def incidences(faces: list[Faces]) -> Incidences:
    parts, start = [], 0
    for group in faces:
        points, size, corners = group.mesh.points[group.nodes], group.type.size, group.type.corner_count
        weight = np.full(group.nodes.shape, np.pi)
        if group.type.dim == 2:
            before, after = (unit(np.roll(points[:, :corners], step, 1) - points[:, :corners]) for step in (1, -1))
            weight[:, :corners] = np.arccos(dot(before, after).clip(-1, 1))
        area = np.linalg.norm(group.area_vectors(group.type.shape.centre[None])[:, 0], axis=1)
        sides = np.linalg.norm(np.roll(points[:, :corners], 1, 1) - points[:, :corners], axis=-1)
        parts.append(
            Incidences(
                group.nodes.ravel(),
                np.repeat(start + np.arange(len(group)), size),
                group.node_normals().reshape(-1, 3),
                unit(points.mean(axis=1, keepdims=True) - points).reshape(-1, 3),
                weight.ravel(),
                np.repeat(area * group.type.shape.gauss(1)[1].sum() / size, size),
                np.repeat(np.where(sides > 0, sides, np.inf).min(axis=1), size),
            )
        )
        start += len(group)
    return _joined(parts)


def pairs(node: Array) -> tuple[Array, Array]:
    """Every pair of rows that share a node."""
    member = scipy.sparse.csr_array((np.ones(len(node), dtype=bool), (np.arange(len(node)), node)))
    return (member @ member.T).nonzero()
