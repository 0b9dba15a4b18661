"""The stresses on a plane.

A plane is given by a frame of shape (3, 3), whose rows are its unit normal and two directions in it. The stress on the
plane along the first row is the normal stress, and along the other two a shear stress.
"""

import numpy as np

from fepost.arrays import Array

NORMAL = 0
SHEAR = 1
CROSS_SHEAR = 2


def component_factors(frames: Array, direction: int) -> Array:
    """Return the factors (..., 6) on a tensor's components in the stress on each plane along one row of its frame."""
    normal_x, normal_y, normal_z = np.moveaxis(frames[..., NORMAL, :], -1, 0)
    along_x, along_y, along_z = np.moveaxis(frames[..., direction, :], -1, 0)
    factors = [
        normal_x * along_x,
        normal_y * along_y,
        normal_z * along_z,
        normal_x * along_y + normal_y * along_x,
        normal_y * along_z + normal_z * along_y,
        normal_x * along_z + normal_z * along_x,
    ]
    return np.stack(factors, axis=-1)


def resolved_stress(tensors: Array, frames: Array, direction: int) -> Array:
    """Return that stress for each load case, shape (locations, planes, k).

    The `tensors` have the shape (locations, k, 6). The `frames` have (locations, planes, 3, 3), or (1, planes, 3, 3) if
    all locations share them.
    """
    return component_factors(frames, direction) @ tensors.swapaxes(1, 2)


def stress_weights(tensors: Array, frames: Array, direction: int) -> Array:
    """Return `resolved_stress` with one row for each plane of each location, as a load model takes it."""
    return resolved_stress(tensors, frames, direction).reshape(-1, tensors.shape[1])


def spin_about_normal(frames: Array, angles: Array) -> Array:
    """Return the frames with their two directions in the plane turned by these angles, in radians."""
    cos = np.cos(angles)[..., None]
    sin = np.sin(angles)[..., None]
    normal, first, second = np.moveaxis(frames, -2, 0)
    return np.stack(np.broadcast_arrays(normal, cos * first + sin * second, cos * second - sin * first), axis=-2)
