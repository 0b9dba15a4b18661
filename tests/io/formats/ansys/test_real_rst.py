"""Real Ansys results, against Ansys' own tools."""

import numpy as np
import pytest
from pytest import approx

import fepost
from tests.io.formats.real_files import MORE_RESULTS, needs_more_results

library = pytest.importorskip("ansys.mapdl.reader.rst", reason="the extra 'ansys' is not installed")


@pytest.mark.slow
def test_nodal_stress_matches_that_of_ansys_own_reader(results):
    path = results / "ansys/beam_solid186.rst"
    _, library_stress = library.Result(str(path)).nodal_stress(0)
    stress = fepost.read(path).stress
    at_corners = np.isfinite(library_stress)
    assert stress[at_corners] == approx(library_stress[at_corners], abs=0.01)
    assert np.isfinite(stress).all()


@needs_more_results
def test_the_peak_of_a_shell_model(cli, no_child):
    spot = cli("hotspots --step 1", MORE_RESULTS / "ansys/shell181.rst")["hotspots"][0]
    assert spot["stress"] == approx(91.58, abs=0.005)


@needs_more_results
@pytest.mark.parametrize(("export_name", "face"), [("top", "top"), ("bot", "bottom")])
def test_shells_agree_with_mechanicals_export(export_name, face, no_child):
    field = fepost.read(MORE_RESULTS / "ansys/mixed_shell_solid.rst")
    nodes = [node for node in np.flatnonzero(field.mesh.used) if field.face_at(node) in (face, None)]
    mid_surface_points = (field.points - field.assembly.shells.offsets)[nodes]
    xx_stress = field.stress[nodes, 0]

    export = np.loadtxt(MORE_RESULTS / f"ansys/mixed_shell_solid.stress_{export_name}_nodal_combined.txt", skiprows=1)
    for _, *point, exported_stress in export:
        is_at_point = np.linalg.norm(mid_surface_points - point, axis=1) < 0.01
        assert np.abs(xx_stress[is_at_point] - exported_stress).min() < 1e-3
