"""The places at which a seam may lie: hollow kinks and tight fillets of the surface, thinned out, with their links."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fepost.arrays import Array, components, dot, sum_by, unit
from fepost.locations.seams.surface_triangles import NEXT, Skin

TIGHT = 5.5  # mm: a fillet of a larger radius is a machined one
_KINK = np.radians(8)
_LEAST_BEND = 0.004  # radians over an edge: less may be rounding
_SPACING, _MOST_PLACES = (1.5, 8.0), 6000  # mm between places, which grows to keep to that count
_ALONG = np.array([0.02, 0.5, 0.98])  # the places on an edge
_BESIDE = 0.05  # mm from a tied body's edge, at which the face that it stands on is sought
_SHUT = -0.98  # the cosine between a slit's sides, which turn neither way for certain


@dataclass(frozen=True, eq=False)
class Hollows:
    """Each has a start for the walk along its `axis`, and one for the walk the other way. They differ at a tie."""

    triangles: Array  # (2, n)
    shares: Array  # (2, n, 3)
    axes: Array  # (n, 3) along the hollow
    links: sparse.csr_array  # (n, n) between neighbours


def hollows(skin: Skin, plane: Array | None) -> Hollows:
    """`plane` is a 2-D mesh's normal."""
    slots = np.flatnonzero(~skin.tied[: skin.own].repeat(3))
    (triangle, edge), other = np.divmod(slots, 3), skin.across[slots]
    every, eye = np.arange(len(skin.corners)), np.eye(3)
    normals = np.stack([skin.at(every, np.tile(0.998 * one + 0.002 / 3, (len(every), 1)))[1] for one in eye], axis=1)
    chords = skin.corners[triangle, NEXT[edge]] - skin.corners[triangle, edge]
    first, last = normals[triangle, edge], normals[triangle, NEXT[edge]]
    here, there = unit(first + last), unit(normals[other // 3, other % 3] + normals[other // 3, NEXT[other % 3]])
    meets_tie = (other >= 0) & skin.tied[other // 3] & (dot(here, there) < np.cos(2 * _KINK))
    kinked = (other >= 0) & ~skin.tied[other // 3] & (slots < other) & _is_hollow(here, there, unit(chords))
    spans = np.linalg.norm(chords if plane is None else np.cross(chords, plane), axis=1)
    tight = -dot(last - first, chords) > spans * np.maximum(spans / TIGHT, _LEAST_BEND)
    axes = np.where((kinked | meets_tie)[:, None], unit(chords), unit(np.cross(first, last)))
    if plane is not None:  # the strip's slanting edges stand for its segments
        tight &= np.abs(dot(chords, plane)) > 0.5
        axes = np.outer(np.where(dot(axes, plane) < 0, -1, 1), plane)
    chosen = np.flatnonzero(kinked | meets_tie | tight)
    fractions = _ALONG if plane is None else _ALONG[1:2]
    edges, along = chosen.repeat(len(fractions)), np.tile(fractions, len(chosen))[:, None]
    shares = 0.9997 * ((1 - along) * eye[edge[edges]] + along * eye[NEXT[edge[edges]]]) + 1e-4
    triangles, points = triangle[edges], skin.at(triangle[edges], shares)[0]
    curved = chords[edges] + 4 * (1 - 2 * along) * skin.sags[triangles, edge[edges]]
    axes = np.where((kinked | meets_tie)[edges, None], unit(curved), axes[edges])

    both, places, kept = np.tile(triangles, (2, 1)), np.tile(shares, (2, 1, 1)), np.ones(len(edges), dtype=bool)
    if (own := np.flatnonzero((meets_tie & ~tight)[edges])).size:
        kept[own], both[1, own], places[1, own] = _hosts(skin, triangles[own], points[own], here[edges[own]], axes[own])
    edges, along, triangles, points, axes = (one[kept] for one in (edges, along, triangles, points, axes))
    both, places = both[:, kept], places[:, kept]

    # Places are linked by the ends of their edges. A fillet's edges run across it, so there all three corners count.
    third = np.where(kinked | meets_tie, edge, NEXT[NEXT[edge]])[edges]
    ends = skin.vertices[triangles[:, None], np.c_[edge[edges], NEXT[edge[edges]], third]]
    ends = np.unique(ends, return_inverse=True)[1].reshape(-1, 3)
    member = sparse.csr_array(
        (np.ones(ends.size), (np.arange(len(ends)).repeat(3), ends.ravel())), (len(ends), ends.size + 1)
    )
    uses = np.bincount(ends[:, :2].ravel(), minlength=1)[np.where(along[:, 0] < 0.5, ends[:, 0], ends[:, 1])]
    is_last = (uses == len(fractions)) & (along[:, 0] != 0.5) & ~tight[edges]
    length = np.linalg.norm(chords[kinked], axis=1).sum() + (np.linalg.norm(chords[tight], axis=1) ** 2).sum() / 4
    rows, links = _thinned(points, (member @ member.T).tocsr(), is_last, np.clip(length / _MOST_PLACES, *_SPACING))

    return Hollows(both[:, rows], places[:, rows], axes[rows], links)


def _is_hollow(here: Array, there: Array, axes: Array) -> Array:
    """Between the normals on the left and on the right of an edge."""
    cosine = dot(here, there)
    return (cosine < np.cos(_KINK)) & ((dot(np.cross(here, there), axes) < 0) | (cosine < _SHUT))


def _thinned(points: Array, links: sparse.csr_array, alone: Array, spacing: float) -> tuple[Array, sparse.csr_array]:
    """One of those that are linked within each cube of a grid, and the links between the cubes' own."""
    if not len(points):
        return np.zeros(0, dtype=np.int64), links
    cube, (first, second) = np.floor(points / spacing + 0.37), links.nonzero()
    same = (cube[first] == cube[second]).all(axis=1) & ~alone[first] & ~alone[second]
    group = components(len(points), first[same], second[same])
    count = int(group.max()) + 1
    gaps = np.linalg.norm(points - (sum_by(group, points, count) / np.bincount(group)[:, None])[group], axis=1)
    order = np.lexsort((gaps, group))
    rows = order[np.unique(group[order], return_index=True)[1]]
    return rows, sparse.csr_array((np.ones(len(first)), (group[first], group[second])), (count, count))


def _hosts(skin: Skin, triangles: Array, points: Array, normals: Array, axes: Array) -> tuple[Array, Array, Array]:
    """For places on the rim of a tie: whether another body's face goes on from each in a hollow, and where."""
    trials = skin.near(points)
    flat, own = trials.ravel(), np.arange(len(points)).repeat(trials.shape[1])
    theirs = skin.at(flat, skin.gaps(flat, points[own])[1])[1]
    gaps, shares = skin.gaps(flat, points[own] - _BESIDE * unit(np.cross(theirs, axes[own])))
    sags = np.linalg.norm(skin.sags[flat], axis=2).max(axis=1)
    fits = (skin.pieces[flat] != skin.pieces[triangles[own]]) & _is_hollow(normals[own], theirs, axes[own])
    gaps = np.where(fits & (gaps < _BESIDE / 2 + sags / 10), gaps, np.inf).reshape(trials.shape)
    best = gaps.argmin(axis=1) + trials.shape[1] * np.arange(len(points))
    return np.isfinite(gaps.min(axis=1)), flat[best], shares[best]
