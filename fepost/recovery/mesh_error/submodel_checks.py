"""Why a submodel at a spot could not be trusted."""

import numpy as np

from fepost.arrays import Array, dot
from fepost.field.boundary import Faces, faces_where, unpacked
from fepost.field.incidences import incidences, pairs
from fepost.solvers.boundary_conditions import Conditions
from fepost.solvers.elastic_patch import FITS

_KINK = np.radians(3)  # between flat faces: a smaller one raises the stress by less than 1% a halving
_STRAIGHT = 2e-3  # a mid-side node's way from its chord, over the chord: an arc of one degree
_TOUCHING = 0.05  # of a cell's size


def doubt_of(conditions: Conditions, near: Array) -> str | None:
    """`near` (cells,) marks the cells at the spot, in the whole mesh."""
    body = conditions.body
    field, patch = body.field, body.patch
    own = near[patch.cells][:, None]
    outer = faces_where(patch.mesh, body.outer & own)
    if _has_facets(outer, field.surface.sharp[patch.nodes]):
        kind = "linear" if any(one.type is one.type.linear for one in outer) else "straight-sided"
        return f"{kind} cells stand for a curve there, and halving them would find the stress at their false corners"
    across = field.mesh.neighbours[patch.cells]
    meets = (across >= 0) & (field.pieces[across] != field.pieces[patch.cells, None])
    if field.assembly.joined is not None:
        meets |= unpacked(field.assembly.joined[patch.cells])
    if (meets & own).any():
        return "it lies at a tie, or where materials meet"
    if body.misfit > FITS:
        return (
            f"an isotropic law misses the stresses there by {min(body.misfit, 1):.0%}: the material is "
            "anisotropic or yielding, or the displacements have too few digits"
        )
    for faces in outer:
        centre = faces.type.shape.centre[None]
        places = (faces.type.functions(centre) @ patch.mesh.points[faces.nodes])[:, 0]
        normals = faces.node_normals().mean(axis=1) * patch.mesh.edge_lengths(faces.cells)[0][:, None]
        beyond = field.locator.locate(places + _TOUCHING * normals).cells
        if ((beyond >= 0) & ~near[beyond] & conditions.loaded[faces.nodes].all(axis=1)).any():
            return "a contact bears on it, whose pressure would change on finer cells"
    if (body.outer & own & (conditions.holds.trace(axis1=2, axis2=3) > 2.5)).any():
        return "it lies at a support"
    return None


def _has_facets(faces: list[Faces], sharp: Array) -> bool:
    """Whether flat faces meet in a hollow, at an angle too shallow for a corner."""
    flat = []
    for group in faces:
        ends = group.mesh.points[group.nodes[:, np.array(group.type.shape.edges)]]
        count, chords = group.type.corner_count, np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=-1)
        middles = group.mesh.points[group.nodes[:, count : count + chords.shape[1]]]
        sags = np.linalg.norm(middles - ends.mean(axis=2), axis=-1) if middles.size else 0 * chords
        flat.append(group.select((sags <= _STRAIGHT * chords).all(axis=1)))
    if not (flat := [group for group in flat if len(group)]):
        return False
    rows = incidences(flat)
    first, second = pairs(rows.node)
    facing = dot(rows.normal[first], rows.along[second]) + dot(rows.normal[second], rows.along[first])
    kinked = dot(rows.normal[first], rows.normal[second]) < np.cos(_KINK)
    return bool((kinked & (facing > _KINK / 2) & ~sharp[rows.node[first]]).any())
