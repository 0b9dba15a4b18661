"""Which displacements are held: the model's supports, and just enough more to stop rigid-body motion."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from fepost.arrays import Array, components
from fepost.errors import FepostError
from fepost.field.mesh import Mesh
from fepost.field.stress_field import AXES
from fepost.models.model import Model
from fepost.models.tractions import Subcase

_BALANCED = 2e-4  # of a load: what the faceting of two equal round ends leaves over


def held_displacements(model: Model, pieces: Sequence[Subcase], forces: Array) -> Array:
    """(n, pieces, 3) True where a displacement is zero, under `forces` of the same shape.

    Each rigid-body motion that the supports allow is stopped at one node. The load does no work in such a motion,
    or the model is refused, so those nodes carry no force and add no stress.
    """
    mesh, held = model.mesh, np.stack([_supported(model, piece) for piece in pieces], axis=1)
    if (np.abs(forces * ~held).sum(axis=(0, 2)) < _BALANCED * np.abs(forces).sum(axis=(0, 2))).any():
        raise FepostError("a load bears on a face that is fixed or a mirror, and so stresses nothing")
    for nodes in _parts(mesh):
        for index, piece in enumerate(pieces):
            modes = _modes(model, piece, mesh.points[nodes])
            stopped = modes[held[nodes, index]]
            strength, combinations = np.linalg.eigh(stopped.T @ stopped)
            free = modes @ combinations[:, strength < 1e-10 * max(strength[-1], 1)]
            if not free.shape[-1]:
                continue
            work = np.einsum("nd,ndm->m", forces[nodes, index], free)
            if np.abs(work).max() > _BALANCED * np.abs(forces[:, index]).sum():
                raise FepostError("nothing holds the model against its load: add a 'fixed' or 'symmetry_x|y|z' group")
            # Not on an axis of revolution, where a radial and a hoop motion are one.
            apt = mesh.corners[nodes] & ((mesh.points[nodes, 0] > mesh.tolerance) | (not model.axisymmetric))
            candidates = (free * apt[:, None, None]).reshape(-1, free.shape[-1])
            pins = linalg.qr(candidates.T, mode="r", pivoting=True)[1][: free.shape[-1]]
            held[nodes[pins // 3], index, pins % 3] = True
    return held


def _supported(model: Model, piece: Subcase) -> Array:
    """A mirror holds the displacement along its normal or, under an antisymmetric load, the two others."""
    mesh = model.mesh
    held = np.zeros((len(mesh.points), 3), dtype=bool)
    held[model.fixed] = True
    for name, nodes in model.rollers.items():
        axis = AXES.index(name)
        held[nodes] |= (np.arange(3) == axis) != (axis in piece.antisymmetric_axes)
    on_axis = mesh.points[:, 0] <= mesh.tolerance
    if model.axisymmetric and piece.harmonic:
        held[on_axis, 1] = True
    elif model.axisymmetric:
        held[on_axis] |= np.array([True, False, True])
        held[:, [0, 1] if 0 in piece.antisymmetric_axes else 2] = True  # twist and stretch do not mix
    elif mesh.dim == 2:
        held[:, 2] = True
    return held


def _modes(model: Model, piece: Subcase, points: Array) -> Array:
    """(n, 3, modes)"""
    if not model.axisymmetric:
        return np.pad(rigid_modes(points, model.mesh.dim), ((0, 0), (0, 3 - model.mesh.dim), (0, 0)))
    (radius, height, zero), one = ((points - [0, points[:, 1].mean(), 0]) / model.mesh.extent).T, np.ones(len(points))
    modes = (
        [[one, zero, -one], [height, -radius, -height]] if piece.harmonic else [[zero, one, zero], [zero, zero, radius]]
    )
    return np.array(modes).T


def rigid_modes(points: Array, dim: int) -> Array:
    """(n, dim, 3 or 6): the translations, then the rotations, scaled to about 1."""
    offsets = points - points.mean(axis=0)
    offsets /= np.abs(offsets).max()
    rotations = np.stack([np.cross(axis, offsets) for axis in np.eye(3)[2 if dim == 2 else 0 :]], axis=-1)
    return np.concatenate([np.broadcast_to(np.eye(dim), (len(points), dim, dim)), rotations[:, :dim]], axis=-1)


def _parts(mesh: Mesh) -> list[Array]:
    """The nodes of each body. Bodies that touch at a point or along a line would hinge, and are refused."""
    cell, face = np.nonzero(mesh.neighbours >= 0)
    labels = components(mesh.cell_count, cell, mesh.neighbours[cell, face])
    parts = [
        np.unique(np.concatenate([nodes.ravel() for _, _, nodes in mesh.by_block(np.flatnonzero(labels == part))]))
        for part in range(labels.max() + 1)
    ]
    if sum(map(len, parts)) > len(mesh.points):
        raise FepostError("parts of the body touch only at a point or along a line: fuse them along a face")
    return parts
