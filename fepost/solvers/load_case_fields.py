"""Adds up the solved subcases into one stress field for each load case, all on one mesh.

A `StressField` knows only planes about which its stress is symmetric. So where a load is antisymmetric about a plane,
the mesh is unfolded across it, and a body of revolution in bending is turned into a solid. Whatever samples, draws or
stores the field then needs to know nothing of subcases.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.field.folding import AXES
from fepost.field.mesh import Mesh
from fepost.field.stress_field import StressField
from fepost.field.tensors import mirror_signs, rotated
from fepost.field.unfolding import mirror_mesh, revolve_quarter_turn, turns_about_y
from fepost.models.loads import LoadCase, collect_subcases
from fepost.models.model import Model
from fepost.models.tractions import Subcase
from fepost.solvers import DISPLACEMENT_VARIES_AS_SINE, STRESS_VARIES_AS_SINE, Solution

_SECTORS_PER_QUARTER_TURN = 4  # A quadratic cell follows cos θ over 22.5° to 0.05%.


@dataclass(frozen=True, eq=False)
class LoadCaseFields:
    """The stress fields of a model's load cases.

    Attributes
    ----------
    by_name
        The field of each load case.
    images
        Affine maps (3, 4), the identity first. They take a place in the model to those of its images in the unfolded
        mesh at which the stress may differ, and which must therefore be assessed too.
    """

    by_name: dict[str, StressField]
    images: list[Array]


@dataclass(frozen=True, eq=False)
class _NodalResults:
    """The results of all subcases on a mesh that is being unfolded, with the symmetry that it still has."""

    mesh: Mesh
    stress: Array  # (nodes, subcases, 6)
    displacement: Array  # (nodes, subcases, 3)
    is_held: Array  # (nodes,)
    symmetry: dict[str, float]
    axisymmetric: bool
    images: list[Array]  # (4, 4), in homogeneous coordinates.


def build_stress_fields(model: Model, cases: Sequence[LoadCase], solution: Solution) -> LoadCaseFields:
    """Return the stress field of each load case, from the solution of `collect_subcases(cases)`."""
    results = _unfold(model, cases, solution)
    # The fields are all made from this one, so that they share its mesh and what is derived from that.
    template = StressField(
        results.mesh.points,
        results.mesh.cells,
        results.stress[:, 0],
        symmetry=results.symmetry,
        axisymmetric=results.axisymmetric,
        held=np.flatnonzero(results.is_held),
    )
    case_names = np.array([case.name for case in cases for _ in case.subcases])
    fields = {}
    for case in cases:
        in_case = case_names == case.name
        stress = results.stress[:, in_case].sum(axis=1)
        displacement = results.displacement[:, in_case].sum(axis=1)
        fields[case.name] = template.with_stress(stress, None, displacement)
    return LoadCaseFields(by_name=fields, images=[image[:3] for image in results.images])


def _unfold(model: Model, cases: Sequence[LoadCase], solution: Solution) -> _NodalResults:
    """Return the solution on as much of the part as it takes for every subcase to be symmetric."""
    subcases = collect_subcases(cases)
    results = _NodalResults(
        mesh=model.mesh,
        stress=solution.stress,
        displacement=solution.displacement,
        is_held=_held_nodes(model, cases),
        symmetry=dict(model.symmetry),
        axisymmetric=model.axisymmetric,
        images=[np.eye(4)],
    )
    if model.axisymmetric and any(subcase.harmonic == 1 for subcase in subcases):
        results = _revolve_results(results, subcases)
    for axis_name in list(results.symmetry):
        if any(AXES.index(axis_name) in subcase.antisymmetric_axes for subcase in subcases):
            results = _add_mirror_image(results, subcases, axis_name)
    return results


def _held_nodes(model: Model, cases: Sequence[LoadCase]) -> Array:
    """Return the mask of the nodes whose peaks are not to be taken for notches: supports, and nominally loaded ends.

    The user's own loads do not count. They are spread so as to make no false peak, and their face may well be the
    notch, as a bore under pressure is.
    """
    is_held = np.zeros(len(model.mesh.points), dtype=bool)
    is_held[model.fixed] = True
    for case in cases:
        if case.has_nominal:
            is_held |= case.loaded_nodes
    return is_held


def _revolve_results(results: _NodalResults, subcases: Sequence[Subcase]) -> _NodalResults:
    """Turn the amplitudes on a body of revolution into Cartesian values on a solid quarter of it."""
    mesh, source_nodes, angles = revolve_quarter_turn(results.mesh, _SECTORS_PER_QUARTER_TURN)
    rotations = turns_about_y(angles)

    # The factors have the shape (nodes, subcases, 1). Under the harmonic 0, both are 1.
    wave_angles = np.stack([subcase.harmonic * angles - subcase.phase for subcase in subcases], axis=1)[..., None]
    is_first_harmonic = np.array([subcase.harmonic == 1 for subcase in subcases])
    cosine = np.cos(wave_angles)
    sine = np.where(is_first_harmonic[:, None], np.sin(wave_angles), 1)
    stress = results.stress[source_nodes] * np.where(STRESS_VARIES_AS_SINE, sine, cosine)
    stress = rotated(stress, rotations[:, None])
    displacement = results.displacement[source_nodes] * np.where(DISPLACEMENT_VARIES_AS_SINE, sine, cosine)
    displacement = displacement @ rotations.swapaxes(1, 2)

    # If every wave has its crest in the modelled section, no other angle can be worse than it or its mirror image.
    images = results.images
    if any(subcase.phase != 0 for subcase in subcases):
        images = [_homogeneous_rotation(rotation) for rotation in turns_about_y(np.unique(angles))]
    return _NodalResults(
        mesh=mesh,
        stress=stress,
        displacement=displacement,
        is_held=results.is_held[source_nodes],
        symmetry=results.symmetry | {"x": 0.0, "z": 0.0},
        axisymmetric=False,
        images=images,
    )


def _add_mirror_image(results: _NodalResults, subcases: Sequence[Subcase], axis_name: str) -> _NodalResults:
    """Unfold the results across one plane of symmetry, beyond which the antisymmetric subcases change sign."""
    axis = AXES.index(axis_name)
    remaining_symmetry = dict(results.symmetry)
    position = remaining_symmetry.pop(axis_name)
    mesh, source_nodes = mirror_mesh(results.mesh, axis, position)
    mirrored_nodes = source_nodes[len(results.mesh.points) :]

    reflection = np.eye(4)
    reflection[axis, axis] = -1
    reflection[axis, 3] = 2 * position
    subcase_signs = np.array([-1 if axis in subcase.antisymmetric_axes else 1 for subcase in subcases])
    stress_signs = subcase_signs[:, None] * mirror_signs(axis)
    displacement_signs = subcase_signs[:, None] * reflection.diagonal()[:3]

    # In the plane itself, a whole mesh would give the mean of the two sides. So a component that changes sign is zero.
    is_in_plane = np.bincount(source_nodes) == 1
    stress = np.where(is_in_plane[:, None, None] & (stress_signs < 0), 0, results.stress)
    stress = np.vstack([stress, stress[mirrored_nodes] * stress_signs])
    return _NodalResults(
        mesh=mesh,
        stress=stress,
        displacement=np.vstack([results.displacement, results.displacement[mirrored_nodes] * displacement_signs]),
        is_held=results.is_held[source_nodes],
        symmetry=remaining_symmetry,
        axisymmetric=results.axisymmetric,
        images=results.images + [reflection @ image for image in results.images],
    )


def _homogeneous_rotation(rotation: Array) -> Array:
    """Return the matrix (4, 4) of a rotation (3, 3) about the origin."""
    matrix = np.eye(4)
    matrix[:3, :3] = rotation
    return matrix
