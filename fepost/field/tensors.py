"""Symmetric tensors stored as (..., 6) in the order xx yy zz xy yz xz."""

import numpy as np

from fepost.arrays import Array, dot

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]


def to_matrices(tensors: Array) -> Array:
    return tensors[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def from_matrices(matrices: Array) -> Array:
    return matrices[..., _ROWS, _COLUMNS]


def rotated(tensors: Array, rotation: Array) -> Array:
    """R S Rᵀ, for one rotation (3, 3) or one for each tensor."""
    return from_matrices(rotation @ to_matrices(tensors) @ np.swapaxes(rotation, -1, -2))


def mirror_signs(axis: int) -> Array:
    """What a mirror normal to an axis multiplies the six components by."""
    flip = 1.0 - 2 * np.eye(3)[axis]
    return flip[_ROWS] * flip[_COLUMNS]


def traction(tensors: Array, normals: Array) -> Array:
    return np.einsum("...ij,...j->...i", to_matrices(tensors), normals)


def normal_stress(tensors: Array, normals: Array) -> Array:
    return dot(traction(tensors, normals), normals)


def magnitude(tensors: Array) -> Array:
    """The Frobenius norm: the stress itself in a uniaxial state."""
    return np.sqrt(tensors**2 @ np.array([1, 1, 1, 2, 2, 2]))


def von_mises(tensors: Array) -> Array:
    xx, yy, zz, xy, yz, xz = np.moveaxis(tensors, -1, 0)
    return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * (xy**2 + yz**2 + xz**2))


def max_principal(tensors: Array) -> Array:
    """The largest eigenvalue, from the invariants. NaN stays NaN."""
    mean, radius = tensors[..., :3].mean(axis=-1), von_mises(tensors) / 3
    scale = np.where(radius > 0, radius, 1)
    xx, yy, zz = ((tensors[..., axis] - mean) / scale for axis in range(3))
    xy, yz, xz = (tensors[..., axis] / scale for axis in range(3, 6))
    det = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
    return mean + 2 * radius * np.cos(np.arccos(np.clip(det / 2, -1, 1)) / 3)


def at_phase(phasors: Array, phase: Array | float) -> Array:
    """(..., 6) from the real and the imaginary part (..., 12) of a harmonic stress, at a phase in radians."""
    angle = np.asarray(phase)[..., None]
    return phasors[..., :6] * np.cos(angle) - phasors[..., 6:] * np.sin(angle)


def peak_phase(phasors: Array) -> Array:
    """(n,) the phase at which the largest principal stress peaks."""
    step = np.pi / 12
    trials = np.array([max_principal(at_phase(phasors, step * index)) for index in range(24)])
    phase = step * np.nan_to_num(trials).argmax(axis=0)
    for _ in range(6):  # the peak is flat, so an error of 1/8 degree is one of 2e-6 in stress
        step /= 2
        trials = np.array([max_principal(at_phase(phasors, phase + step * side)) for side in (0, -1, 1)])
        phase += step * np.array([0, -1, 1])[np.nan_to_num(trials).argmax(axis=0)]
    return phase
