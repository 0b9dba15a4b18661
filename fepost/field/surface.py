"""The free surface of a stress field: its nodes, the way into the material from each, and what makes one singular."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fepost.arrays import Array, dot, sum_by, unit
from fepost.field.assembly import Assembly, Supports
from fepost.field.boundary import Faces, faces_where, unpacked
from fepost.field.mesh import Mesh
from fepost.field.tensors import magnitude, normal_stress, to_matrices, traction

# Faces that meet at more than this many degrees form an edge. Flat facets need more room to stand for a curve.
_EDGE_ANGLE = {True: 20.0, False: 29.0}
_LOADED = 0.3  # traction over stress, above which a flat outer face is not free
_SHEARED = 0.15  # shear traction over stress, above which such a face is a support and no plane of symmetry
_ALONG = np.cos(np.radians(10))  # a node is held normal to a face if the two directions agree this well
# Moving a quadratic face's nodes by up to d turns its normal at a corner by up to 8 d over the face's size.
_TURN_BY_ROUNDING = 8.0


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
    size: Array  # the face's shortest edge

    def select(self, keep: Array) -> "_Incidences":
        return _Incidences(*(column[keep] for column in vars(self).values()))

    def with_mirror(self, planes: Array) -> "_Incidences":
        """Add the mirror images of the faces at nodes that have a plane normal in `planes` (n, 3)."""
        on = self.select(np.abs(planes[self.node]).sum(axis=1) > 0)
        plane = planes[on.node]
        normal, along = (vectors - 2 * dot(vectors, plane)[:, None] * plane for vectors in (on.normal, on.along))
        return _joined([self, replace(on, normal=normal, along=along)])


def find_surface(
    mesh: Mesh, stress: Array, planes: Mapping[int, float], held: Array | None, assembly: Assembly
) -> Surface:
    """`planes` are mirrors by axis. `held` marks the nodes of supports and loaded faces; None infers them."""
    count = len(mesh.points)
    on_planes = {axis: np.abs(mesh.points[:, axis] - value) <= mesh.tolerance for axis, value in planes.items()}
    joined = np.zeros(mesh.neighbours.shape, dtype=bool) if assembly.joined is None else unpacked(assembly.joined)
    faces = faces_where(mesh, (mesh.neighbours == -1) & ~joined)
    for marked in [*on_planes.values(), *([] if held is None else [held])]:
        faces = [group.select(~group.within(marked)) for group in faces]
    faces = [group for group in faces if len(group)]
    nothing = np.zeros(count, dtype=bool)
    if not faces:
        return Surface([], np.flatnonzero(nothing), nothing, np.zeros((count, 3)), *[nothing] * 4)

    rows = _incidences(faces)
    nodes, free, on_cut = np.unique(rows.node), nothing.copy(), nothing.copy()
    loaded = np.zeros(len(rows.node), dtype=bool)
    cuts = []
    if held is None:
        held, patches = nothing.copy(), list[tuple[Array, Array, bool]]()
        if assembly.supports is not None:
            patches, held = _known_supports(assembly.supports, stress, rows, mesh)
        rest = np.delete(np.arange(len(loaded)), np.concatenate([np.zeros(0, int), *(known[0] for known in patches)]))
        if rest.size:
            may_bear = np.isin(rows.node, assembly.supports.loaded) if assembly.supports else ~loaded
            may_bear = np.bincount(rows.face, may_bear)[rows.face] >= 2
            patches += [
                (rest[patch], normal, bears)
                for patch, normal, bears in _loaded_planes(mesh, stress, rows.select(rest), nodes)
                if may_bear[rest[patch]].mean() > 0.5
            ]
        for patch, normals, supported in patches:
            loaded[patch] = True
            (held if supported else on_cut)[rows.node[patch]] = True
            if not supported:
                cuts.append((rows.node[patch], normals))
    free[rows.node[~loaded]] = True
    held = held | (on_cut & ~free)
    rows = rows.select(~loaded | ~free[rows.node])
    for axis, marked in on_planes.items():
        rows = rows.with_mirror(np.outer(marked, np.eye(3)[axis]))
    for members, normals in cuts:
        mirrors = np.zeros((count, 3))
        mirrors[members] = normals
        rows = rows.with_mirror(mirrors * free[:, None])
    place = np.arange(count) if mesh.twins is None else mesh.twins  # the surface's shape takes no note of materials
    rows = replace(rows, node=place[rows.node])

    outward = sum_by(rows.node, rows.normal * rows.weight[:, None], count)
    # At a crack's tip the normals cancel, and the way on is away from its faces.
    tip = np.linalg.norm(outward, axis=1) < 0.02 * np.bincount(rows.node, rows.weight, count)
    outward[tip] = sum_by(rows.node, rows.along * rows.weight[:, None], count)[tip]
    outward = unit(outward)
    limit = np.radians(_EDGE_ANGLE[all(group.type.size > group.type.corner_count for group in faces)])
    edge = nothing.copy()
    edge[rows.node[dot(rows.normal, outward[rows.node]) < np.cos(limit / 2)]] = True
    sharp = _re_entrant(rows.select(edge[rows.node]), limit, count, assembly.rounding)
    inward = -outward[place]
    if assembly.media is not None:
        inward = _kept_in_medium(mesh, inward, assembly.media, joined)
    return Surface(faces, nodes, free, inward, edge[place], sharp[place], held, on_cut)


def _kept_in_medium(mesh: Mesh, inward: Array, media: Array, joined: Array) -> Array:
    """Where a way in would cross into another medium at once, turn it to run along the face between them."""
    faces = faces_where(mesh, joined | ((mesh.neighbours >= 0) & (media[mesh.neighbours] != media[:, None])))
    if not faces:
        return inward
    rows = _incidences(faces)
    across = unit(sum_by(rows.node, rows.normal * rows.weight[:, None], len(inward)))
    return unit(inward - np.maximum(dot(inward, across), 0)[:, None] * across)


def _known_supports(
    supports: Supports, stress: Array, rows: _Incidences, mesh: Mesh
) -> tuple[list[tuple[Array, Array, bool]], Array]:
    """Clamped faces and faces on rollers, as `_loaded_planes` gives them, and (n,) the other nodes that bear."""
    axes = np.zeros((len(stress), 3, 3))
    axes[supports.nodes] = supports.axes
    along = mesh.flatten_vectors(axes[rows.node].reshape(-1, 3)).reshape(-1, 3, 3)

    def whole_faces(marked: Array) -> Array:
        return np.bincount(rows.face, ~marked)[rows.face] == 0

    clamped = whole_faces((along**2).sum(axis=(1, 2)) > mesh.dim - 0.5)
    patches, on_face = [(np.flatnonzero(clamped), np.zeros(3), True)], clamped
    for axis in range(3):
        rolls = whole_faces(np.abs(dot(along[:, axis], rows.normal)) > _ALONG) & ~clamped
        patches.append((np.flatnonzero(rolls), along[rolls, axis], False))
        on_face = on_face | rolls
    # A node that is held only against rigid motion carries nothing, and may well lie in a notch.
    tensors = stress[rows.node]
    reaction = np.linalg.norm(np.einsum("nij,nj->ni", along, traction(tensors, rows.normal)), axis=1)
    bearing = np.zeros(len(stress), dtype=bool)
    bearing[rows.node[reaction > _LOADED * magnitude(tensors)]] = True
    bearing[rows.node[on_face]] = False
    return patches, bearing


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
        sides = np.linalg.norm(np.roll(points[:, :corners], 1, 1) - points[:, :corners], axis=-1)
        parts.append(
            _Incidences(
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


def _pairs(node: Array) -> tuple[Array, Array]:
    """Every pair of rows that share a node."""
    member = sparse.csr_array((np.ones(len(node), dtype=bool), (np.arange(len(node)), node)))
    return (member @ member.T).nonzero()


def _re_entrant(rows: _Incidences, limit: float, count: int, rounding: Array | None) -> Array:
    sharp = np.zeros(count, dtype=bool)
    if len(rows.node):
        first, second = _pairs(rows.node)
        cosine = dot(rows.normal[first], rows.normal[second])
        facing = dot(rows.normal[first], rows.along[second]) + dot(rows.normal[second], rows.along[first])
        doubt = np.zeros(len(rows.node)) if rounding is None else _TURN_BY_ROUNDING * rounding[rows.node] / rows.size
        least = np.minimum(limit + np.maximum(doubt[first], doubt[second]), np.pi)
        sharp[rows.node[first[((cosine < np.cos(least)) & (facing > 0)) | (cosine < -0.999)]]] = True
    return sharp


def _loaded_planes(mesh: Mesh, stress: Array, rows: _Incidences, nodes: Array) -> list[tuple[Array, Array, bool]]:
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
    outer = mesh.points[nodes]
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
