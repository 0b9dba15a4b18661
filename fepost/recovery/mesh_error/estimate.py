"""Estimates how far the mesh leaves an assessed stress from the true one.

The cells around the stress are halved and solved once more, as a submodel. The change in the stress, extrapolated to
cells of no size, gives the error.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Vector, as_vector, format_point
from fepost.diagnostics import Diagnosed, Diagnostic
from fepost.errors import FepostError
from fepost.field.patches import cells_around
from fepost.field.stress_field import StressField
from fepost.field.tensors import magnitude
from fepost.recovery.mesh_error.probes import (
    MAY_GOVERN,
    Probe,
    compare_with_submodel,
    group_by_place,
    steep_cells,
)
from fepost.solvers.elastic_patch import ElasticPatch
from fepost.solvers.material_fit import MAX_MISFIT
from fepost.solvers.submodel import solve_submodel

# The errors that get a diagnostic, as shares of the true stress. A stress that is 3% too low makes the life 16% too
# long at a slope of 5. One that is too high is on the safe side, and is allowed more. Both values are judgements.
MAX_UNDERESTIMATE = 0.03
MAX_OVERESTIMATE = 0.05

# The error goes with the square of the cells' size, so one halving removes three quarters of it. What is still to come
# is then a third of that halving's change.
RICHARDSON_REMAINDER = 1 / 3

# The size of the patch that is solved, in corner nodes. The estimate hardly changes with more. It is larger where
# its cut is held at displacements that are themselves in doubt, to keep the cut away from the stress.
_PATCH_CORNERS = 60
_PATCH_CORNERS_WITHOUT_DISPLACEMENTS = 250

# Each place costs a solve, so only the worst few are checked. A lesser one that would govern on a finer mesh is missed.
# The number is a judgement.
_MOST_PLACES = 4

_DEFAULT_SLOPE = 5.0  # of the S-N curve, where the assessment gives none

# A shell's error is not estimated. Its peak is in doubt if the stress changes over one cell by more than this share.
# Below it, a coarse mesh of shells goes unmentioned. Both values are judgements.
_STEEP_QUADRATIC_SHELL = 0.4
_STEEP_LINEAR_SHELL = 0.2

# Gives the true stress over the mesh's for a probe, if that is known without a solve.
KnownCorrection = Callable[[Probe], float | None]


@dataclass(frozen=True)
class MeshError:
    """The estimated error that the mesh leaves in the stress that governs an assessment.

    Attributes
    ----------
    error
        The error as a share of the true stress. It is negative if the assessed stress is too low.
    life_factor
        The life that was found, over the true life.
    slope
        The slope of the S-N curve by which that factor follows from the error.
    point
        Where the stress is, in mm.
    stress
        Which stress it is, such as ``"the 1 mm stress"``.
    cells
        The types of the cells there.
    rough
        Whether the estimate is from the stresses alone, because no displacements that fit them are known.
    """

    error: float
    life_factor: float
    slope: float
    point: Vector
    stress: str
    cells: list[str]
    rough: bool


@dataclass(frozen=True)
class _Correction:
    """The factor that turns a probe's stress on this mesh into the true one."""

    probe: Probe
    factor: float
    is_rough: bool = False

    @property
    def true_utilisation(self) -> float:
        """The probe's utilisation without the mesh's error."""
        return self.factor * self.probe.utilisation


def check_mesh_error(
    probes: Sequence[Probe], known_correction: KnownCorrection | None = None, refining_flag: str | None = None
) -> Diagnosed[MeshError | None]:
    """Estimate the mesh's error in an assessment's stresses, and warn if it is large.

    `known_correction` may spare a solve, as in `estimate_mesh_error`. `refining_flag` is an option that would reduce
    the error, for the advice. There is no estimate if no stress does harm, if only shells may govern, or if the cells
    cannot be solved.
    """
    diagnostics: list[Diagnostic] = []
    worst = max(probes, key=lambda probe: probe.utilisation)
    if worst.utilisation == 0:
        return Diagnosed(None)
    if worst.in_shell:
        diagnostics += _check_shell_cell(worst)
    solid_probes = [
        probe for probe in probes if probe.utilisation >= MAY_GOVERN * worst.utilisation and not probe.in_shell
    ]
    if not solid_probes:
        return Diagnosed(None, diagnostics)
    estimate = estimate_mesh_error(solid_probes, known_correction)
    diagnostics += _check_estimate(estimate, refining_flag)
    return Diagnosed(estimate, diagnostics)


def estimate_mesh_error(probes: Sequence[Probe], known_correction: KnownCorrection | None = None) -> MeshError | None:
    """Return the error of the stress that governs an assessment, or None if the cells there cannot be solved.

    Once their errors are taken out, another of the probes may govern than before. The error then compares the one that
    governed on this mesh with the one that truly does. `known_correction` may give the true stress over the mesh's for
    a probe, which spares a solve.
    """
    corrections: list[_Correction] = []
    try:
        for probes_at_place in group_by_place(probes)[:_MOST_PLACES]:
            corrections += _corrections_at_place(probes_at_place, known_correction)
    except FepostError:
        return None
    assessed_utilisation = corrections[0].probe.utilisation
    governing = max(corrections, key=lambda correction: correction.true_utilisation)
    assessed_over_true = assessed_utilisation / governing.true_utilisation

    probe = governing.probe
    slope = probe.slope or _DEFAULT_SLOPE
    cells = probe.cells(probe.field)
    return MeshError(
        error=assessed_over_true - 1,
        life_factor=assessed_over_true**-slope,
        slope=slope,
        point=as_vector(probe.point),
        stress=probe.name,
        cells=[block.type.name for block, _ in probe.field.mesh.positions_by_block(cells)],
        rough=any(correction.is_rough for correction in corrections),
    )


def solvable_cells(field: StressField, probe: Probe) -> Array:
    """Mark (cells,) those that a submodel may hold: of the probe's material and body, with a stress at every node."""
    cells = probe.cells(field)
    first_in_material = cells[(cells >= 0).argmax()]
    in_same_piece = field.pieces == field.pieces[first_in_material]
    return in_same_piece & field.mesh.cells_with_nodes(np.isfinite(field.stress[:, 0]), every=True)


def _corrections_at_place(probes: Sequence[Probe], known_correction: KnownCorrection | None) -> list[_Correction]:
    """Return the corrections of probes that start at one place, and so share a submodel."""
    known_factor = known_correction(probes[0]) if known_correction else None
    if known_factor:
        return [_Correction(probe, known_factor) for probe in probes]

    field = probes[0].field.in_phase(probes[0].point)
    stresses = field.stress[:, None]
    seeds = steep_cells(field, stresses, probes)
    if not seeds.any():
        return [_Correction(probe, 1.0) for probe in probes]

    halved = solve_submodel(_patch_around(field, seeds, probes[0]))
    corrections = []
    for probe in probes:
        fine_over_coarse, _ = compare_with_submodel(probe, halved, stresses, probe.scalar_stress)
        # The lower bound keeps the factor positive where the stress has dropped to almost nothing.
        extrapolated = max(fine_over_coarse + RICHARDSON_REMAINDER * (fine_over_coarse - 1), fine_over_coarse / 2)
        # Coarse cells are too stiff, so the displacements at which the cut is held are too small by the `softening`.
        factor = extrapolated * (1 + halved.softening)
        corrections.append(_Correction(probe, factor, halved.elastic_patch.has_estimated_displacements))
    return corrections


def _patch_around(field: StressField, seeds: Array, probe: Probe) -> ElasticPatch:
    """Return the patch around the marked cells, with the result's own displacements if those fit its stresses."""
    stresses = field.stress[:, None]
    centres, _ = field.fold(probe.points[:2])
    allowed = solvable_cells(field, probe)
    cells = cells_around(field.mesh, seeds, centres, allowed, _PATCH_CORNERS)
    if field.displacement is not None and np.isfinite(field.displacement[field.mesh.nodes_in_cells(cells)]).all():
        elastic_patch = ElasticPatch(field, cells, stresses, field.displacement[:, None])
        if elastic_patch.misfit <= MAX_MISFIT:
            return elastic_patch
    cells = cells_around(field.mesh, seeds, centres, allowed, _PATCH_CORNERS_WITHOUT_DISPLACEMENTS)
    return ElasticPatch(field, cells, stresses, None)


def _check_estimate(estimate: MeshError | None, refining_flag: str | None) -> list[Diagnostic]:
    """Warn if the mesh's error is large, or could not be estimated."""
    if estimate is None:
        message = "the cells at the spot are too distorted to tell the mesh's error: mesh again"
        return [Diagnostic("coarse-mesh", message, "unsafe")]
    if -MAX_UNDERESTIMATE <= estimate.error <= MAX_OVERESTIMATE:
        return []
    is_too_low = estimate.error < 0
    precision = "roughly" if estimate.rough else "about"
    stress_is = "too low" if is_too_low else "too high"
    life_is = "too long" if is_too_low else "too short"
    life_factor = max(estimate.life_factor, 1 / estimate.life_factor)
    message = (
        f"on this mesh {estimate.stress} at {format_point(estimate.point)} is {precision} {abs(estimate.error):.0%} "
        f"{stress_is}, which makes a life {life_factor:.2g} times {life_is} at a slope of {estimate.slope:.3g}: "
        f"{_advice(estimate, refining_flag)}"
    )
    if is_too_low or estimate.rough or "tet4" in estimate.cells:
        return [Diagnostic("coarse-mesh", message, "unsafe", point=estimate.point)]
    return [Diagnostic("coarse-mesh", message, "warning", point=estimate.point)]


def _advice(estimate: MeshError, refining_flag: str | None) -> str:
    """Say what the user should do about a large error."""
    if "tet4" in estimate.cells:
        return "the cells are linear tetrahedra, which are too stiff, and may hide more. Mesh with quadratic ones"
    remedy = "make the cells smaller there"
    if estimate.rough and estimate.error >= 0:
        return f"with no displacements that fit, the error may also be the other way. So {remedy}"
    if refining_flag and not estimate.rough:
        return f"use {refining_flag}, or {remedy}"
    return remedy


def _check_shell_cell(probe: Probe) -> list[Diagnostic]:
    """Warn if the stress changes so much over the shell cell at a probe's start that its peak may be missed."""
    field = probe.field
    diagnostics = []
    for block, _, connectivity in field.mesh.by_block(probe.cells(field)[:1]):
        bottom_and_top = np.array([face_nodes for _, face_nodes in block.type.faces[:2]])
        face_stresses = field.stress[connectivity[0][bottom_and_top]]  # (2, nodes of a face, 6)
        largest_change = magnitude(np.ptp(face_stresses, axis=1)).max()
        relative_change = largest_change / max(magnitude(face_stresses).max(), 1e-300)
        is_linear = block.type is block.type.linear
        if relative_change > (_STEEP_LINEAR_SHELL if is_linear else _STEEP_QUADRATIC_SHELL):
            message = (
                f"the stress changes by {relative_change:.0%} over the shell at {format_point(probe.point)}, so it may "
                "be too low. A shell's error is not estimated: compare with smaller cells"
            )
            diagnostics.append(Diagnostic("coarse-mesh", message, point=as_vector(probe.point)))
    return diagnostics
