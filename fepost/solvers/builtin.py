"""The built-in solver, for 3-D, plane and axisymmetric models. It needs only numpy and scipy."""

from collections.abc import Sequence

import numpy as np

from fepost.models.model import Model
from fepost.models.tractions import Subcase
from fepost.solvers import YOUNGS_MODULUS, Solution
from fepost.solvers.elasticity import AxisymmetricElements, Moduli, SolidElements
from fepost.solvers.equations import StiffnessEquations
from fepost.solvers.supports import find_fixed_dofs


def solve(model: Model, subcases: Sequence[Subcase], poisson: float) -> Solution:
    """Return the nodal stresses and displacements of a model under each of the subcases."""
    mesh = model.mesh
    moduli = Moduli.from_youngs_modulus(YOUNGS_MODULUS, poisson, model.plane_stress)
    forces = np.stack([subcase.nodal_forces(mesh, model.axisymmetric) for subcase in subcases], axis=1)
    is_fixed = find_fixed_dofs(model, subcases, forces)

    stress = np.zeros((len(mesh.points), len(subcases), 6))
    displacement = np.zeros_like(forces)
    for elements, members in _group_by_stiffness(model, subcases):
        dofs = slice(elements.dofs_per_node)
        # The equations get no name, so that their matrices are freed before the strains are calculated.
        solved = StiffnessEquations(elements, moduli).solve(is_fixed[:, members, dofs], forces[:, members, dofs])
        stress[:, members] = moduli.stress(elements.nodal_strain(solved))
        displacement[:, members, dofs] = solved
    return Solution(stress=stress, displacement=displacement)


def _group_by_stiffness(model: Model, subcases: Sequence[Subcase]) -> list[tuple[SolidElements, list[int]]]:
    """Return each kind of element with the subcases that it serves. Round an axis, each harmonic has its own."""
    if not model.axisymmetric:
        return [(SolidElements(model.mesh), list(range(len(subcases))))]
    groups: list[tuple[SolidElements, list[int]]] = []
    for harmonic in sorted({subcase.harmonic for subcase in subcases}):
        members = [index for index, subcase in enumerate(subcases) if subcase.harmonic == harmonic]
        groups.append((AxisymmetricElements(model.mesh, harmonic), members))
    return groups
