"""The built-in solver: 3-D, plane and axisymmetric, on numpy and scipy alone."""

import numpy as np

from fepost.models.model import Model
from fepost.solvers import YOUNG, Solution
from fepost.solvers.elasticity import Moduli, Revolved, Solid
from fepost.solvers.equations import Equations
from fepost.solvers.supports import held_displacements


def solve(model: Model, poisson: float) -> Solution:
    body, moduli = Revolved(model.mesh, 0) if model.axisymmetric else Solid(model.mesh), Moduli.of(YOUNG, poisson)
    held = np.pad(held_displacements(model), ((0, 0), (0, body.width - model.mesh.dim)), constant_values=True)
    moved = Equations(body, moduli).solve(held[:, None], model.nodal_loads()[:, None, : body.width])
    return Solution(model.field(moduli.stress(body.nodal_strain(moved))[:, 0]))
