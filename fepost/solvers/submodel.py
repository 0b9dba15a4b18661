"""Solves a patch of a result again on halved cells, with its cut faces held where the result has them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fepost.arrays import Array
from fepost.field.locate import Locator
from fepost.field.mesh import Mesh
from fepost.field.splitting import Split, split_cells
from fepost.field.tensors import rotated
from fepost.solvers.boundary_conditions import BoundaryConditions
from fepost.solvers.elastic_patch import WEAK_SPRING_STIFFNESS, ElasticPatch
from fepost.solvers.equations import StiffnessEquations, corner_interpolation
from fepost.solvers.material_fit import MAX_MISFIT
from fepost.solvers.patch_supports import PROJECTION_NOISE, find_nodal_constraints

# The solver can only fix displacements along the axes. A spring of this many times a node's own stiffness stands for a
# roller in any other direction. A softer one would give way, and a stiffer one would slow the iterative solver. The
# value is a judgement.
_SKEW_ROLLER_STIFFNESS = 300.0

# A patch that is rightly held releases at most this share of its energy when it is solved again on the same cells. If
# it releases more, that change is not the mesh's error, and is kept out of the result. The value is a judgement.
_MAX_RELEASE_IN_EQUILIBRIUM = 0.01

# The iterative solver's relative error in the correction to the displacements, which is itself only a few percent.
_CORRECTION_TOLERANCE = 5e-3

_CLEAR_OF_CUT = 0.99  # A node whose stress is the submodel's own to more than this share is clear of the cut.
_TINY = 1e-300  # It keeps a divisor from being zero.


@dataclass(frozen=True, eq=False)
class Submodel:
    """The solution of a patch on halved cells. All of it is in the axes of the whole mesh.

    Attributes
    ----------
    elastic_patch
        The patch that was solved.
    split
        The halved cells, and how they descend from those of the patch.
    stresses, displacements
        The values (nodes, k, 6) and (nodes, k, 3) at the nodes of the halved cells, in k load cases.
    is_clear_of_cut
        The mask (nodes,) of the nodes that are far enough from the cut to have the submodel's own stress.
    softening
        The share of the patch's stiffness that its coarse cells had in excess.
    """

    elastic_patch: ElasticPatch
    split: Split
    stresses: Array
    displacements: Array
    is_clear_of_cut: Array
    softening: float

    @cached_property
    def locator(self) -> Locator:
        """Finds points in the halved cells."""
        return Locator(self.split.mesh)


@dataclass(frozen=True, eq=False)
class _CoarseSolution:
    """The displacements and strains on the patch's own cells, from which a submodel starts."""

    displacements: Array
    strain: Array
    law_gives_stress: bool  # If not, the law is trusted only for the change of the stress.


def solve_submodel(elastic_patch: ElasticPatch) -> Submodel:
    """Halve the cells of a patch, and solve them under its supports and loads."""
    conditions = BoundaryConditions(elastic_patch)
    halved = split_cells(elastic_patch.mesh, np.arange(elastic_patch.mesh.cell_count))
    coarse = _coarse_solution(conditions)
    displacements, softening = _relax_to_equilibrium(
        elastic_patch,
        halved.mesh,
        face_constraints=halved.inherit_face_values(conditions.face_constraints),
        start=halved.interpolate(coarse.displacements),
        loads=conditions.transfer_loads(halved),
    )
    fine_stress = _fine_stress(elastic_patch, halved, coarse, displacements)

    # The cut makes false peaks of its own. So the result's stress stays there, and fades out over the first cell.
    is_inner_corner = ~elastic_patch.is_on_cut[elastic_patch.mesh.corners]
    fine_share = halved.interpolate(corner_interpolation(elastic_patch.mesh) @ is_inner_corner)
    coarse_stress = halved.interpolate(elastic_patch.stresses)
    stresses = coarse_stress + fine_share[:, None, None] * (fine_stress - coarse_stress)

    displacements = np.pad(displacements, ((0, 0), (0, 0), (0, 3 - elastic_patch.dofs_per_node)))
    mesh_in_global_axes = Mesh(halved.mesh.points @ elastic_patch.axes, halved.mesh.cells)
    return Submodel(
        elastic_patch=elastic_patch,
        split=replace(halved, mesh=mesh_in_global_axes),
        stresses=rotated(stresses, elastic_patch.axes.T),
        displacements=displacements @ elastic_patch.axes,
        is_clear_of_cut=fine_share > _CLEAR_OF_CUT,
        softening=softening,
    )


def _coarse_solution(conditions: BoundaryConditions) -> _CoarseSolution:
    """Return the patch's own displacements or, if they were estimated and are out of balance, balanced ones."""
    elastic_patch = conditions.elastic_patch
    if elastic_patch.has_estimated_displacements:
        balanced, released_share = _relax_to_equilibrium(
            elastic_patch,
            elastic_patch.mesh,
            conditions.face_constraints,
            elastic_patch.displacements,
            conditions.nodal_forces,
        )
        if released_share > _MAX_RELEASE_IN_EQUILIBRIUM:
            # Some face is held in a way that the stresses alone did not show.
            strain = elastic_patch.elements_on(elastic_patch.mesh).nodal_strain(balanced)
            return _CoarseSolution(displacements=balanced, strain=strain, law_gives_stress=False)
    return _CoarseSolution(
        displacements=elastic_patch.displacements,
        strain=elastic_patch.material.strain,
        law_gives_stress=elastic_patch.misfit <= MAX_MISFIT and not elastic_patch.material.has_thermal_strain,
    )


def _fine_stress(elastic_patch: ElasticPatch, halved: Split, coarse: _CoarseSolution, displacements: Array) -> Array:
    """Return the nodal stresses (nodes, k, 6) on the halved cells, for their displacements."""
    stress = elastic_patch.moduli.stress(elastic_patch.elements_on(halved.mesh).nodal_strain(displacements))
    result_stress = halved.interpolate(elastic_patch.stresses)
    if not coarse.law_gives_stress:
        # Whatever part of the result's stress the law does not explain, such as a thermal one, stays as it was.
        stress += result_stress - halved.interpolate(elastic_patch.moduli.stress(coarse.strain))
    elif elastic_patch.is_plane:
        stress[..., 4:] = result_stress[..., 4:]  # A plane solution says nothing of the shear stresses yz and xz.
    return stress


def _relax_to_equilibrium(
    elastic_patch: ElasticPatch, mesh: Mesh, face_constraints: Array, start: Array, loads: Array
) -> tuple[Array, float]:
    """Solve for the displacements (nodes, k, dofs) that balance the loads, and stay at `start` where they are held.

    The second value is the share of the strain energy at the start that this releases.
    """
    constraints = find_nodal_constraints(elastic_patch, mesh, face_constraints)
    equations = StiffnessEquations(elastic_patch.elements_on(mesh), elastic_patch.moduli)
    start_forces = equations.internal_forces(start)
    residual = loads - start_forces
    correction = _solve_constrained(equations, constraints, residual)

    # The mean displacement is taken off, so that a translation of the whole patch adds nothing to the energy.
    start_work = (start_forces * (start - start.mean(axis=0))).sum()
    released_work = (residual * correction).sum()
    return start + correction, float(released_work / max(start_work, _TINY))


def _solve_constrained(equations: StiffnessEquations, constraints: Array, forces: Array) -> Array:
    """Return displacements that are zero in each node's held directions. This adds springs to the equations."""
    identity = np.eye(constraints.shape[-1])
    off_diagonal = constraints - constraints * identity
    is_skew = np.abs(off_diagonal).max(axis=(1, 2)) > PROJECTION_NOISE
    skew_springs = _SKEW_ROLLER_STIFFNESS * constraints * is_skew[:, None, None]
    equations.add_ground_springs(WEAK_SPRING_STIFFNESS * identity + skew_springs)

    is_fixed = (constraints.diagonal(axis1=1, axis2=2) > 0.5) & ~is_skew[:, None]
    displacements = equations.solve(np.broadcast_to(is_fixed[:, None], forces.shape), forces, _CORRECTION_TOLERANCE)

    # Take off what the stiff springs gave, and the drift along each axis that only the weak ones hold.
    displacements -= displacements @ constraints
    is_floating_axis = ~constraints.any(axis=(0, 1))
    displacements -= displacements.mean(axis=0) * is_floating_axis
    return displacements
