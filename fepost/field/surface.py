"""The free surface of a stress field: its nodes, the way into the material from each, and what makes one singular."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Array, dot, sum_by, unit
from fepost.field.assembly import Assembly
from fepost.field.boundary import Faces, faces_where, unpacked
from fepost.field.face_nodes import Incidences, incidences, pairs
from fepost.field.loaded_faces import known_supports, loaded_planes
from fepost.field.mesh import Mesh

# Faces that meet at more than this many degrees form an edge. Flat facets need more room to stand for a curve.
_EDGE_ANGLE = {True: 20.0, False: 29.0}
# Moving a quadratic face's nodes by up to d turns its normal at a corner by up to 8 d over the face's size.
_TURN_BY_ROUNDING = 8.0
_CANCELLED = 0.02  # the length of the normals' mean, where faces fold to within two degrees of each other
_SHUT = -0.999  # the cosine between a crack's faces, which is neither hollow nor proud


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

    @property
    def support(self) -> Array:
        """Held, and not merely cut."""
        return self.held & ~self.on_cut


def find_surface(
    mesh: Mesh, stress: Array, planes: Mapping[int, float], held: Array | None, assembly: Assembly
) -> Surface:
    """`planes` are mirrors by axis. `held` marks the nodes of supports and loaded faces; None infers them."""
    count = len(mesh.points)
    on_planes = {axis: np.abs(mesh.points[:, axis] - value) <= mesh.tolerance for axis, value in planes.items()}
    joined = np.zeros(mesh.neighbours.shape, dtype=bool) if assembly.joined is None else unpacked(assembly.joined)
    solid = True if assembly.shells is None else ~assembly.shells.cells[:, None]
    faces = faces_where(mesh, (mesh.neighbours == -1) & ~joined & solid)
    for marked in [*on_planes.values(), *([] if held is None else [held])]:
        faces = [group.select(~group.within(marked)) for group in faces]
    faces = [group for group in faces if len(group)]
    nothing = np.zeros(count, dtype=bool)
    if not faces:
        return Surface([], np.flatnonzero(nothing), nothing, np.zeros((count, 3)), *[nothing] * 4)

    rows = incidences(faces)
    nodes, free, on_cut = np.unique(rows.node), nothing.copy(), nothing.copy()
    loaded = np.zeros(len(rows.node), dtype=bool)
    cuts = []
    if held is None:
        held, patches = nothing.copy(), list[tuple[Array, Array, bool]]()
        if assembly.supports is not None:
            patches, held = known_supports(assembly.supports, stress, rows, mesh)
        rest = np.delete(np.arange(len(loaded)), np.concatenate([np.zeros(0, int), *(known[0] for known in patches)]))
        if rest.size:
            may_bear = np.isin(rows.node, assembly.supports.loaded) if assembly.supports else ~loaded
            may_bear = np.bincount(rows.face, may_bear)[rows.face] >= 2
            patches += [
                (rest[patch], normal, bears)
                for patch, normal, bears in loaded_planes(mesh, stress, rows.select(rest), nodes)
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
    inward, edge, sharp = (one[place] for one in shape_at(rows, faces, assembly.rounding))
    if assembly.media is not None:
        inward = _kept_in_medium(mesh, inward, assembly.media, joined)
    return Surface(faces, nodes, free, inward, edge, sharp, held, on_cut)


def shape_at(rows: Incidences, faces: Sequence[Faces], rounding: Array | None) -> tuple[Array, Array, Array]:
    """At each node the way in, whether it lies on an edge, and whether that is re-entrant."""
    count = len(faces[0].mesh.points)
    outward = sum_by(rows.node, rows.normal * rows.weight[:, None], count)
    # At a crack's tip the normals cancel, and the way on is away from its faces.
    tip = np.linalg.norm(outward, axis=1) < _CANCELLED * np.bincount(rows.node, rows.weight, count)
    outward[tip] = sum_by(rows.node, rows.along * rows.weight[:, None], count)[tip]
    outward = unit(outward)
    limit = np.radians(_EDGE_ANGLE[all(group.type.size > group.type.corner_count for group in faces)])
    edge = np.zeros(count, dtype=bool)
    edge[rows.node[dot(rows.normal, outward[rows.node]) < np.cos(limit / 2)]] = True
    return -outward, edge, _re_entrant(rows.select(edge[rows.node]), limit, count, rounding)


def common_surface(surfaces: Sequence[Surface]) -> Surface:
    """Of one mesh under several loads: a face that bears load under any of them is not free."""
    first = surfaces[0]
    ranks = np.array([2 * one.on_cut + one.held for one in surfaces])
    shown = ranks.argmax(axis=0), np.arange(len(first.free))  # the load that shows most of what bears on each node
    inward, edge, sharp = (
        np.array([getattr(one, name) for one in surfaces])[shown] for name in ("inward", "edge", "sharp")
    )
    support, free = np.any([one.support for one in surfaces], axis=0), np.all([one.free for one in surfaces], axis=0)
    on_cut = np.any([one.on_cut for one in surfaces], axis=0) & ~support
    return Surface(first.faces, first.nodes, free, inward, edge, sharp, support | (on_cut & ~free), on_cut)


def _kept_in_medium(mesh: Mesh, inward: Array, media: Array, joined: Array) -> Array:
    """Where a way in would cross into another medium at once, turn it to run along the face between them."""
    faces = faces_where(mesh, joined | ((mesh.neighbours >= 0) & (media[mesh.neighbours] != media[:, None])))
    if not faces:
        return inward
    rows = incidences(faces)
    across = unit(sum_by(rows.node, rows.normal * rows.weight[:, None], len(inward)))
    return unit(inward - np.maximum(dot(inward, across), 0)[:, None] * across)


def _re_entrant(rows: Incidences, limit: float, count: int, rounding: Array | None) -> Array:
    sharp = np.zeros(count, dtype=bool)
    if len(rows.node):
        first, second = pairs(rows.node)
        cosine = dot(rows.normal[first], rows.normal[second])
        facing = dot(rows.normal[first], rows.along[second]) + dot(rows.normal[second], rows.along[first])
        doubt = np.zeros(len(rows.node)) if rounding is None else _TURN_BY_ROUNDING * rounding[rows.node] / rows.size
        least = np.minimum(limit + np.maximum(doubt[first], doubt[second]), np.pi)
        sharp[rows.node[first[((cosine < np.cos(least)) & (facing > 0)) | (cosine < _SHUT)]]] = True
    return sharp
