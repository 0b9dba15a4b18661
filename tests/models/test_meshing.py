"""Running gmsh: convergence, the limit on the mesh's size, and distorted cells."""

import importlib.util
import shutil

import pytest
from pytest import approx

import fepost
from fepost.analysis import solve_model
from fepost.models import meshing
from fepost.models.script import read_script
from tests.models.case_files import PLATE_CASE, PLATE_SCRIPT


@pytest.mark.slow
@pytest.mark.parametrize("options", ["", "Recombine Surface{1};", "Mesh 2;", "Mesh.MeshSizeFactor = 0.8;"])
def test_a_users_script_converges_to_kirschs_solution(write, options):
    write("plate.geo", PLATE_SCRIPT + options)
    result = fepost.run(write("plate.toml", PLATE_CASE), {"model.radius": 0.8}, converge=True)
    assert result.converge.converged
    assert result.converge.change < 0.01
    assert result.converge.refine > 1
    assert result.kt == approx(3, rel=0.01)

    relative_radius = 1.125  # The point method reads the stress 0.1 mm from a hole of radius 0.8 mm.
    kirsch_stress = 100 * (1 + 0.5 / relative_radius**2 + 1.5 / relative_radius**4)
    assert result.tcd["point"].stress == approx(kirsch_stress, rel=0.01)
    assert result.tcd["point"].cycles is None


@pytest.mark.survey
def test_a_huge_mesh_is_refused_from_its_forecast(refused):
    assert "past the limit of 1,000,000" in refused("run pit --set model.refine=100")


@pytest.mark.slow
def test_convergence_that_meets_the_size_limit_says_so(monkeypatch, codes):
    monkeypatch.setattr(meshing, "MAX_NODES", 4000)
    result = fepost.run("groove", converge=True)
    assert not result.converge.converged
    assert "not-converged" in codes(result)


@pytest.mark.slow
def test_a_peak_in_a_distorted_cell_is_remeshed_and_then_flagged(monkeypatch, codes):
    sound = fepost.run("groove")
    monkeypatch.setattr(solve_model, "POOR_QUALITY", 1.1)  # No cell is better than 1, so all count as distorted.
    distorted = fepost.run("groove")
    assert distorted.nodes > 2 * sound.nodes
    assert "distorted-cell" in codes(distorted) - codes(sound)


def test_a_scaled_mesh_is_named_in_an_error_that_follows(write, monkeypatch):
    monkeypatch.setattr(meshing, "MAX_NODES", 10)
    script = read_script(write("plate.geo", PLATE_SCRIPT + "Mesh.ScalingFactor = 1000;")).value
    with pytest.raises(meshing.MeshSizeError) as raised:
        meshing.mesh_script(script, {})
    assert "sets Mesh.ScalingFactor" in raised.value.__notes__[0]


def test_a_missing_gmsh_is_named(monkeypatch, refused):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "gmsh was not found" in refused("run lop")
