"""One contract for both solvers."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.case.source import SOLVERS
from fepost.field.boundary import boundary_faces
from fepost.field.mesh import Mesh
from fepost.models.meshing import mesh_model
from fepost.models.model import Model, upright
from fepost.models.script import load_script
from fepost.solvers import builtin, calculix, multigrid
from tools.sample_meshes import block, kirsch, ring

solvers = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


def model_of(points, cells, loaded, rollers, axisymmetric=False):
    mesh = upright(Mesh(points, cells))
    load = [faces.select(loaded[faces.nodes].all(axis=1)) for faces in boundary_faces(mesh)]
    nodes = {axis: np.flatnonzero(np.abs(points[:, "xyz".index(axis)]) < 1e-9) for axis in rollers}
    return Model(
        mesh,
        [f for f in load if len(f)],
        np.zeros(0, int),
        dict.fromkeys(rollers, 0),
        nodes,
        axisymmetric,
        {},
        None,
        "",
    )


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
    stress = solve(model_of(points, cells, loaded, held), 0.3).stress_field.stress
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
    hoop = solve(model, 0.3).stress_field.max_principal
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
        stress = solve(model_of(points, cells, np.isclose(points[:, 1], 200), "xy"), 0.3).stress_field.stress
        errors.append(np.sqrt(np.mean((stress - kirsch(points))[radius < 3][:, [0, 1, 3]] ** 2)))
    assert errors[1] < 0.005
    assert np.log2(errors[0] / errors[1]) == approx(2, abs=0.35)


@pytest.mark.parametrize("script", ["pit", "groove", "cast"])
def test_the_solvers_agree_at_every_node(script):
    model = mesh_model(load_script(script), {})
    ours, theirs = (solve(model, 0.3).stress_field for solve in SOLVERS.values())
    assert ours.stress == approx(theirs.stress, abs=0.01 * ours.max_principal.max())


def test_aggregation_levels_leave_the_answer_unchanged(monkeypatch):
    model = mesh_model(load_script("pit"), {})
    two_levels = builtin.solve(model, 0.3).stress_field.stress
    monkeypatch.setattr(multigrid, "_DIRECT_SIZE", 100)
    assert builtin.solve(model, 0.3).stress_field.stress == approx(two_levels, abs=1e-5)


@solvers
def test_a_model_that_nothing_holds_is_refused(solve):
    points, cells = block("tri6")
    with pytest.raises(fepost.FepostError, match="nothing holds the model"):
        solve(model_of(points, cells, points[:, 1] == 1, "x"), 0.3)


def test_a_fixed_end_carries_the_load():
    points, cells = block("hex20", (2, 8, 2))
    points[:, 1] *= 8
    model = replace(model_of(points, cells, points[:, 1] == 8, ""), fixed=np.flatnonzero(points[:, 1] == 0))
    assert builtin.solve(model, 0.3).stress_field.sample([[0.2, 6, 0.7]])[0] == approx(np.eye(6)[1], abs=1e-4)


def test_a_failed_ccx_run_is_an_error_in_its_own_words():
    points, cells = block("tet4")
    deck = calculix.deck(model_of(points, cells, points[:, 1] == 1, "y"), 0.3)
    with pytest.raises(fepost.FepostError, match=r"ccx failed: \*ERROR .*nonexistent material"):
        calculix.run_deck(deck.replace("MATERIAL=ELASTIC", "MATERIAL=OTHER"))


def test_a_missing_ccx_is_named(monkeypatch, refused):
    monkeypatch.setenv("FEPOST_CCX", "no-such-ccx")
    assert "calculix-ccx" in refused("run pit --solver calculix")
