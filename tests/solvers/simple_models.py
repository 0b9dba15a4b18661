"""Models on structured meshes, built without gmsh, and a short way to solve them."""

import numpy as np

from fepost.field.mesh import Mesh
from fepost.field.unfolding import orient_cells
from fepost.models.loads import build_nominal_case
from fepost.models.model import Model
from fepost.solvers.load_case_fields import build_stress_fields

POISSON = 0.3


def build_simple_model(points, cells, is_loaded, symmetry_axes, axisymmetric=False):
    """Return a model with a plane of symmetry through the origin for each letter of `symmetry_axes`."""
    rollers = {}
    for axis_name in symmetry_axes:
        coordinates = points[:, "xyz".index(axis_name)]
        rollers[axis_name] = np.flatnonzero(np.abs(coordinates) < 1e-9)
    return Model(
        mesh=orient_cells(Mesh(points, cells)),
        faces={"load": is_loaded},
        fixed=np.zeros(0, dtype=int),
        symmetry=dict.fromkeys(symmetry_axes, 0),
        rollers=rollers,
        axisymmetric=axisymmetric,
    )


def solve_load_case(solve, model, case):
    """Return the stress field that a solver gives for one load case."""
    solution = solve(model, case.subcases, POISSON)
    return build_stress_fields(model, [case], solution).by_name[case.name]


def solve_nominal(solve, model, mode="tension"):
    """Return the stress field that a solver gives for a nominal stress of 1 MPa."""
    return solve_load_case(solve, model, build_nominal_case(model, mode).value)
