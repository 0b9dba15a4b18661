"""Infers the loads on a patch of a result, from the nodal forces K u that its displacements need.

Where a node is free, that force is the load on it. But the result's solver may have other elements or Gauss rules than
fepost, and then K u has noise in it too. The noise cancels among neighbouring nodes, and a real load does not.
"""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.field.mesh import node_links
from fepost.field.tensors import magnitude
from fepost.solvers.elastic_patch import ElasticPatch
from fepost.solvers.equations import StiffnessEquations, corner_interpolation
from fepost.solvers.patch_areas import area_matrix, typical_face_areas
from fepost.solvers.patch_supports import find_free_dofs, remove_held_components

# Solvers enrich these cells with strains that their nodal displacements do not show.
_ENRICHED_CELLS = {"quad4", "hex8", "wedge6", "pyramid5"}

# The least traction that counts as a load, as a share of the patch's peak stress. With too low a limit, noise would
# load the submodel; with too high a one, a real load would be left off it. All three values are judgements.
_LEAST_TRACTION_SAME_ELEMENTS = 0.01  # Where fepost's elements are the same as the solver's.
_LEAST_TRACTION_OTHER_ELEMENTS = 0.06  # Where they are not, and the forces are noisier.
_LEAST_REPORTED_TRACTION = 0.04  # The least that the user is told of.

_SMOOTHING_PASSES_SAME_ELEMENTS = 1
_SMOOTHING_PASSES_OTHER_ELEMENTS = 3

# A corner inside the patch has no surface. Its force is divided by this share of a face's area instead.
_LEAST_AREA_SHARE = 1 / 8

# Fewer unloaded corners than this cannot show a body force, and none is then applied. The value is a judgement.
_LEAST_CORNERS_FOR_BODY_FORCE = 8
_BODY_FORCE_RANK_TOLERANCE = 1e-4  # A gradient of the body force that is determined less well than this is left out.


@dataclass(frozen=True, eq=False)
class PatchLoads:
    """The loads on a patch.

    Attributes
    ----------
    nodal_forces
        The forces (nodes, k, dofs), without the reactions of the supports and of the cut.
    is_loaded
        The mask (nodes,) of the nodes whose traction is large enough to tell the user of.
    """

    nodal_forces: Array
    is_loaded: Array


@dataclass(frozen=True, eq=False)
class _TractionEstimate:
    """The size (nodes,) of the traction over all load cases, in MPa: averaged among neighbours, and not."""

    smoothed: Array
    local: Array


def infer_loads(elastic_patch: ElasticPatch, nodal_constraints: Array) -> PatchLoads:
    """Return the loads on a patch whose nodes have these constraints (nodes, dofs, dofs)."""
    mesh = elastic_patch.mesh
    forces = _unbalanced_forces(elastic_patch, nodal_constraints)
    has_same_elements = not elastic_patch.has_estimated_displacements and _ENRICHED_CELLS.isdisjoint(mesh.cells)
    if has_same_elements:
        traction = _estimate_traction(elastic_patch, forces, _SMOOTHING_PASSES_SAME_ELEMENTS)
        least_share = _LEAST_TRACTION_SAME_ELEMENTS
    else:
        traction = _estimate_traction(elastic_patch, forces, _SMOOTHING_PASSES_OTHER_ELEMENTS)
        least_share = _LEAST_TRACTION_OTHER_ELEMENTS
    peak_stress = np.linalg.norm(magnitude(elastic_patch.stresses), axis=1).max()
    bears_load = _find_loaded_nodes(elastic_patch, traction, least_traction=least_share * peak_stress)

    # At the other nodes the forces are the noise of another Gauss rule, on top of whatever body force there is.
    body_forces = np.zeros_like(forces)
    if has_same_elements:
        shows_body_force = ~bears_load[:, None] & find_free_dofs(nodal_constraints)
        for axis in range(elastic_patch.dofs_per_node):
            body_forces[..., axis] = _fit_body_force(elastic_patch, forces[..., axis], shows_body_force[:, axis])
        body_forces = remove_held_components(body_forces, nodal_constraints)
    return PatchLoads(
        nodal_forces=np.where(bears_load[:, None, None], forces, body_forces),
        is_loaded=traction.smoothed / peak_stress > _LEAST_REPORTED_TRACTION,
    )


def _unbalanced_forces(elastic_patch: ElasticPatch, nodal_constraints: Array) -> Array:
    """Return K u in the free directions. The Gauss rule that leaves the least is taken to be the solver's."""
    candidates = []
    for elements in elastic_patch.candidate_elements():
        forces = StiffnessEquations(elements, elastic_patch.moduli).internal_forces(elastic_patch.displacements)
        candidates.append(remove_held_components(forces, nodal_constraints))
    return min(candidates, key=lambda forces: np.abs(forces).sum())


def _estimate_traction(elastic_patch: ElasticPatch, forces: Array, smoothing_passes: int) -> _TractionEstimate:
    """Divide the nodal forces by the areas on which they act. Both are first gathered at the corner nodes."""
    mesh = elastic_patch.mesh
    interpolation = corner_interpolation(mesh)
    face_areas = typical_face_areas(elastic_patch, mesh)[mesh.corners]
    surface_areas = interpolation.T @ area_matrix(elastic_patch, mesh, elastic_patch.outer_faces).sum(axis=1)
    corner_areas = np.maximum(surface_areas, _LEAST_AREA_SHARE * face_areas)
    corner_forces = interpolation.T @ forces.reshape(len(mesh.points), -1)
    local_traction = np.linalg.norm(corner_forces, axis=1) / face_areas

    # In each pass, a corner shares its force and its area equally among the corners of its cells.
    links = node_links(list(mesh.cells.values()), len(mesh.points))[mesh.corners][:, mesh.corners]
    link_counts = links.sum(axis=1)
    for _ in range(smoothing_passes):
        corner_forces = links @ (corner_forces / link_counts[:, None])
        corner_areas = links @ (corner_areas / link_counts)
    smoothed_traction = np.linalg.norm(corner_forces, axis=1) / corner_areas
    return _TractionEstimate(smoothed=interpolation @ smoothed_traction, local=interpolation @ local_traction)


def _find_loaded_nodes(elastic_patch: ElasticPatch, traction: _TractionEstimate, least_traction: float) -> Array:
    """Return the mask (nodes,) of the nodes whose forces are kept as loads."""
    # Smoothing would hide a load on a narrow face, such as the edge of a thin plate, so a high local value counts too.
    has_traction = (traction.smoothed > least_traction) | (traction.local > 2 * least_traction)
    is_near_traction = elastic_patch.mesh.nodes_in_cells(elastic_patch.mesh.cells_with_nodes(has_traction))
    surface = elastic_patch.field.surface
    is_known_to_be_loaded = (surface.held | surface.on_cut) & ~surface.free
    return is_near_traction | is_known_to_be_loaded[elastic_patch.patch.nodes]


def _fit_body_force(elastic_patch: ElasticPatch, forces: Array, is_sample: Array) -> Array:
    """Return the nodal forces (nodes, k) of a body force that is linear in the position, as weight and spin are.

    It has the same resultant and first moments as one component of the `forces` has at the nodes of `is_sample`.
    """
    mesh = elastic_patch.mesh
    linear_terms = np.column_stack([np.ones(len(mesh.points)), (mesh.points - mesh.origin) / mesh.extent])
    unit_body_forces = elastic_patch.elements_on(mesh).nodal_volumes()[:, None] * linear_terms

    # The corner node of a quadratic cell takes a negative share of a body force. So the moments are weighted by whole
    # linear shape functions, those of the corners that reach no node outside the sample.
    interpolation = corner_interpolation(mesh)
    is_sample_corner = (interpolation.T @ ~is_sample) == 0
    if np.count_nonzero(is_sample_corner) < _LEAST_CORNERS_FOR_BODY_FORCE:
        return np.zeros_like(forces)
    test_functions = interpolation @ (linear_terms[mesh.corners] * is_sample_corner[:, None])
    coefficients = np.linalg.lstsq(
        test_functions.T @ unit_body_forces, test_functions.T @ forces, rcond=_BODY_FORCE_RANK_TOLERANCE
    )[0]
    return unit_body_forces @ coefficients
