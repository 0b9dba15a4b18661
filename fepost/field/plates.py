"""Gives a mid-surface its thickness. Each plate gets nodes of its own, so that nothing is averaged between two.

A plate ends at a junction, a fold or a change of thickness. Its cells may have their normals either way.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, components, dot, sum_by, unit
from fepost.field.cells import CellType, swept

_FOLD = np.radians(29)  # a tube of more than twelve flat facets is smooth
_KNUCKLE, _ALONE = np.radians(5), 3.0  # a smaller kink is a fold too, if it is so many times those beside it
_STEP = 0.02  # of the thickness: a smaller change may be rounding

Flat = tuple[CellType, Array]  # 2-D cells with their nodes


@dataclass(frozen=True, eq=False)
class Walls:
    """Solid cells, whose faces 0 and 1 are the shells' bottom and top."""

    blocks: list[Array]  # of these nodes
    middles: Array  # (w,) the mid-surface's node of each
    offsets: Array  # (w, 3) from there


def tangents_at(points: Array, kind: CellType, nodes: Array, local: Array) -> Array:
    """(m, q, 2, 3) of 2-D cells in space."""
    return kind.gradients(local) @ points[nodes][:, None]


def normals_at(points: Array, kind: CellType, nodes: Array, local: Array) -> Array:
    """(m, q, 3), taken a hair inside the cell so that a collapsed corner has one too."""
    tangents = tangents_at(points, kind, nodes, local + 1e-4 * (kind.shape.centre - local))
    return unit(np.cross(tangents[:, :, 0], tangents[:, :, 1]))


def thickened(points: Array, blocks: Sequence[Flat], thickness: Sequence[Array], same: Array, rounding: float) -> Walls:
    """`thickness` is (m, k) for each block, and `rounding` how far the file's digits may have changed it.

    same: (n,) equal for nodes that are joined although an offset parts them.
    """
    starts = np.cumsum([0, *(nodes.size for _, nodes in blocks)])
    uses = [start + np.arange(n.size).reshape(n.shape) for start, (_, n) in zip(starts, blocks, strict=False)]
    node, depth = (np.concatenate([one.ravel() for one in own]) for own in ([n for _, n in blocks], thickness))
    normals = np.vstack([normals_at(points, kind, nodes, kind.nodes).reshape(-1, 3) for kind, nodes in blocks])
    first, second = _smooth_links(points, blocks, uses, same[node], depth, rounding)
    first, second = first[node[first] == node[second]], second[node[first] == node[second]]
    fan = components(len(node), first, second)  # the cells of one plate around one node
    count = int(fan.max()) + 1
    leader = np.zeros(count, dtype=np.int64)
    leader[fan] = np.arange(len(fan))
    is_flipped = dot(normals, normals[leader[fan]]) < 0
    halves = unit(sum_by(fan, np.where(is_flipped[:, None], -normals, normals), count))
    halves *= (np.bincount(fan, depth) / np.bincount(fan) / 2)[:, None]
    keys = []
    for (kind, _), own in zip(blocks, uses, strict=True):
        _, columns, levels = swept(kind)
        keys.append(3 * fan[own[:, columns]] + np.where(is_flipped[own[:, columns]], 2 - levels, levels))
    is_used = np.bincount(np.concatenate([key.ravel() for key in keys]), minlength=3 * count) > 0
    number, (fans, levels) = is_used.cumsum() - 1, np.divmod(np.flatnonzero(is_used), 3)
    return Walls([number[key] for key in keys], node[leader[fans]], (levels - 1)[:, None] * halves[fans])


def _smooth_links(
    points: Array, blocks: Sequence[Flat], uses: list[Array], node: Array, depth: Array, rounding: float
) -> tuple[Array, Array]:
    """Pairs of the cells' uses of one node, over the edges at which a plate goes on."""
    ends, beyond, inward = (np.concatenate(column) for column in zip(*_edges(points, blocks, uses), strict=True))
    ends[:, :2] = np.where((node[ends[:, 0]] < node[ends[:, 1]])[:, None], ends[:, :2], ends[:, 1::-1])
    keys = node[ends[:, 0]] * len(points) + node[ends[:, 1]]
    is_collapsed, order = node[ends[:, 0]] == node[ends[:, 1]], np.argsort(keys, kind="stable")
    order = order[~is_collapsed[order]]
    _, firsts, counts = np.unique(keys[order], return_index=True, return_counts=True)
    one, other = order[firsts[counts == 2]], order[firsts[counts == 2] + 1]
    kink = np.arccos(-dot(inward[one], inward[other]).clip(-1, 1))
    around = np.zeros(len(points))
    np.maximum.at(around, node[ends[one, :2]], np.where(kink < _FOLD, kink, 0)[:, None])
    beside = np.maximum(*(around[beyond[side]].min(axis=1) for side in (one, other)))
    steps = np.abs(depth[ends[one, :2]] - depth[ends[other, :2]]) > _STEP * depth[ends[one, :2]] + rounding
    goes_on = (kink < _FOLD) & ((kink < _KNUCKLE) | (kink < _ALONE * beside)) & ~steps.any(axis=1)
    first = np.r_[ends[one[goes_on]].ravel(), ends[is_collapsed, :1].repeat(2)]
    second = np.r_[ends[other[goes_on]].ravel(), ends[is_collapsed, 1:].ravel()]
    return first, second


def _edges(points: Array, blocks: Sequence[Flat], uses: list[Array]) -> list[tuple[Array, Array, Array]]:
    """The uses of each edge's ends and middle, the cell's other corners, and the way into the cell."""
    found = []
    for (kind, nodes), own in zip(blocks, uses, strict=True):
        count, corners = kind.corner_count, kind.shape.corners
        for index, (a, b) in enumerate(kind.shape.edges):
            tangents = tangents_at(points, kind, nodes, (corners[[a]] + corners[[b]]) / 2)[:, 0]
            inward = np.cross(np.cross(tangents[:, 0], tangents[:, 1]), (corners[b] - corners[a]) @ tangents)
            middle = a if kind is kind.linear else count + index
            found.append((own[:, [a, b, middle]], nodes[:, [(b + 1) % count, (a - 1) % count]], unit(inward)))
    return found
