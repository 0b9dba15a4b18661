"""One contract for both solvers."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.analysis.solve_model import SOLVERS
from fepost.field.mesh import Mesh
from fepost.field.unfolding import upright
from fepost.models.loads import Push, nominal_case, own_case
from fepost.models.meshing import mesh_model
from fepost.models.model import Model
from fepost.models.script import load_script
from fepost.solvers import aggregation, builtin, calculix, calculix_deck
from fepost.solvers.load_case_fields import pieces_of, whole_fields
from tools.sample_meshes import block, kirsch, ring

solvers = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


def model_of(points, cells, loaded, rollers, axisymmetric=False):
    nodes = {axis: np.flatnonzero(np.abs(points[:, "xyz".index(axis)]) < 1e-9) for axis in rollers}
    mesh = upright(Mesh(points, cells))
    return Model(mesh, {"load": loaded}, np.zeros(0, int), dict.fromkeys(rollers, 0), nodes, axisymmetric)


def solved(solve, model, mode="tension"):
    cases = [own_case(model, "own", mode) if isinstance(mode, list) else nominal_case(model, mode)]
    return whole_fields(model, cases, solve(model, pieces_of(cases), 0.3)).by_name[cases[0].name]


@solvers
@pytest.mark.parametrize("held", ["y", ""], ids=["on rollers", "pulled at both ends"])
@pytest.mark.parametrize("name", ["tri3", "tri6", "quad8", "tet4", "tet10", "hex8", "hex20", "wedge15"])
def test_patch_of_distorted_cells_holds_a_uniform_stress(solve, name, held):
    points, cells = block(name)
    dim = 3 if points[:, 2].any() else 2
    loaded = (points[:, 1] == 1) | ((points[:, 1] == 0) & (not held))
    inner = ((points > 0) & (points < 1))[:, :dim].all(axis=1)
    # ccx's Gauss rules for tet10 and wedges are exact in straight cells only, hence its wider tolerance.
    points[inner, :dim] += np.random.default_rng(0).uniform(-0.012, 0.012, (inner.sum(), dim))
    stress = solved(solve, model_of(points, cells, loaded, held)).stress
    exact = np.tile([0, 1, 0.3 * (dim == 2), 0, 0, 0], (len(points), 1))
    assert stress == approx(exact, abs=1e-6 if solve is builtin.solve else 0.01)


def lame_error(solve, kind, count):
    """A thick cylinder, radii 1 and 2, pulled outward by 1 MPa."""
    if kind == "axisymmetric":
        points, cells = block("tri6", (count, count))
        points[:, 0] += 1
        radius, model = points[:, 0], model_of(points, cells, points[:, 0] == 2, "", True)
    else:
        points, cells = ring(kind, (count, 2 * count, 1), (0, 90), 2.0)
        radius = np.hypot(points[:, 0], points[:, 1])
        model = model_of(points, cells, np.isclose(radius, 2), "xy")
    hoop = solved(solve, model).max_principal
    return np.sqrt(np.mean((hoop - 4 / 3 * (1 + 1 / radius**2)) ** 2))


@solvers
@pytest.mark.parametrize("kind", ["axisymmetric", "tri6", "tet10"])
def test_stress_converges_to_lames_cylinder_as_h_squared(solve, kind):
    coarse, fine = lame_error(solve, kind, 6), lame_error(solve, kind, 12)
    assert fine < 0.004
    assert np.log2(coarse / fine) == approx(2, abs=0.35)


@solvers
def test_stress_converges_to_kirschs_hole_as_h_squared(solve):
    errors = []
    for count in (1, 2):
        # A ring out to 200 radii, whose rim is drawn out to a square so that one side can be pulled.
        points, cells = ring("tri6", (32 * count, 10 * count), (0, 90), 200.0)
        radius = np.hypot(points[:, 0], points[:, 1])
        points *= ((radius / points.max(axis=1)) ** np.clip(np.log10(radius / 20), 0, 1))[:, None]
        stress = solved(solve, model_of(points, cells, np.isclose(points[:, 1], 200), "xy")).stress
        errors.append(np.sqrt(np.mean((stress - kirsch(points))[radius < 3][:, [0, 1, 3]] ** 2)))
    assert errors[1] < 0.005
    assert np.log2(errors[0] / errors[1]) == approx(2, abs=0.35)


@pytest.mark.parametrize("script", ["pit", "groove", "cast"])
def test_the_solvers_agree_at_every_node(script):
    model = mesh_model(load_script(script), {})
    ours, theirs = (solved(solve, model) for solve in SOLVERS.values())
    assert ours.stress == approx(theirs.stress, abs=0.01 * ours.max_principal.max())


def test_aggregation_levels_leave_the_answer_unchanged(monkeypatch):
    model = mesh_model(load_script("pit"), {})
    two_levels = solved(builtin.solve, model).stress
    monkeypatch.setattr(aggregation, "_MAX_DIRECT_UNKNOWNS", 100)
    assert solved(builtin.solve, model).stress == approx(two_levels, abs=1e-5)


@solvers
def test_a_model_that_nothing_holds_is_refused(solve):
    points, cells = block("tri6")
    with pytest.raises(fepost.FepostError, match="nothing holds the model"):
        solved(solve, model_of(points, cells, points[:, 1] == 1, "x"))


def test_a_fixed_end_carries_the_load():
    points, cells = block("hex20", (2, 8, 2))
    points[:, 1] *= 8
    model = replace(model_of(points, cells, points[:, 1] == 8, ""), fixed=np.flatnonzero(points[:, 1] == 0))
    assert solved(builtin.solve, model).sample([[0.2, 6, 0.7]])[0] == approx(np.eye(6)[1], abs=1e-4)


def test_a_failed_ccx_run_is_an_error_in_its_own_words():
    points, cells = block("tet4")
    model = model_of(points, cells, points[:, 1] == 1, "y")
    deck = calculix_deck.write_deck(model, nominal_case(model, "tension").subcases, 0.3)
    with pytest.raises(fepost.FepostError, match=r"ccx failed: \*ERROR .*nonexistent material"):
        calculix.run_deck(deck.replace("MATERIAL=ELASTIC", "MATERIAL=OTHER"))


def test_a_missing_ccx_is_named(monkeypatch, refused):
    monkeypatch.setenv("FEPOST_CCX", "no-such-ccx")
    assert "calculix-ccx" in refused("run pit --solver calculix")


def bar_of(kind):
    """Along y from 0 to 8, with an end of 2 by 2 or of radius 1, as a quarter that starts at a mirror or a clamp."""
    points, cells = block("hex20", (2, 16, 2)) if kind == "square" else block("quad8", (3, 16))
    points[:, 1] *= 8
    return model_of(points, cells, points[:, 1] == 8, "xyz" if kind == "square" else "y", kind == "round")


PLACES = np.random.default_rng(0).uniform([-0.7, -4, -0.7], [0.7, 4, 0.7], (40, 3))


@solvers
@pytest.mark.parametrize("kind", ["square", "round"])
def test_bending_is_linear_on_both_sides_of_every_mirror(solve, kind):
    field = solved(solve, replace(bar_of(kind), spots={"top": np.array([0, 0, 1.0])}), "bending")
    assert field.sample(PLACES) == approx(np.outer(PLACES[:, 2], np.eye(6)[1]), abs=0.007)


@solvers
def test_a_round_bar_twists_as_coulomb_says(solve):
    field = solved(solve, bar_of("round"), "torsion")
    assert field.axisymmetric
    assert field.sample(PLACES) == approx(PLACES[:, [2, 0]] @ (np.eye(6)[[3, 4]] * [[1], [-1]]), abs=0.007)


@solvers
def test_a_square_bar_twists_as_st_venant_says(solve):
    points, cells = block("hex20", (5, 10, 5))
    points[:, 1] *= 5
    model = model_of(points, cells, points[:, 1] == 5, "xyz")
    assert nominal_case(model, "torsion").moment == approx([0, 0.2082 * 2**3, 0], rel=0.002)  # Timoshenko's table
    middles = solved(solve, model, "torsion").sample([[1, 1, 0], [-1, -1, 0], [0, -1, 1]])
    assert middles[[0, 1, 2], [4, 4, 3]] == approx([-1, 1, 1], abs=0.01)


@solvers
@pytest.mark.parametrize("kind", ["square", "round"])
def test_any_force_and_moment_reach_every_section_of_a_cantilever(solve, kind):
    model = bar_of(kind)
    rollers = {axis: nodes for axis, nodes in model.rollers.items() if axis != "y"}
    model = replace(model, fixed=model.rollers["y"], rollers=rollers, symmetry=dict.fromkeys(rollers, 0))
    force, moment, at = np.array([0.3, 2, -0.2]), np.array([1, -1.5, 0.7]), np.array([0.5, 9, 0])
    field = solved(solve, model, [Push("load", 0.25, force, moment, at)])
    line, weights = np.polynomial.legendre.leggauss(40)
    first, second = (one.ravel() for one in np.meshgrid(line, line))
    points, areas = np.c_[first, 0 * first, second], np.outer(weights, weights).ravel()
    if kind == "round":
        radius = (first + 1) / 2
        points = np.c_[radius * np.cos(np.pi * second), 0 * first, radius * np.sin(np.pi * second)]
        areas = areas * radius * np.pi / 2
    pulls = field.sample(points + np.array([0, 4.25, 0]))[:, [3, 1, 4]] * areas[:, None]
    assert pulls.sum(axis=0) == approx(force - [0, 0.25 * areas.sum(), 0], abs=0.01)
    assert np.cross(points, pulls).sum(axis=0) == approx(moment + np.cross(at - [0, 4.25, 0], force), abs=0.015)


@solvers
def test_plane_stress_has_no_stress_across_and_stretches_by_youngs_modulus(solve):
    points, cells = block("tri6")
    field = solved(solve, replace(model_of(points, cells, points[:, 1] == 1, "xy"), plane_stress=True))
    assert field.stress == approx(np.tile(np.eye(6)[1], (len(points), 1)), abs=1e-4)
    assert field.displacement * 210_000 == approx(points * [-0.3, 1, 0], abs=1e-4)
