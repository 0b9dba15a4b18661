"""The search for critical planes. A frame (3, 3) has as rows a plane's normal and two directions in the plane."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy.spatial import ConvexHull

from fepost.arrays import Array, chunks, dot, unit

# The values (sites, planes) at the sites with these numbers, of frames (sites or 1, planes, 3, 3).
Objective = Callable[[Array, Array], Array]

_APART = np.cos(np.radians(25))  # normals nearer than this climb the same peak
_RIVAL = 0.85  # of the grid's best: what a peak between the grid's planes can show
_FLATTEST = 0.01  # of the value, per radian²: keeps Newton's step finite along a ridge
_LONGEST = 3.0  # a step, in widths of the stencil


@dataclass(frozen=True, eq=False)
class Grid:
    frames: Array  # (planes, 3, 3)
    turning: bool  # the direction in the plane is sought too
    reach: float  # radians: no frame is further than this from one of the grid's


@cache
def grid(count: int, turns: int = 1) -> Grid:
    """`count` normals on a spiral over half a sphere, each with so many directions in its plane."""
    height, angle = (np.arange(count) + 0.5) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    across = np.c_[np.cos(angle), np.sin(angle)]
    normal = np.c_[across * np.sqrt(1 - height**2)[:, None], height]
    first = np.c_[-across[:, 1], across[:, 0], np.zeros(count)]
    frames = np.stack([normal, first, np.cross(normal, first)], axis=1)
    reach = np.arccos(-ConvexHull(np.r_[normal, -normal]).equations[:, 3].max())
    if turns == 1:
        return Grid(frames, False, reach)
    spun = spin(frames[:, None], np.arange(turns) * np.pi / turns).reshape(-1, 3, 3)
    return Grid(spun, True, np.hypot(reach, np.pi / turns / 2))


def spin(frames: Array, angles: Array) -> Array:
    """Frames turned about their normals."""
    cos, sin = np.cos(angles)[..., None], np.sin(angles)[..., None]
    normal, first, second = np.moveaxis(frames, -2, 0)
    return np.stack(np.broadcast_arrays(normal, cos * first + sin * second, cos * second - sin * first), axis=-2)


def dyads(frames: Array, row: int) -> Array:
    """(..., 6) the weights of a tensor's components in the normal stress (row 0), or in the shear along row 1 or 2."""
    (a, b, c), (x, y, z) = np.moveaxis(frames[..., 0, :], -1, 0), np.moveaxis(frames[..., row, :], -1, 0)
    return np.stack([a * x, b * y, c * z, a * y + b * x, b * z + c * y, a * z + c * x], axis=-1)


def resolved(tensors: Array, frames: Array, row: int) -> Array:
    """(sites, planes, k) that stress, for each of the tensors (sites, k, 6)."""
    return dyads(frames, row) @ tensors.swapaxes(1, 2)


def peaks(objective: Objective, count: int, start: Grid, most: int = 4, cost: int = 1) -> tuple[Array, Array]:
    """The grid's best few planes at each of `count` sites, far apart: each one's site, and its frame."""
    normals, sites, planes = start.frames[:, 0], [], []
    for part in chunks(count, max(400_000 // (len(normals) * cost), 1)):
        rows = np.arange(count)[part]
        values = objective(rows, start.frames[None])
        least = _RIVAL * values.max(axis=1)
        for rank in range(most):
            best = values.argmax(axis=1)
            kept = (values[np.arange(len(rows)), best] > least) | (rank == 0)
            sites.append(rows[kept])
            planes.append(best[kept])
            values[np.abs(normals[best] @ normals.T) > _APART] = -np.inf
    return np.concatenate(sites), start.frames[np.concatenate(planes)]


def climb(
    objective: Objective, sites: Array, frames: Array, widths: Sequence[float], turning: bool = False, cost: int = 1
) -> tuple[Array, Array]:
    """Newton's method from each frame, on stencils of these `widths` in radians: the frames and values reached."""
    frames, values = frames.copy(), np.empty(len(sites))
    axes = np.eye(3)[: 2 + turning]
    pairs = list(combinations(range(len(axes)), 2))
    stencil = np.vstack([axes, -axes, *(axes[i] + axes[j] for i, j in pairs)])
    for part in chunks(len(sites), max(10_000 // cost, 4)):
        rows, here = sites[part], frames[part, None]
        value = objective(rows, here)
        for width in widths:
            around = _turned(here, width * stencil)
            near = objective(rows, around)
            step = width * _newton_step(near / np.where(value > 0, value, 1) - 1, pairs, width)
            ahead = _turned(here, step[:, None] * np.array([1, 0.3])[:, None])
            trials, found = np.concatenate([here, around, ahead], axis=1), np.c_[value, near, objective(rows, ahead)]
            best = np.arange(len(rows))[:, None], found.argmax(axis=1)[:, None]
            here, value = trials[best], found[best]
        frames[part], values[part] = here[:, 0], value[:, 0]
    return frames, values


def best_of(sites: Array, values: Array) -> Array:
    """For each site in turn, which of its entries has the largest value."""
    order = np.lexsort((-values, sites))
    return order[np.unique(sites[order], return_index=True)[1]]


def _newton_step(rises: Array, pairs: list[tuple[int, int]], width: float) -> Array:
    """(n, 3) in widths, from the relative rises over the stencil."""
    size = (rises.shape[1] - len(pairs)) // 2
    ahead, behind, mixed = np.split(np.nan_to_num(rises).clip(-1, 1), [size, 2 * size], axis=1)
    hessian = (ahead + behind)[:, :, None] * np.eye(size)
    for column, (i, j) in enumerate(pairs):
        hessian[:, i, j] = hessian[:, j, i] = mixed[:, column] - ahead[:, i] - ahead[:, j]
    curvatures, axes = np.linalg.eigh(hessian)
    along = np.einsum("ni,nij->nj", (ahead - behind) / 2, axes) / np.maximum(-curvatures, _FLATTEST * width**2)
    return np.pad(np.einsum("nij,nj->ni", axes, along.clip(-_LONGEST, _LONGEST)), ((0, 0), (0, 3 - size)))


def _turned(frames: Array, angles: Array) -> Array:
    normal, first, second = np.moveaxis(frames, -2, 0)
    normal = unit(normal + angles[..., :1] * first + angles[..., 1:2] * second)
    first = first + angles[..., 2:] * second
    first = unit(first - dot(first, normal)[..., None] * normal)
    return np.stack([normal, first, np.cross(normal, first)], axis=-2)
