"""Algebra on symmetric tensors, such as stress.

A tensor is stored as six components in the order xx, yy, zz, xy, yz, xz. The functions take whole stacks of tensors,
of shape (..., 6).

A harmonic stress is stored as a *phasor* of twelve components: the six of its real part, and then the six of its
imaginary part.
"""

import numpy as np

from fepost.arrays import Array, dot

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")

# Where each of the six components stands in a 3 x 3 matrix, and which component fills each entry of that matrix.
_MATRIX_ROWS = [0, 1, 2, 0, 1, 0]
_MATRIX_COLUMNS = [0, 1, 2, 1, 2, 2]
_COMPONENT_AT_ENTRY = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]

# The search for a peak tries phases 15 degrees apart, and then halves that step six times. The peak is flat, so the
# remaining error of 1/8 degree is an error of 2e-6 in the stress.
_TRIAL_PHASE_COUNT = 24
_PHASE_STEP_HALVINGS = 6


def to_matrices(tensors: Array) -> Array:
    """Return tensors (..., 6) as symmetric matrices (..., 3, 3)."""
    return tensors[..., _COMPONENT_AT_ENTRY]


def from_matrices(matrices: Array) -> Array:
    """Return symmetric matrices (..., 3, 3) as tensors (..., 6)."""
    return matrices[..., _MATRIX_ROWS, _MATRIX_COLUMNS]


def rotated(tensors: Array, rotation: Array) -> Array:
    """Return R S Rᵀ for tensors S (..., 6), with one rotation R (3, 3) for all or a rotation (..., 3, 3) for each."""
    return from_matrices(rotation @ to_matrices(tensors) @ np.swapaxes(rotation, -1, -2))


def mirror_signs(axis: int) -> Array:
    """Return the signs (6,) by which a tensor is multiplied when it is mirrored in a plane normal to an axis."""
    axis_signs = np.ones(3)
    axis_signs[axis] = -1
    return axis_signs[_MATRIX_ROWS] * axis_signs[_MATRIX_COLUMNS]


def traction(tensors: Array, normals: Array) -> Array:
    """Return the force per unit area (..., 3) on the planes with these unit normals (..., 3)."""
    return np.einsum("...ij,...j->...i", to_matrices(tensors), normals)


def normal_stress(tensors: Array, normals: Array) -> Array:
    """Return the stress (...,) normal to the planes with these unit normals (..., 3). Tension is positive."""
    return dot(traction(tensors, normals), normals)


def magnitude(tensors: Array) -> Array:
    """Return the Frobenius norm (...,) of each tensor. For a uniaxial stress, that is its absolute value."""
    occurrences_in_matrix = np.array([1, 1, 1, 2, 2, 2])
    return np.sqrt(tensors**2 @ occurrences_in_matrix)


def von_mises(tensors: Array) -> Array:
    """Return the von Mises equivalent stress (...,) of each tensor."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(tensors, -1, 0)
    normal_term = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2
    shear_term = 3 * (xy**2 + yz**2 + xz**2)
    return np.sqrt(normal_term + shear_term)


def max_principal(tensors: Array) -> Array:
    """Return the largest principal stress (...,) of each tensor. A tensor of NaN gives NaN.

    This is the closed-form solution from the invariants: hydrostatic stress + 2/3 von Mises stress × cos(Lode angle).
    """
    hydrostatic = tensors[..., :3].mean(axis=-1)
    deviator_size = von_mises(tensors) / 3
    scale = np.where(deviator_size > 0, deviator_size, 1)

    # The deviator is scaled so that its determinant is 2 cos(3 × Lode angle).
    xx, yy, zz = ((tensors[..., component] - hydrostatic) / scale for component in range(3))
    xy, yz, xz = (tensors[..., component] / scale for component in range(3, 6))
    determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz**2 - yy * xz**2 - zz * xy**2
    lode_angle = np.arccos(np.clip(determinant / 2, -1, 1)) / 3
    return hydrostatic + 2 * deviator_size * np.cos(lode_angle)


def at_phase(phasors: Array, phase: Array | float) -> Array:
    """Return the tensors (..., 6) of a harmonic stress (..., 12) at a phase in radians, or at a phase for each."""
    angle = np.asarray(phase)[..., None]
    real = phasors[..., :6]
    imaginary = phasors[..., 6:]
    return real * np.cos(angle) - imaginary * np.sin(angle)


def peak_phase(phasors: Array) -> Array:
    """Return the phase (n,), in radians, at which the largest principal stress of each phasor (n, 12) peaks."""
    step = 2 * np.pi / _TRIAL_PHASE_COUNT
    trials = np.array([max_principal(at_phase(phasors, step * index)) for index in range(_TRIAL_PHASE_COUNT)])
    phase = step * np.nan_to_num(trials).argmax(axis=0)

    moves = np.array([0, -1, 1])  # Staying comes first, so that it wins a tie.
    for _ in range(_PHASE_STEP_HALVINGS):
        step /= 2
        trials = np.array([max_principal(at_phase(phasors, phase + step * move)) for move in moves])
        phase += step * moves[np.nan_to_num(trials).argmax(axis=0)]
    return phase


def at_peak_phase(phasors: Array) -> Array:
    """Return the tensor (n, 6) of each phasor (n, 12) at the phase at which its largest principal stress peaks."""
    return at_phase(phasors, peak_phase(phasors))
