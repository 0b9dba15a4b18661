"""How well the stress on shells' faces agrees in direction with their displacements, whatever their stiffness."""

import numpy as np

from fepost.arrays import Array, unit
from fepost.field.cells import CellType
from fepost.field.plates import tangents_at
from fepost.field.tensors import to_matrices

_DIGITS = 1e-4  # of the displacement: a smaller stretch of a cell may be mostly rounding


def agreement(points: Array, kind: CellType, nodes: Array, faces: Array, moved: Array) -> tuple[Array, Array]:
    """(m, 2) each, for stretching and for bending: the cosine between the deviators, and how much that counts.

    faces: (m, 2, 6), on the bottom and the top. moved: (n, 3), or (n, 6) with the rotations.
    """
    centre = kind.shape.centre[None]
    tangents = tangents_at(points, kind, nodes, centre)[:, 0]
    normal = unit(np.cross(tangents[:, 0], tangents[:, 1]))
    first = unit(tangents[:, 0])
    axes = np.stack([first, np.cross(normal, first)], axis=1)
    slopes = np.linalg.pinv(tangents @ axes.swapaxes(1, 2)) @ kind.gradients(centre)[0]
    own = np.pad(moved[nodes], ((0, 0), (0, 0), (0, 6 - moved.shape[1])), constant_values=np.nan)
    motions = np.stack([own[..., :3], np.cross(own[..., 3:], normal[:, None])], axis=1)
    gradients = slopes[:, None] @ motions
    strain = _deviator(gradients @ axes.swapaxes(1, 2)[:, None])
    halves = np.stack([faces[:, 1] + faces[:, 0], faces[:, 1] - faces[:, 0]], axis=1) / 2
    stress = _deviator(axes[:, None] @ to_matrices(halves) @ axes.swapaxes(1, 2)[:, None])
    noise = _DIGITS * np.abs(motions).max(axis=(2, 3)) * np.abs(slopes).max(axis=(1, 2))[:, None]
    is_clear = (np.abs(strain) > noise) & np.isfinite(stress)
    # After a large rotation the strain has a second term, which a linear analysis leaves out.
    turned = strain + _deviator(gradients @ gradients.swapaxes(2, 3)) * [0.5, 0]
    weights = np.where(is_clear, np.abs(stress) ** 2, 0)
    cosines = [np.where(is_clear, np.cos(np.angle(stress * one.conj())), 0) for one in (strain, turned)]
    return max(cosines, key=lambda one: (one * weights).sum()), weights


def _deviator(matrices: Array) -> Array:
    """Of (..., 2, 2), as a complex number whose angle is twice that of the principal direction."""
    return matrices[..., 0, 0] - matrices[..., 1, 1] + 1j * (matrices[..., 0, 1] + matrices[..., 1, 0])
