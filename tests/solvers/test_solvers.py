"""The contract that every solver must meet: the patch test, rates of convergence, and beam theory."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.analysis.solve_model import SOLVERS
from fepost.models.loads import FaceLoad, build_nominal_case, build_user_case
from fepost.models.meshing import mesh_script
from fepost.models.script import read_script
from fepost.solvers import builtin
from tests.solvers.simple_models import POISSON, build_simple_model, solve_load_case, solve_nominal
from tools.sample_meshes import block, kirsch, ring

with_each_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)

XX, YY, ZZ, XY, YZ, XZ = range(6)
UNIT_STRESS_ALONG_Y = np.array([0.0, 1, 0, 0, 0, 0])

# Points in the bars of `build_bar`, on both sides of all their planes of symmetry.
POINTS_IN_BAR = np.random.default_rng(0).uniform([-0.7, -4, -0.7], [0.7, 4, 0.7], (40, 3))


def build_bar(section):
    """Return a bar from its plane of symmetry y = 0 to y = 8. It is a square of side 2, or round of radius 1."""
    if section == "square":
        points, cells = block("hex20", (2, 16, 2))
        symmetry_axes = "xyz"
    else:
        points, cells = block("quad8", (3, 16))
        symmetry_axes = "y"
    points[:, 1] *= 8
    return build_simple_model(points, cells, points[:, 1] == 8, symmetry_axes, axisymmetric=section == "round")


def section_quadrature(section):
    """Return Gauss points (q, 3) and their areas (q,) on the whole section of such a bar, at y = 0."""
    abscissae, weights = np.polynomial.legendre.leggauss(40)
    first, second = np.reshape(np.meshgrid(abscissae, abscissae), (2, -1))
    areas = np.outer(weights, weights).ravel()
    zeros = np.zeros_like(first)
    if section == "square":
        return np.column_stack([first, zeros, second]), areas
    radii = (first + 1) / 2
    angles = np.pi * second
    return np.column_stack([radii * np.cos(angles), zeros, radii * np.sin(angles)]), areas * radii * np.pi / 2


def root_mean_square(errors):
    """Return the root of the mean square of all entries."""
    return np.sqrt(np.mean(errors**2))


def lame_error(solve, cell_type, divisions):
    """Return the error of the hoop stress in a thick cylinder, of radii 1 and 2, that 1 MPa pulls outward."""
    if cell_type == "axisymmetric":
        points, cells = block("tri6", (divisions, divisions))
        points[:, 0] += 1
        radii = points[:, 0]
        model = build_simple_model(points, cells, radii == 2, "", axisymmetric=True)
    else:
        points, cells = ring(cell_type, (divisions, 2 * divisions, 1), (0, 90), 2.0)
        radii = np.hypot(points[:, 0], points[:, 1])
        model = build_simple_model(points, cells, np.isclose(radii, 2), "xy")
    hoop_stress = solve_nominal(solve, model).max_principal
    exact = 4 / 3 * (1 + 1 / radii**2)
    return root_mean_square(hoop_stress - exact)


def kirsch_error(solve, refinement):
    """Return the error of the in-plane stresses within three radii of a hole in a wide plate."""
    # The mesh is a ring out to 200 radii, whose rim is drawn out to a square so that one side can be pulled.
    points, cells = ring("tri6", (32 * refinement, 10 * refinement), (0, 90), 200.0)
    radii = np.hypot(points[:, 0], points[:, 1])
    stretch_to_square = radii / points.max(axis=1)
    squareness = np.clip(np.log10(radii / 20), 0, 1)
    points *= (stretch_to_square**squareness)[:, None]

    model = build_simple_model(points, cells, np.isclose(points[:, 1], 200), "xy")
    errors = solve_nominal(solve, model).stress - kirsch(points)
    return root_mean_square(errors[radii < 3][:, [XX, YY, XY]])


@with_each_solver
@pytest.mark.parametrize("on_rollers", [True, False], ids=["on rollers", "pulled at both ends"])
@pytest.mark.parametrize("cell_type", ["tri3", "tri6", "quad8", "tet4", "tet10", "hex8", "hex20", "wedge15"])
def test_a_patch_of_distorted_cells_holds_a_uniform_stress(solve, cell_type, on_rollers):
    points, cells = block(cell_type)
    dim = 3 if points[:, 2].any() else 2
    is_loaded = points[:, 1] == 1
    if not on_rollers:
        is_loaded |= points[:, 1] == 0
    is_inner = ((points > 0) & (points < 1))[:, :dim].all(axis=1)
    points[is_inner, :dim] += np.random.default_rng(0).uniform(-0.012, 0.012, (is_inner.sum(), dim))
    model = build_simple_model(points, cells, is_loaded, "y" if on_rollers else "")

    exact = np.tile(UNIT_STRESS_ALONG_Y, (len(points), 1))
    if dim == 2:
        exact[:, ZZ] = POISSON  # The model is in plane strain.
    # ccx's Gauss rules for tet10 and wedges are exact in straight cells only, hence its wider tolerance.
    tolerance = 1e-6 if solve is builtin.solve else 0.01
    assert solve_nominal(solve, model).stress == approx(exact, abs=tolerance)


@with_each_solver
@pytest.mark.parametrize("cell_type", ["axisymmetric", "tri6", pytest.param("tet10", marks=pytest.mark.slow)])
def test_stress_converges_to_lames_cylinder_as_h_squared(solve, cell_type):
    coarse_error = lame_error(solve, cell_type, divisions=6)
    fine_error = lame_error(solve, cell_type, divisions=12)
    assert fine_error < 0.004
    assert np.log2(coarse_error / fine_error) == approx(2, abs=0.35)


@pytest.mark.slow
@with_each_solver
def test_stress_converges_to_kirschs_hole_as_h_squared(solve):
    coarse_error = kirsch_error(solve, refinement=1)
    fine_error = kirsch_error(solve, refinement=2)
    assert fine_error < 0.005
    assert np.log2(coarse_error / fine_error) == approx(2, abs=0.35)


@pytest.mark.slow
@pytest.mark.parametrize("script", ["pit", "groove", "cast"])
def test_the_solvers_agree_at_every_node(script):
    model = mesh_script(read_script(script).value, {}).value
    by_builtin = solve_nominal(SOLVERS["builtin"], model)
    by_calculix = solve_nominal(SOLVERS["calculix"], model)
    assert by_builtin.stress == approx(by_calculix.stress, abs=0.01 * by_builtin.max_principal.max())


@with_each_solver
def test_a_model_that_nothing_holds_is_refused(solve):
    points, cells = block("tri6")
    model = build_simple_model(points, cells, points[:, 1] == 1, "x")
    with pytest.raises(fepost.FepostError, match="nothing holds the model"):
        solve_nominal(solve, model)


def test_a_fixed_end_carries_the_load():
    points, cells = block("hex20", (2, 8, 2))
    points[:, 1] *= 8
    model = build_simple_model(points, cells, points[:, 1] == 8, "")
    model = replace(model, fixed=np.flatnonzero(points[:, 1] == 0))
    field = solve_nominal(builtin.solve, model)
    assert field.sample([[0.2, 6, 0.7]])[0] == approx(UNIT_STRESS_ALONG_Y, abs=1e-4)


@with_each_solver
@pytest.mark.parametrize("section", ["square", "round"])
def test_bending_is_linear_on_both_sides_of_every_mirror(solve, section):
    model = replace(build_bar(section), spots={"top": np.array([0, 0, 1.0])})
    field = solve_nominal(solve, model, "bending")
    exact = np.outer(POINTS_IN_BAR[:, 2], UNIT_STRESS_ALONG_Y)
    assert field.sample(POINTS_IN_BAR) == approx(exact, abs=0.007)


@with_each_solver
def test_a_round_bar_twists_as_coulomb_says(solve):
    field = solve_nominal(solve, build_bar("round"), "torsion")
    exact = np.zeros((len(POINTS_IN_BAR), 6))
    exact[:, XY] = POINTS_IN_BAR[:, 2]
    exact[:, YZ] = -POINTS_IN_BAR[:, 0]
    assert field.axisymmetric
    assert field.sample(POINTS_IN_BAR) == approx(exact, abs=0.007)


@pytest.mark.slow
@with_each_solver
def test_a_square_bar_twists_as_st_venant_says(solve):
    points, cells = block("hex20", (5, 10, 5))
    points[:, 1] *= 5
    model = build_simple_model(points, cells, points[:, 1] == 5, "xyz")
    torsion = build_nominal_case(model, "torsion").value
    assert torsion.moment == approx([0, 0.2082 * 2**3, 0], rel=0.002)  # The factor is from Timoshenko's table.

    # The largest shear stress acts in the middle of each side.
    right, left, top = solve_load_case(solve, model, torsion).sample([[1, 1, 0], [-1, -1, 0], [0, -1, 1]])
    assert [right[YZ], left[YZ], top[XY]] == approx([-1, 1, 1], abs=0.01)


@with_each_solver
@pytest.mark.parametrize("section", ["square", pytest.param("round", marks=pytest.mark.slow)])
def test_any_force_and_moment_reach_every_section_of_a_cantilever(solve, section):
    bar = build_bar(section)
    rollers = {axis_name: nodes for axis_name, nodes in bar.rollers.items() if axis_name != "y"}
    cantilever = replace(bar, fixed=bar.rollers["y"], rollers=rollers, symmetry=dict.fromkeys(rollers, 0))
    load = FaceLoad(
        on="load",
        pressure=0.25,
        force=np.array([0.3, 2, -0.2]),
        moment=np.array([1, -1.5, 0.7]),
        at=np.array([0.5, 9, 0]),
    )
    field = solve_load_case(solve, cantilever, build_user_case(cantilever, "tip", [load]))

    section_centre = np.array([0, 4.25, 0])
    offsets, areas = section_quadrature(section)
    tractions = field.sample(section_centre + offsets)[:, [XY, YY, YZ]]
    forces = tractions * areas[:, None]
    expected_force = load.force - [0, load.pressure * areas.sum(), 0]
    expected_moment = load.moment + np.cross(load.at - section_centre, load.force)
    assert forces.sum(axis=0) == approx(expected_force, abs=0.01)
    assert np.cross(offsets, forces).sum(axis=0) == approx(expected_moment, abs=0.015)


@with_each_solver
def test_plane_stress_has_no_stress_across_and_stretches_by_youngs_modulus(solve):
    points, cells = block("tri6")
    model = replace(build_simple_model(points, cells, points[:, 1] == 1, "xy"), plane_stress=True)
    field = solve_nominal(solve, model)
    assert field.stress == approx(np.tile(UNIT_STRESS_ALONG_Y, (len(points), 1)), abs=1e-4)
    assert field.displacement * 210_000 == approx(points * [-POISSON, 1, 0], abs=1e-4)
