"""The reasons for which a submodel at a spot could not be trusted, so that the spot must keep the file's stress."""

import numpy as np

from fepost.arrays import Array, dot
from fepost.field.boundary import Faces, faces_where, unpack_face_bits
from fepost.field.face_nodes import list_face_nodes, pairs_sharing_a_node
from fepost.solvers.boundary_conditions import BoundaryConditions
from fepost.solvers.elastic_patch import ElasticPatch
from fepost.solvers.material_fit import MAX_MISFIT

# Flat faces that meet at more than this angle make a false corner. At a smaller one, the stress rises by less than 1%
# with each halving of the cells.
_LEAST_KINK = np.radians(3)

# An edge is straight if its mid-side node is within this share of the chord's length from the chord's middle. That is
# an arc of one degree.
_STRAIGHT_SAG = 2e-3

# Another body touches a face if it lies within this share of the cell's shortest edge. A contact across a wider gap is
# taken for a fixed load. The value is a judgement.
_CONTACT_GAP = 0.05


def reason_not_to_refine(conditions: BoundaryConditions, is_near: Array) -> str | None:
    """Return why a patch must not be solved on finer cells, or None if it may be.

    `is_near` (cells,) marks the cells at the spot, in the whole mesh. What lies further off in the patch does no harm.
    """
    elastic_patch = conditions.elastic_patch
    near_in_patch = is_near[elastic_patch.patch.cells][:, None]
    is_outer_side = elastic_patch.outer_faces & near_in_patch  # (cells of the patch, sides of a cell)
    outer_faces = faces_where(elastic_patch.patch.mesh, is_outer_side)

    if _has_false_corners(outer_faces, elastic_patch.field.surface.sharp[elastic_patch.patch.nodes]):
        has_linear_cells = any(faces.type is faces.type.linear for faces in outer_faces)
        kind = "linear" if has_linear_cells else "straight-sided"
        return f"{kind} cells stand for a curve there, and halving them would find the stress at their false corners"
    if (_sides_at_joints(elastic_patch) & near_in_patch).any():
        return "it lies at a tie, or where materials meet"
    if elastic_patch.misfit > MAX_MISFIT:
        return (
            f"an isotropic law misses the stresses there by {min(elastic_patch.misfit, 1):.0%}: the material is "
            "anisotropic or yielding, or the displacements have too few digits"
        )
    if any(_bears_contact(conditions, faces, is_near) for faces in outer_faces):
        return "a contact bears on it, whose pressure would change on finer cells"
    # Each side's matrix projects onto the directions in which it is held, so its trace counts those directions.
    is_clamped = conditions.face_constraints.trace(axis1=2, axis2=3) > 2.5
    if (is_outer_side & is_clamped).any():
        return "it lies at a support"
    return None


def _sides_at_joints(elastic_patch: ElasticPatch) -> Array:
    """Mark the sides (cells, sides) of a patch's cells that are tied, or that border on another piece of the model."""
    field = elastic_patch.field
    cells = elastic_patch.patch.cells
    neighbours = field.mesh.neighbours[cells]
    is_at_joint = (neighbours >= 0) & (field.pieces[neighbours] != field.pieces[cells, None])
    if field.assembly.joined is not None:
        is_at_joint |= unpack_face_bits(field.assembly.joined[cells])
    return is_at_joint


def _bears_contact(conditions: BoundaryConditions, faces: Faces, is_near: Array) -> bool:
    """Return whether one of the faces is loaded, and has other material just outside it."""
    mesh = conditions.elastic_patch.patch.mesh
    centres = (faces.type.functions(faces.type.shape.centre[None]) @ mesh.points[faces.nodes])[:, 0]
    shortest_edges, _ = mesh.edge_lengths(faces.cells)
    outward = faces.node_normals().mean(axis=1) * shortest_edges[:, None]
    cells_beyond = conditions.elastic_patch.field.locator.locate(centres + _CONTACT_GAP * outward).cells
    is_touched = (cells_beyond >= 0) & ~is_near[cells_beyond]
    is_loaded = conditions.loaded_nodes[faces.nodes].all(axis=1)
    return bool((is_touched & is_loaded).any())


def _has_false_corners(face_groups: list[Faces], is_sharp: Array) -> bool:
    """Return whether flat faces meet in a concave kink at a node that `is_sharp` does not mark as a true corner."""
    flat_groups = [faces.select(_are_flat(faces)) for faces in face_groups]
    flat_groups = [faces for faces in flat_groups if len(faces)]
    if not flat_groups:
        return False
    face_nodes = list_face_nodes(flat_groups)
    first, second = pairs_sharing_a_node(face_nodes.node)  # each two faces that share a node
    normals = face_nodes.normal
    is_kinked = dot(normals[first], normals[second]) < np.cos(_LEAST_KINK)
    # In a concave kink, each face leads away to the side to which the other's normal points.
    towards_centre = face_nodes.towards_centre
    concavity = dot(normals[first], towards_centre[second]) + dot(normals[second], towards_centre[first])
    is_concave = concavity > _LEAST_KINK / 2
    return bool((is_kinked & is_concave & ~is_sharp[face_nodes.node[first]]).any())


def _are_flat(faces: Faces) -> Array:
    """Return whether each face has only straight edges, as a linear one always does."""
    edges = np.array(faces.type.shape.edges)
    first_mid_side = faces.type.corner_count
    mid_side_nodes = faces.nodes[:, first_mid_side : first_mid_side + len(edges)]
    if not mid_side_nodes.size:
        return np.ones(len(faces), dtype=bool)
    ends = faces.mesh.points[faces.nodes[:, edges]]  # (faces, edges, 2, 3)
    chords = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=-1)
    sags = np.linalg.norm(faces.mesh.points[mid_side_nodes] - ends.mean(axis=2), axis=-1)
    return (sags <= _STRAIGHT_SAG * chords).all(axis=1)
