"""A coarse result file's error is estimated, and submodels then bring its stress to the true one."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import fepost
from tests.analysis.refinement.coarse_results import (
    NOTCHES,
    SHAFT_POINT_STRESS,
    SHAFT_SCRIPT,
    messages,
    save_vtu,
    solve_script,
)
from tools import mesh_study

pytestmark = pytest.mark.slow


@pytest.fixture
def bent_shaft():
    """The stress field of a shouldered shaft in bending, on coarse tetrahedra."""
    return solve_script(SHAFT_SCRIPT, '[load]\nmode = "bending"')


@pytest.mark.parametrize("name", [name for name in NOTCHES if "Shoulder" not in name])
def test_submodels_find_a_known_kt_on_every_shape_of_cell(name, tmp_path, codes):
    result = fepost.run(mesh_study.solved(NOTCHES[name], tmp_path), refine=True)
    assert result.kt == approx(NOTCHES[name].kt, rel=0.025 if "tet10" in name else 0.01)
    assert result.refine.spots[0].levels >= 2
    assert codes(result) <= {"plane-assumed"}


def test_a_coarse_shaft_is_called_unsafe_with_its_error_and_is_then_mended(bent_shaft, cli, unsafe):
    file = save_vtu(bent_shaft)
    true_stress = SHAFT_POINT_STRESS["bending"]

    coarse = cli(f"tcd {file} --length 0.2 --method point")
    estimate = coarse["mesh_error"]
    assert estimate["error"] == approx(coarse["point"] / true_stress - 1, abs=0.04)
    assert estimate["life_factor"] == approx((1 + estimate["error"]) ** -5)
    assert "coarse-mesh" in unsafe(coarse)
    assert "--refine" in messages(coarse, "coarse-mesh")
    assert "coarse-mesh" in unsafe(cli(f"map {file} --length 0.2"))

    refined = cli(f"tcd {file} --length 0.2 --method point --refine --out out")
    assert refined["point"] == approx(true_stress, rel=0.015)
    assert not unsafe(refined)
    assert refined["refine"]["change"] == approx(refined["point"] / coarse["point"] - 1)

    # The files that it writes keep the halved cells.
    reread = cli("tcd out/field.vtu --length 0.2 --method point")
    assert reread["point"] == approx(refined["point"], rel=0.02)
    assert not reread["mesh_error"]["rough"]
    submodel = meshio.read("out/submodel.vtu")
    assert submodel.cell_data["level"][0].max() >= 2
    assert submodel.point_data["max_principal"].max() == approx(1.8, rel=0.03)

    # A later run without submodels leaves no stale file behind.
    cli(f"tcd {file} --length 0.2 --method point --out out")
    assert not Path("out/submodel.vtu").exists()


def test_without_displacements_the_error_is_rough_and_nothing_is_refined(bent_shaft, cli, unsafe):
    file = save_vtu(bent_shaft, has_displacements=False)
    answer = cli(f"tcd {file} --length 0.2 --method point --refine")
    assert "no displacements" in messages(answer, "not-refined")
    assert "coarse-mesh" in unsafe(answer)
    assert answer["mesh_error"]["rough"]
    assert answer["mesh_error"]["error"] == approx(answer["point"] / SHAFT_POINT_STRESS["bending"] - 1, abs=0.04)


def test_a_stress_that_is_read_by_hand_is_checked_too(bent_shaft):
    path_from_peak = fepost.focus_path(bent_shaft, fepost.hot_spots(bent_shaft)[0])
    with fepost.collect_warnings() as warnings:
        path_from_peak.effective_stress("line", 5)  # So long a mean hardly depends on the mesh.
        assert not warnings
        path_in_fillet = fepost.focus_path(bent_shaft, (0, -10.08, 1.45), (0, 1, -0.3))
        path_in_fillet.effective_stress("point", 0.02)
    assert [warning.code for warning in warnings] == ["coarse-mesh"]


@pytest.mark.survey
def test_every_channel_is_refined(cli, write):
    for mode in ("bending", "torsion"):
        save_vtu(solve_script(SHAFT_SCRIPT, f'[load]\nmode = "{mode}"'), f"{mode}.vtu")
    channels = "[channel.bending]\n{0}range = 300\n[channel.torsion]\n{1}range = 200\nphase = 90\n"
    tcd = '[tcd]\nlength = 0.2\nmethods = ["point"]\ncriterion = "findley"\nmaterial = "steel"\nuts = 700\n'
    write("coarse.toml", channels.format('file = "bending.vtu"\n', 'file = "torsion.vtu"\n') + tcd)
    write("fine.toml", '[model]\nscript = "shaft"\n' + channels.format("", "") + tcd)
    true_safety_factor = cli("run fine.toml")["verdict"]["safety_factor"]
    assert cli("run coarse.toml --refine")["verdict"]["safety_factor"] == approx(true_safety_factor, rel=0.015)


@pytest.mark.parametrize("name", ["Hole, quad8", "Bar with a groove, tet10"])
def test_a_part_that_is_turned_with_its_mirrors_gives_the_same(name, write):
    field = solve_script(NOTCHES[name].script)

    def refined_kt(rotation):
        file = save_vtu(field, rotation=rotation)
        case = write("result.toml", f'[result]\nfile = "{file}"\nnominal = 1')
        return fepost.run(case, refine=True).kt

    oblique_rotation = Rotation.from_rotvec([0.4, -0.9, 0.3]).as_matrix()
    assert refined_kt(oblique_rotation) == approx(refined_kt(np.eye(3)), rel=0.005)


def extruded_attachment_script():
    """Return a gmsh script of the shipped attachment's section, extruded by 12 mm into coarse tetrahedra."""
    corners = [(0, 0), (41, 0), (41, 5), (11, 5), (5, 11), (5, 44), (0, 44)]
    script = "".join(f"Point({number}) = {{{x}, {y}, 0}};" for number, (x, y) in enumerate(corners, start=1))
    script += "".join(f"Line({number}) = {{{number}, {number % 7 + 1}}};" for number in range(1, 8))
    script += "Curve Loop(1) = {1 : 7}; Plane Surface(1) = {1};\n"
    script += 'out() = Extrude {0, 0, 12} { Surface{1}; }; Physical Volume("body") = {out(1)}; Mesh.MeshSizeMax = 4;\n'
    script += 'Physical Surface("symmetry_y") = {out(2)}; Physical Surface("load") = {out(3)};\n'
    return script + 'Physical Surface("symmetry_x") = {out(8)};'


@pytest.mark.survey
def test_a_long_sharp_toe_in_coarse_tetrahedra_is_refined_to_the_plane_models_stress(cli):
    # With no Poisson's effect, the solid's true stress is the plane model's all along the toe.
    plane_result = fepost.run("attachment", {"tcd.length": 0.4, "load.range": 1, "model.poisson": 0})
    file = save_vtu(solve_script(extruded_attachment_script(), "poisson = 0\n"))
    answer = cli(f"tcd {file} --length 0.4 --method point --symmetry x=0,y=0 --box 0,0,2,30,30,10 --refine")
    assert answer["point"] == approx(plane_result.tcd["point"].stress, rel=0.03)


@pytest.mark.survey
def test_the_shared_shafts(outside, cli, unsafe):
    files = {mesh: outside(f"parts/shaft_{mesh}.frd") for mesh in ("coarse", "fine", "linear")}
    unrefined = {mesh: cli(f"tcd {file} --length 0.2") for mesh, file in files.items()}
    assert unsafe(unrefined["coarse"])
    assert not unsafe(unrefined["fine"])
    assert unsafe(unrefined["linear"])
    refined_stress = cli(f"tcd {files['coarse']} --length 0.2 --refine")["point"]
    assert refined_stress == approx(unrefined["fine"]["point"], rel=0.03)
    assert refined_stress == approx(100 * SHAFT_POINT_STRESS["bending"], rel=0.01)
