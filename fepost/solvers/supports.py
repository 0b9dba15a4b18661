"""Which displacements are held: the model's supports, and just enough more to stop rigid-body motion."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.mesh import Mesh
from fepost.field.stress_field import AXES
from fepost.models.model import Model


def held_displacements(model: Model) -> Array:
    """(n, dim) True where a displacement is zero.

    Each rigid-body motion that the supports allow is stopped at one node. The load does no work in such a motion,
    or the model is refused, so those nodes carry no force and add no stress.
    """
    mesh = model.mesh
    held = np.zeros((len(mesh.points), mesh.dim), dtype=bool)
    held[model.fixed] = True
    for axis, nodes in model.rollers.items():
        if AXES.index(axis) >= mesh.dim:
            raise FepostError("a 2-D model cannot have the group symmetry_z")
        held[nodes, AXES.index(axis)] = True
    if model.axisymmetric:
        held[mesh.points[:, 0] <= mesh.tolerance, 0] = True

    forces, corner = model.nodal_loads()[:, : mesh.dim], mesh.corners
    for nodes in _parts(mesh):
        modes = rigid_modes(mesh.points[nodes], mesh.dim)[..., [1] if model.axisymmetric else slice(None)]
        stopped = modes[held[nodes]]
        strength, combinations = np.linalg.eigh(stopped.T @ stopped)
        free = modes @ combinations[:, strength < 1e-10 * max(strength[-1], 1)]
        if not free.shape[-1]:
            continue
        if np.abs(np.einsum("nd,ndm->m", forces[nodes], free)).max() > 2e-4 * np.abs(forces).sum():
            raise FepostError("nothing holds the model against its load: add a 'fixed' or 'symmetry_x|y|z' group")
        candidates = (free * corner[nodes, None, None]).reshape(-1, free.shape[-1])
        pins = linalg.qr(candidates.T, mode="r", pivoting=True)[1][: free.shape[-1]]
        held[nodes[pins // mesh.dim], pins % mesh.dim] = True
    return held


def rigid_modes(points: Array, dim: int) -> Array:
    """(n, dim, 3 or 6): the translations, then the rotations, scaled to about 1."""
    offsets = points - points.mean(axis=0)
    offsets /= np.abs(offsets).max()
    rotations = np.stack([np.cross(axis, offsets) for axis in np.eye(3)[2 if dim == 2 else 0 :]], axis=-1)
    return np.concatenate([np.broadcast_to(np.eye(dim), (len(points), dim, dim)), rotations[:, :dim]], axis=-1)


def _parts(mesh: Mesh) -> list[Array]:
    """The nodes of each body. Bodies that touch at a point or along a line would hinge, and are refused."""
    cell, face = np.nonzero(mesh.neighbours >= 0)
    links = sparse.coo_array((np.ones(len(cell)), (cell, mesh.neighbours[cell, face])), shape=(mesh.cell_count,) * 2)
    count, labels = connected_components(links, directed=False)
    parts = [
        np.unique(np.concatenate([nodes.ravel() for _, _, nodes in mesh.by_block(np.flatnonzero(labels == part))]))
        for part in range(count)
    ]
    if sum(map(len, parts)) > len(mesh.points):
        raise FepostError("parts of the body touch only at a point or along a line: fuse them along a face")
    return parts
