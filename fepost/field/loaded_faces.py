"""Which outer faces are held, loaded or cut: by what the deck says, and by their tractions."""

import numpy as np

from fepost.arrays import Array, components, dot, sum_by, unit
from fepost.field.assembly import Supports
from fepost.field.face_nodes import Incidences, pairs
from fepost.field.mesh import Mesh
from fepost.field.tensors import magnitude, normal_stress, to_matrices, traction

_LOADED = 0.3  # traction over stress, above which a flat outer face is not free
_SHEARED = 0.15  # shear traction over stress, above which such a face is a support and no plane of symmetry
_ALONG = np.cos(np.radians(10))  # a node is held normal to a face if the two directions agree this well
_LEVEL, _FLAT = np.cos(np.radians([0.5, 2]))  # rounded nodes tilt a plane's faces so far from each other, and from it
_MOST_PLANES = 40  # the largest that are looked at; a curved face under pressure has thousands
_HELD_IN, _MISFIT = 0.3, 0.09  # of a clamped face: the least ν / (1 - ν), and the most by which its stress differs


def known_supports(
    supports: Supports, stress: Array, rows: Incidences, mesh: Mesh
) -> tuple[list[tuple[Array, Array, bool]], Array]:
    """Clamped faces and faces on rollers, as `loaded_planes` gives them, and (n,) the other nodes that bear."""
    axes = np.zeros((len(stress), 3, 3))
    axes[supports.nodes] = supports.axes
    along = mesh.flatten_vectors(axes[rows.node].reshape(-1, 3)).reshape(-1, 3, 3)

    def whole_faces(marked: Array) -> Array:
        return np.bincount(rows.face, ~marked)[rows.face] == 0

    clamped = whole_faces((along**2).sum(axis=(1, 2)) > mesh.dim - 0.5)
    patches, on_face = [(np.flatnonzero(clamped), np.zeros(3), True)], clamped
    for axis in range(3):
        rolls = whole_faces(np.abs(dot(along[:, axis], rows.normal)) > _ALONG) & ~clamped
        patches.append((np.flatnonzero(rolls), along[rolls, axis], False))
        on_face = on_face | rolls
    # A node that is held only against rigid motion carries nothing, and may well lie in a notch.
    tensors = stress[rows.node]
    reaction = np.linalg.norm(np.einsum("nij,nj->ni", along, traction(tensors, rows.normal)), axis=1)
    bearing = np.zeros(len(stress), dtype=bool)
    bearing[rows.node[reaction > _LOADED * magnitude(tensors)]] = True
    bearing[rows.node[on_face]] = False
    return patches, bearing


def loaded_planes(mesh: Mesh, stress: Array, rows: Incidences, nodes: Array) -> list[tuple[Array, Array, bool]]:
    """Flat patches that bound the whole mesh and carry stress: their rows, their normal, and whether a support.

    A result file does not say where the part was cut, held or loaded, but its tractions do. Only outermost planes
    count, since a coarse mesh leaves false tractions on the free faces in a notch.
    """
    first, second = pairs(rows.node)
    normals = unit(sum_by(rows.face, rows.normal, rows.face.max() + 1))
    first, second = rows.face[first], rows.face[second]
    level = dot(normals[first], normals[second]) > _LEVEL
    patch = components(len(normals), first[level], second[level])[rows.face]
    tensors = np.nan_to_num(stress[rows.node])
    force = traction(tensors, rows.normal)
    shear = np.linalg.norm(force - dot(force, rows.normal)[:, None] * rows.normal, axis=1)
    total, pulled, sheared, area = (
        np.bincount(patch, values * rows.area)
        for values in (magnitude(tensors), np.linalg.norm(force, axis=1), shear, np.ones(len(shear)))
    )
    outer = mesh.points[nodes]
    found = []
    candidates = np.flatnonzero(pulled > _LOADED * total)
    for number in candidates[np.argsort(-area[candidates])][:_MOST_PLANES]:
        members = np.flatnonzero(patch == number)
        normal = unit(rows.area[members] @ rows.normal[members])
        heights = mesh.points[rows.node[members]] @ normal
        flat = dot(rows.normal[members], normal).min() > _FLAT
        if flat and (outer @ normal).max() - heights.min() <= 10 * mesh.tolerance:
            supported = sheared[number] > _SHEARED * total[number] or _clamped(
                tensors[members], normal, rows.area[members]
            )
            found.append((members, normal, supported))
    return found


def _clamped(tensors: Array, normal: Array, area: Array) -> bool:
    """A face that cannot contract has ν / (1 - ν) of its normal stress in every direction along it."""
    along = np.eye(3) - np.outer(normal, normal)
    pull, lateral = normal_stress(tensors, normal), along @ to_matrices(tensors) @ along
    ratio = (area * pull) @ np.trace(lateral, axis1=1, axis2=2) / (2 * area @ pull**2)
    misfit = np.linalg.norm(lateral - ratio * pull[:, None, None] * along, axis=(1, 2))
    return bool(ratio > _HELD_IN and area @ misfit < _MISFIT * area @ magnitude(tensors))
