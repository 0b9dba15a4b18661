"""Measures whether the stress on shells' faces agrees in direction with their displacements.

In an isotropic shell, the in-plane stress and strain have the same principal directions, whatever the stiffness. If
they do not, the stress was probably read in the wrong axes, or with its top and bottom faces exchanged.

Each element is examined twice. Its membrane stress is compared with the stretching of its mid-surface, and its bending
stress with the curvature that follows from its nodes' rotations. In the arrays below, an axis of length 2 that follows
the elements' axis holds the membrane and then the bending part.
"""

import numpy as np

from fepost.arrays import Array, unit
from fepost.field.cells import CellType
from fepost.field.plates import tangents_at
from fepost.field.tensors import to_matrices

# If an element stretches by less than this share of its nodes' displacement, its strain may be mostly the rounding of
# the file's digits, and it is left out. The value is a judgement.
_DISPLACEMENT_PRECISION = 1e-4


def stress_strain_agreement(
    points: Array, cell_type: CellType, nodes: Array, face_stress: Array, displacement: Array
) -> tuple[Array, Array]:
    """Compare the directions of stress and strain at the centres of m shell elements.

    Parameters
    ----------
    points
        The coordinates (n, 3) of the mid-surface's nodes.
    cell_type, nodes
        The elements' 2-D type, and their node numbers (m, k).
    face_stress
        The stress (m, 2, 6) on each element's bottom and top face, in global axes.
    displacement
        The nodes' displacements (n, 3), or their displacements and rotations (n, 6).

    Returns
    -------
    cosines : numpy.ndarray
        The cosine (m, 2) between the deviators of stress and strain, for membrane and for bending. It is 1 if they
        agree.
    weights : numpy.ndarray
        How much each cosine (m, 2) counts: the square of the stress deviator, or zero if there is no clear answer.
    """
    centre = cell_type.shape.centre[None]
    tangents = tangents_at(points, cell_type, nodes, centre)[:, 0]
    normals = unit(np.cross(tangents[:, 0], tangents[:, 1]))
    first_axes = unit(tangents[:, 0])
    axes = np.stack([first_axes, np.cross(normals, first_axes)], axis=1)  # (m, 2, 3), in each element's plane
    onto_axes = axes.swapaxes(1, 2)
    shape_gradients = np.linalg.pinv(tangents @ onto_axes) @ cell_type.gradients(centre)[0]  # (m, 2, k), along the axes

    motions = _membrane_and_bending_motions(displacement[nodes], normals)
    motion_gradients = shape_gradients[:, None] @ motions
    small_strain = _deviator(motion_gradients @ onto_axes[:, None])
    # After a large rotation the membrane strain has a second term, which a linear analysis leaves out.
    quadratic_term = _deviator(motion_gradients @ motion_gradients.swapaxes(2, 3)) / 2
    membrane_only = [1, 0]
    large_strain = small_strain + quadratic_term * membrane_only
    stress_matrices = to_matrices(_membrane_and_bending_stress(face_stress))
    in_plane_stress = axes[:, None] @ stress_matrices @ onto_axes[:, None]
    stress = _deviator(in_plane_stress)

    largest_motions = np.abs(motions).max(axis=(2, 3))
    largest_gradients = np.abs(shape_gradients).max(axis=(1, 2))
    strain_noise = _DISPLACEMENT_PRECISION * largest_motions * largest_gradients[:, None]
    is_clear = (np.abs(small_strain) > strain_noise) & np.isfinite(stress)
    weights = np.where(is_clear, np.abs(stress) ** 2, 0)

    # The kind of analysis is not known, so the measure of strain that agrees better is taken.
    small_strain_cosines = np.where(is_clear, _cosine_between(stress, small_strain), 0)
    large_strain_cosines = np.where(is_clear, _cosine_between(stress, large_strain), 0)
    if (large_strain_cosines * weights).sum() > (small_strain_cosines * weights).sum():
        return large_strain_cosines, weights
    return small_strain_cosines, weights


def _membrane_and_bending_motions(nodal_values: Array, normals: Array) -> Array:
    """Return the motions (m, 2, k, 3) of the nodes and of their normals' tips. The latter are NaN without rotations."""
    missing_columns = 6 - nodal_values.shape[-1]
    padded = np.pad(nodal_values, ((0, 0), (0, 0), (0, missing_columns)), constant_values=np.nan)
    translations = padded[..., :3]
    rotations = padded[..., 3:]
    return np.stack([translations, np.cross(rotations, normals[:, None])], axis=1)


def _membrane_and_bending_stress(face_stress: Array) -> Array:
    """Return the membrane and the bending stress (m, 2, 6), from the stress on the bottom and the top (m, 2, 6)."""
    bottom = face_stress[:, 0]
    top = face_stress[:, 1]
    return np.stack([top + bottom, top - bottom], axis=1) / 2


def _deviator(matrices: Array) -> Array:
    """Return the deviator of matrices (..., 2, 2) as a complex number at twice the angle of the principal axis."""
    normal_difference = matrices[..., 0, 0] - matrices[..., 1, 1]
    doubled_shear = matrices[..., 0, 1] + matrices[..., 1, 0]
    return normal_difference + 1j * doubled_shear


def _cosine_between(first: Array, second: Array) -> Array:
    """Return the cosine of the angle between complex numbers."""
    return np.cos(np.angle(first * second.conj()))
