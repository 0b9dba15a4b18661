"""The search for the plane on which some measure is highest: first on a grid of planes, then by Newton's method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy.spatial import ConvexHull

from fepost.arrays import Array, chunks, dot, unit
from fepost.damage.planes import NORMAL, spin_about_normal

# ``objective(locations, frames)`` returns the measure on each plane, shape (locations, planes). It takes the numbers of
# some locations, and frames of shape (locations, planes, 3, 3), or (1, planes, 3, 3) if they all share them.
Objective = Callable[[Array, Array], Array]

# Normals that are closer than this would climb the same peak, so only one of them is followed.
_SAME_PEAK_COSINE = np.cos(np.radians(25))
# A peak that lies between the grid's planes shows at least this share of the grid's best value, if it is the highest.
_RIVAL_SHARE = 0.85
# The least curvature that Newton's method assumes, per radian² of the value. It keeps a step along a ridge finite.
_LEAST_CURVATURE = 0.01
# The longest step, in widths of the stencil. The shorter trial is for when that step overshoots.
_LONGEST_STEP = 3.0
_STEP_SHARES = np.array([[1], [0.3]])
# Batches are sized so that their tables of cycles have about this many entries.
_GRID_ENTRIES_PER_BATCH = 400_000
_CLIMB_ENTRIES_PER_BATCH = 10_000


@dataclass(frozen=True, eq=False)
class PlaneGrid:
    """Planes spread evenly over all directions.

    Attributes
    ----------
    frames
        Shape (planes, 3, 3).
    largest_gap
        No frame at all is further than this from one of the grid's, in radians.
    """

    frames: Array
    largest_gap: float


@dataclass(frozen=True, eq=False)
class Candidates:
    """Planes that may be critical. A location may have several.

    Attributes
    ----------
    locations
        The location of each, shape (n,).
    frames
        Shape (n, 3, 3).
    values
        The objective on each.
    """

    locations: Array
    frames: Array
    values: Array

    def best_frames(self) -> Array:
        """Return the frame with the highest value at each location in turn."""
        return self.frames[best_at_each_location(self.locations, self.values)]


@cache
def plane_grid(normal_count: int, directions_per_plane: int = 1) -> PlaneGrid:
    """Return normals on a golden spiral over half a sphere, each with some directions of shear in its plane."""
    heights = (np.arange(normal_count) + 0.5) / normal_count
    azimuths = np.arange(normal_count) * np.pi * (3 - np.sqrt(5))
    radial = np.c_[np.cos(azimuths), np.sin(azimuths)]
    normals = np.c_[radial * np.sqrt(1 - heights**2)[:, None], heights]
    level_directions = np.c_[-radial[:, 1], radial[:, 0], np.zeros(normal_count)]
    frames = np.stack([normals, level_directions, np.cross(normals, level_directions)], axis=1)
    # The widest gap is at the middle of that face of the normals' hull which lies nearest to the centre.
    nearest_face = -ConvexHull(np.r_[normals, -normals]).equations[:, 3].max()
    gap = np.arccos(nearest_face)
    if directions_per_plane == 1:
        return PlaneGrid(frames, gap)
    spin_step = np.pi / directions_per_plane
    spun_frames = spin_about_normal(frames[:, None], np.arange(directions_per_plane) * spin_step)
    return PlaneGrid(spun_frames.reshape(-1, 3, 3), np.hypot(gap, spin_step / 2))


def best_on_grid(objective: Objective, location_count: int, grid: PlaneGrid, most: int, cost: int = 1) -> Candidates:
    """Return the grid's best planes at each location, far apart from each other, and no more than `most`.

    `cost` is about the number of cycles that the objective counts on each plane.
    """
    normals = grid.frames[:, NORMAL]
    chosen_locations = []
    chosen_planes = []
    chosen_values = []
    for batch in chunks(location_count, max(_GRID_ENTRIES_PER_BATCH // (len(normals) * cost), 1)):
        locations = np.arange(location_count)[batch]
        values = objective(locations, grid.frames[None])
        least_rival = _RIVAL_SHARE * values.max(axis=1)
        for rank in range(most):
            best_planes = values.argmax(axis=1)
            best_values = values[np.arange(len(locations)), best_planes]
            is_kept = (best_values > least_rival) | (rank == 0)
            chosen_locations.append(locations[is_kept])
            chosen_planes.append(best_planes[is_kept])
            chosen_values.append(best_values[is_kept])
            values[np.abs(normals[best_planes] @ normals.T) > _SAME_PEAK_COSINE] = -np.inf
    frames = grid.frames[np.concatenate(chosen_planes)]
    return Candidates(np.concatenate(chosen_locations), frames, np.concatenate(chosen_values))


def climb(
    objective: Objective, start: Candidates, widths: Sequence[float], spins: bool = False, cost: int = 1
) -> Candidates:
    """Move each candidate up to its peak, by one step of Newton's method for each of the stencil's `widths` (radians).

    The normal tilts about two axes. If the search `spins`, the direction of shear turns about the normal too.
    """
    axes = np.eye(3) if spins else np.eye(3)[:2]
    axis_pairs = list(combinations(range(len(axes)), 2))
    stencil = np.vstack([axes, -axes, *(axes[first] + axes[second] for first, second in axis_pairs)])
    final_frames = np.empty_like(start.frames)
    final_values = np.empty(len(start.locations))
    for batch in chunks(len(start.locations), max(_CLIMB_ENTRIES_PER_BATCH // cost, 4)):
        locations = start.locations[batch]
        frames = start.frames[batch, None]
        values = objective(locations, frames)
        for width in widths:
            stencil_frames = _rotated(frames, width * stencil)
            stencil_values = objective(locations, stencil_frames)
            relative_rises = stencil_values / np.where(values > 0, values, 1) - 1
            step = width * _newton_step(relative_rises, axis_pairs, width)
            stepped_frames = _rotated(frames, step[:, None] * _STEP_SHARES)
            trial_frames = np.concatenate([frames, stencil_frames, stepped_frames], axis=1)
            trial_values = np.c_[values, stencil_values, objective(locations, stepped_frames)]
            best = np.arange(len(locations))[:, None], trial_values.argmax(axis=1)[:, None]
            frames = trial_frames[best]
            values = trial_values[best]
        final_frames[batch] = frames[:, 0]
        final_values[batch] = values[:, 0]
    return Candidates(start.locations, final_frames, final_values)


def best_at_each_location(locations: Array, values: Array) -> Array:
    """Return, for each location in turn, the index of its entry with the highest value."""
    order = np.lexsort((-values, locations))
    first_of_each = np.unique(locations[order], return_index=True)[1]
    return order[first_of_each]


def _newton_step(rises: Array, axis_pairs: list[tuple[int, int]], width: float) -> Array:
    """Return the step (n, 3) towards the peak, in widths, from the relative rises of the objective over the stencil."""
    axis_count = (rises.shape[1] - len(axis_pairs)) // 2
    forward, backward, diagonal = np.split(np.nan_to_num(rises).clip(-1, 1), [axis_count, 2 * axis_count], axis=1)
    gradient = (forward - backward) / 2
    hessian = (forward + backward)[:, :, None] * np.eye(axis_count)
    for column, (first, second) in enumerate(axis_pairs):
        mixed_derivative = diagonal[:, column] - forward[:, first] - forward[:, second]
        hessian[:, first, second] = mixed_derivative
        hessian[:, second, first] = mixed_derivative
    curvatures, principal_axes = np.linalg.eigh(hessian)
    slopes = np.einsum("ni,nij->nj", gradient, principal_axes)
    principal_steps = slopes / np.maximum(-curvatures, _LEAST_CURVATURE * width**2)
    step = np.einsum("nij,nj->ni", principal_axes, principal_steps.clip(-_LONGEST_STEP, _LONGEST_STEP))
    return np.pad(step, ((0, 0), (0, 3 - axis_count)))


def _rotated(frames: Array, angles: Array) -> Array:
    """Return the frames after small `angles` (..., 3): two that tilt the normal, and one that spins about it."""
    normal, first, second = np.moveaxis(frames, -2, 0)
    normal = unit(normal + angles[..., :1] * first + angles[..., 1:2] * second)
    first = first + angles[..., 2:] * second
    first = unit(first - dot(first, normal)[..., None] * normal)
    return np.stack([normal, first, np.cross(normal, first)], axis=-2)
