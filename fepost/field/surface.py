"""The free surface of a stress field: its nodes, the way into the material from each, and what makes one singular."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fepost.arrays import Array, dot, sum_by, unit
from fepost.field.boundary import Faces, boundary_faces
from fepost.field.mesh import Mesh
from fepost.field.tensors import magnitude, normal_stress, to_matrices, traction

# Faces that meet at more than this many degrees form an edge. Flat facets need more room to stand for a curve.
_EDGE_ANGLE = {True: 20.0, False: 29.0}
_LOADED = 0.3  # traction over stress, above which a flat outer face is not free
_SHEARED = 0.15  # shear traction over stress, above which such a face is a support and no plane of symmetry


@dataclass(frozen=True, eq=False)
class Surface:
    """Arrays have a row for every node of the mesh."""

    faces: list[Faces]  # all but those known to be symmetry planes, supports or loaded
    nodes: Array  # the numbers of the nodes on those faces
    free: Array  # on a face that carries no load
    inward: Array  # (n, 3) the inward normal, or the bisector at an edge or corner
    edge: Array  # on an edge or corner
    sharp: Array  # on a re-entrant one, where the elastic stress is infinite
    held: Array  # on a support or a loaded face
    on_cut: Array  # on a face that carries stress as a plane of symmetry would, but was not declared as one


@dataclass(frozen=True, eq=False)
class _Incidences:
    """A row for each node of each face."""

    node: Array
    face: Array
    normal: Array  # outward
    along: Array  # unit vector from the node towards the face's centre
    weight: Array  # the angle that the face spans at the node
    area: Array  # the node's share of the face

    def select(self, keep: Array) -> "_Incidences":
        return _Incidences(*(column[keep] for column in vars(self).values()))

    def with_mirror(self, planes: Array) -> "_Incidences":
        """Add the mirror images of the faces at nodes that have a plane normal in `planes` (n, 3)."""
        on = self.select(np.abs(planes[self.node]).sum(axis=1) > 0)
        plane = planes[on.node]
        normal, along = (vectors - 2 * dot(vectors, plane)[:, None] * plane for vectors in (on.normal, on.along))
        return _joined([self, _Incidences(on.node, on.face, normal, along, on.weight, on.area)])


def find_surface(mesh: Mesh, stress: Array, planes: Mapping[int, float], held: Array | None) -> Surface:
    """`planes` are mirrors by axis. `held` marks the nodes of supports and loaded faces; None infers them."""
    count = len(mesh.points)
    on_planes = {axis: np.abs(mesh.points[:, axis] - value) <= mesh.tolerance for axis, value in planes.items()}
    faces = boundary_faces(mesh)
    for marked in [*on_planes.values(), *([] if held is None else [held])]:
        faces = [group.select(~group.within(marked)) for group in faces]
    faces = [group for group in faces if len(group)]
    nothing = np.zeros(count, dtype=bool)
    if not faces:
        return Surface([], np.flatnonzero(nothing), nothing, np.zeros((count, 3)), *[nothing] * 4)

    rows = _incidences(faces)
    nodes, free, on_cut = np.unique(rows.node), nothing.copy(), nothing.copy()
    loaded = np.zeros(len(rows.node), dtype=bool)
    cuts: list[tuple[Array, Array]] = []
    if held is None:
        held = nothing.copy()
        for patch, normal, supported in _loaded_planes(mesh, stress, rows):
            loaded[patch] = True
            (held if supported else on_cut)[rows.node[patch]] = True
            if not supported:
                cuts.append((np.isin(np.arange(count), rows.node[patch]), normal))
    free[rows.node[~loaded]] = True
    held = held | (on_cut & ~free)
    rows = rows.select(~loaded | ~free[rows.node])
    for axis, marked in on_planes.items():
        rows = rows.with_mirror(np.outer(marked, np.eye(3)[axis]))
    for marked, normal in cuts:
        rows = rows.with_mirror(np.outer(marked & free, normal))

    outward = sum_by(rows.node, rows.normal * rows.weight[:, None], count)
    # At a crack's tip the normals cancel, and the way on is away from its faces.
    tip = np.linalg.norm(outward, axis=1) < 0.02 * np.bincount(rows.node, rows.weight, count)
    outward[tip] = sum_by(rows.node, rows.along * rows.weight[:, None], count)[tip]
    outward = unit(outward)
    limit = np.radians(_EDGE_ANGLE[all(group.type.size > group.type.corner_count for group in faces)])
    edge = nothing.copy()
    edge[rows.node[dot(rows.normal, outward[rows.node]) < np.cos(limit / 2)]] = True
    return Surface(
        faces, nodes, free, -outward, edge, _re_entrant(rows.select(edge[rows.node]), limit, count), held, on_cut
    )


def _joined(parts: list[_Incidences]) -> _Incidences:
    return _Incidences(*(np.concatenate(column) for column in zip(*(vars(p).values() for p in parts), strict=True)))


def _incidences(faces: list[Faces]) -> _Incidences:
    parts, start = [], 0
    for group in faces:
        points, size, corners = group.mesh.points[group.nodes], group.type.size, group.type.corner_count
        weight = np.full(group.nodes.shape, np.pi)
        if group.type.dim == 2:
            before, after = (unit(np.roll(points[:, :corners], step, 1) - points[:, :corners]) for step in (1, -1))
            weight[:, :corners] = np.arccos(dot(before, after).clip(-1, 1))
        area = np.linalg.norm(group.area_vectors(group.type.shape.centre[None])[:, 0], axis=1)
        parts.append(
            _Incidences(
                group.nodes.ravel(),
                np.repeat(start + np.arange(len(group)), size),
                group.node_normals().reshape(-1, 3),
                unit(points.mean(axis=1, keepdims=True) - points).reshape(-1, 3),
                weight.ravel(),
                np.repeat(area * group.type.shape.gauss(1)[1].sum() / size, size),
            )
        )
        start += len(group)
    return _joined(parts)


def _pairs(node: Array) -> tuple[Array, Array]:
    """Every pair of rows that share a node."""
    member = sparse.csr_array((np.ones(len(node), dtype=bool), (np.arange(len(node)), node)))
    return (member @ member.T).nonzero()


def _re_entrant(rows: _Incidences, limit: float, count: int) -> Array:
    sharp = np.zeros(count, dtype=bool)
    if len(rows.node):
        first, second = _pairs(rows.node)
        cosine = dot(rows.normal[first], rows.normal[second])
        facing = dot(rows.normal[first], rows.along[second]) + dot(rows.normal[second], rows.along[first])
        sharp[rows.node[first[((cosine < np.cos(limit)) & (facing > 0)) | (cosine < -0.999)]]] = True
    return sharp


def _loaded_planes(mesh: Mesh, stress: Array, rows: _Incidences) -> list[tuple[Array, Array, bool]]:
    """Flat patches that bound the whole mesh and carry stress: their rows, their normal, and whether a support.

    A result file does not say where the part was cut, held or loaded, but its tractions do. Only outermost planes
    count, since a coarse mesh leaves false tractions on the free faces in a notch.
    """
    first, second = _pairs(rows.node)
    normals = unit(sum_by(rows.face, rows.normal, rows.face.max() + 1))
    first, second = rows.face[first], rows.face[second]
    level = dot(normals[first], normals[second]) > np.cos(np.radians(0.5))
    links = sparse.coo_array((np.ones(level.sum()), (first[level], second[level])), shape=(len(normals),) * 2)
    patch = connected_components(links, directed=False)[1][rows.face]
    tensors = np.nan_to_num(stress[rows.node])
    force = traction(tensors, rows.normal)
    shear = np.linalg.norm(force - dot(force, rows.normal)[:, None] * rows.normal, axis=1)
    total, pulled, sheared, area = (
        np.bincount(patch, values * rows.area)
        for values in (magnitude(tensors), np.linalg.norm(force, axis=1), shear, np.ones(len(shear)))
    )
    outer = mesh.points[np.unique(rows.node)]
    found = []
    candidates = np.flatnonzero(pulled > _LOADED * total)
    for number in candidates[np.argsort(-area[candidates])][:40]:
        members = np.flatnonzero(patch == number)
        normal = unit(rows.area[members] @ rows.normal[members])
        heights = mesh.points[rows.node[members]] @ normal
        flat = dot(rows.normal[members], normal).min() > np.cos(np.radians(2))
        if flat and (outer @ normal).max() - heights.min() <= 10 * mesh.tolerance:
            supported = sheared[number] > _SHEARED * total[number] or _clamped(
                tensors[members], normal, rows.area[members]
            )
            found.append((members, normal, supported))
    return found


def _clamped(tensors: Array, normal: Array, area: Array) -> bool:
    """A face that cannot contract has ν / (1 - ν) of its normal stress in every direction along it."""
    along = np.eye(3) - np.outer(normal, normal)
    pull, lateral = normal_stress(tensors, normal), along @ to_matrices(tensors) @ along
    ratio = (area * pull) @ np.trace(lateral, axis1=1, axis2=2) / (2 * area @ pull**2)
    misfit = np.linalg.norm(lateral - ratio * pull[:, None, None] * along, axis=(1, 2))
    return bool(ratio > 0.3 and area @ misfit < 0.09 * area @ magnitude(tensors))
