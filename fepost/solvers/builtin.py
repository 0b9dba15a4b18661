"""The built-in solver: 3-D, plane and axisymmetric, on numpy and scipy alone."""

from collections.abc import Sequence

import numpy as np

from fepost.models.model import Model
from fepost.models.tractions import Subcase
from fepost.solvers import YOUNG, Solution
from fepost.solvers.elasticity import Moduli, Revolved, Solid
from fepost.solvers.equations import Equations
from fepost.solvers.supports import held_displacements


def solve(model: Model, pieces: Sequence[Subcase], poisson: float) -> Solution:
    mesh, moduli = model.mesh, Moduli.of(YOUNG, poisson, model.plane_stress)
    forces = np.stack([piece.nodal_forces(mesh, model.axisymmetric) for piece in pieces], axis=1)
    held = held_displacements(model, pieces, forces)
    stress, moved = np.zeros((*forces.shape[:2], 6)), np.zeros_like(forces)
    waves = np.array([piece.harmonic * model.axisymmetric for piece in pieces])
    for count in np.unique(waves).tolist():
        body, own = Revolved(mesh, count) if model.axisymmetric else Solid(mesh), waves == count
        found = Equations(body, moduli).solve(held[:, own, : body.width], forces[:, own, : body.width])
        stress[:, own], moved[:, own, : body.width] = moduli.stress(body.nodal_strain(found)), found
    return Solution(stress, moved)
