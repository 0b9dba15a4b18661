"""The shipped scripts against independent CalculiX models, good to 0.5% (1% for hemispheres), and users' scripts."""

import importlib.util
import shutil

import pytest
from pytest import approx

import fepost
from fepost.models import meshing
from fepost.models.script import load_script

PLATE = """
DefineConstant[ radius = {1, Min 0.1, Max 5, Name "Plate/Radius, mm"}, size = Max(40, 1) ];  // was: other = 3
Point(1) = {0, 0, 0}; Point(2) = {radius, 0, 0, radius / 6}; Point(3) = {size, 0, 0, size / 4};
Point(4) = {size, size, 0, size / 4}; Point(5) = {0, size, 0, size / 4}; Point(6) = {0, radius, 0, radius / 6};
Line(1) = {2, 3}; Line(2) = {3, 4}; Line(3) = {4, 5}; Line(4) = {5, 6}; Circle(5) = {6, 1, 2};
Curve Loop(1) = {-5 : -1}; Plane Surface(1) = {1};
Physical Surface("body") = {1}; Physical Curve("load") = {3};
Physical Curve("symmetry_y") = {1}; Physical Curve("symmetry_x") = {4}; Physical Point("spot_hole") = {2};
"""
CASE = '[model]\nscript = "plate.geo"\n[load]\nrange = 100\n[tcd]\nlength = 0.2\n'


def run(case, names, values, **options):
    return fepost.run(
        case, {f"model.{name}": value for name, value in zip(names.split(), values, strict=False)}, **options
    )


@pytest.mark.parametrize(
    ("sizes", "pit", "groove"),
    [
        ((5, 0.246, 0.89, 0.89), 1.73, 2.213),
        ((7, 0.184, 4.06, 3.36), 1.124, 1.207),
        ((7, 0.403, 9.93, 5.68), 1.146, 1.305),
        ((5, 0.5, 8, 8), 1.309, 1.603),
        ((5, 0.5, 3, 3), 1.553, 1.907),
        ((7, 0.48, 3.66, 1.32), 1.271, 1.640),
        ((7, 0.6, 6.26, 1.32), 1.184, 1.583),
        ((6.4, 0.54, 1.08, 1.08), 2.14, None),
    ],
)
def test_kt_of_pits_and_grooves(sizes, pit, groove):
    assert run("pit", "diameter depth length width", sizes).kt == approx(pit, rel=0.01)
    assert groove is None or run("groove", "diameter depth length", sizes).kt == approx(groove, rel=0.005)


@pytest.mark.parametrize(
    ("sizes", "throat", "gross"),
    [
        ((16, 1.6), 1.162, 1.549),
        ((16, 0.2), 1.073, 1.431),
        ((16, 3.2), 1.124, 1.499),
        ((12, 1.6), 1.081, 1.622),
        ((20, 1.6), 1.214, 1.518),
    ],
)
def test_lop_factors(sizes, throat, gross):
    result = run("lop", "thickness gap", sizes)
    assert (result.one_mm["root"].throat_factor, result.one_mm["root"].factor) == approx((throat, gross), rel=0.005)
    assert result.kt is None


@pytest.mark.parametrize(
    ("case", "sizes", "spot", "factor", "solver"),
    [
        ("cruciform", (14, 14, 6, 0), "root", 2.053, "calculix"),
        ("cruciform", (14, 14, 6, 0), "toe", 1.748, "builtin"),
        ("cruciform", (14, 14, 8, 1), "root", 1.577, "builtin"),
        ("cruciform", (16, 16, 9, 1), "root", 1.712, "builtin"),
        ("attachment", (10, 10, 6), "toe", 1.043, "builtin"),
        ("attachment", (20, 20, 12), "toe", 1.230, "calculix"),
        ("attachment", (25, 12, 8), "toe", 1.216, "builtin"),
    ],
)
def test_fillet_weld_factors(case, sizes, spot, factor, solver):
    result = run(case, "thickness cross_thickness leg penetration", sizes, solver=solver)
    assert result.one_mm[spot].factor == approx(factor, rel=0.005)


def test_a_half_cruciform_with_equal_plates_is_the_quarter_one(codes):
    result = fepost.run(
        "cruciform", {"model.other_thickness": 14, "one_mm.other_root": {"toward": [0, 1, 0], "fan": 15}}
    )
    assert [result.one_mm[name].factor for name in ("root", "other_root")] == approx([2.053, 2.053], rel=0.005)
    assert "spot-skipped" in codes(result)  # the other toe


def test_a_single_sided_slot_tends_to_an_edge_crack():
    # Near the tip, S = K / √(2 π r) with K = 2.826 √(π a) for an edge crack at a/t = 0.5 (Tada et al.).
    factor = run("lop", "thickness height gap sides", (1000, 500, 0.02, 1)).one_mm["root"].factor
    assert factor == approx(2.826 * (500 / 2) ** 0.5, rel=0.015)


def test_the_gusset_stresses_and_life():
    result = fepost.run("gusset", {"crack.shape": "flat", "crack.half_length": 2})
    assert result.workings.crack_path.stress([0.2, 0.5, 1, 2]) == approx([2.24, 1.71, 1.43, 1.23], rel=0.01)
    assert result.workings.crack.profile.weighted_mean([0.2, 1]) == approx([2.89, 1.81], rel=0.02)
    assert 92_000 / 3 < result.crack.cycles < 92_000  # the short-life bound lies below the paper's mean of both


@pytest.mark.parametrize("options", ["", "Recombine Surface{1};", "Mesh 2;", "Mesh.MeshSizeFactor = 0.8;"])
def test_a_users_script_converges_to_kirschs_kt(write, options):
    write("plate.geo", PLATE + options)
    result = fepost.run(write("plate.toml", CASE), {"model.radius": 0.8}, converge=True)
    assert result.converge.converged and result.converge.change < 0.01 and result.converge.refine > 1
    assert result.kt == approx(3, rel=0.01)
    assert result.tcd["point"].stress == approx(100 * (1 + 0.5 / 1.125**2 + 1.5 / 1.125**4), rel=0.01)
    assert result.tcd["point"].cycles is None


def test_parameters_are_found_in_included_files_and_not_in_comments(write):
    write("parts/plate é.geo", PLATE)
    assert load_script(write("main.geo", 'Include "parts/plate é.geo";')).parameters == ("radius", "size")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"load"', '"Load"', "Did you mean 'load'"),
        ('Physical Curve("load") = {3};', "", "needs a physical group named 'load'"),
        ('Physical Curve("symmetry_y") = {1};', "", "nothing holds the model"),
        ('("symmetry_x") = {4}', '("symmetry_x") = {1}', "does not lie in one plane"),
        ("Line(2) =", "Lyne(2) =", "line 5"),
    ],
)
def test_faults_in_a_script_are_named(write, refused, old, new, message):
    write("plate.geo", PLATE.replace(old, new))
    assert message in refused("run", write("plate.toml", CASE))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("pit --set model.detph=1", "Did you mean 'depth'"),
        ("pit --set load.rnage=1", "Did you mean 'range'"),
        ("pit --set tdc.length=1", "Did you mean 'tcd'"),
        ("cruciform --set one_mm.root.fann=1", "Did you mean 'fan'"),
        ("pit --set model.depth=0,3", "valid number"),
        ("pit --set model.depth=nan", "finite"),
        ("pit --set model.depth=3", "depth 3 must be"),
        ("lop --set model.height=16", "height 16 must be"),
        ("cruciform --set model.penetration=7", "penetration 7 must be"),
        ("pit --set load.ratio=1", "less than 1"),
        ("groove --set tcd.spot=botom", "Did you mean 'bottom'"),
        ("pti", "Did you mean 'pit'"),
        ("pit --set model.refine=100", "past the limit of 1,000,000"),
    ],
)
def test_bad_cases_are_refused_with_the_cause(refused, arguments, message):
    assert message in refused(f"run {arguments}")


def test_a_missing_gmsh_is_named(monkeypatch, refused):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "gmsh was not found" in refused("run lop")


def test_convergence_that_meets_the_size_limit_says_so(monkeypatch, codes):
    monkeypatch.setattr(meshing, "MAX_NODES", 4000)
    result = fepost.run("groove", converge=True)
    assert not result.converge.converged and "not-converged" in codes(result)


def test_a_peak_in_a_distorted_cell_is_remeshed_and_then_flagged(monkeypatch, codes):
    from fepost.analysis import solve_model as modelling

    plain = fepost.run("groove")
    monkeypatch.setattr(modelling, "POOR_QUALITY", 1.1)
    result = fepost.run("groove")
    assert result.nodes > 2 * plain.nodes and "distorted-cell" in codes(result) - codes(plain)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"load") = {3}', '"load") = {-3}'),
        ('"body") = {1}', '"body") = {-1}; Physical Curve("body") = {2}'),
        ('"symmetry_x") = {4}', '"symmetry_x") = {-4}; Physical Point("symmetry_x") = {5}'),
        *(
            ("Curve Loop", f"Mesh.{option}; Curve Loop")
            for option in (
                "MshFileVersion = 2.2",
                "SaveParametric = 1",
                "Format = 39",
                "NbPartitions = 2",
                "SaveAll = 1",
            )
        ),
        ("= {2};\n", '= {2};\nMesh 2; Mesh.MshFileVersion = 2.2; Save "own.msh";\n'),
    ],
)
def test_signs_shared_names_and_output_options_change_nothing(write, old, new):
    assert old in PLATE
    write("plate.geo", PLATE.replace(old, new))
    assert fepost.run(write("plate.toml", CASE)).kt == approx(3.0, rel=0.02)  # Kirsch; 2% is this mesh's error


def test_one_name_in_two_dimensions_keeps_both(write):
    script = load_script(
        write(
            "plate.geo",
            PLATE + 'Physical Point("fixed") = {6}; Physical Curve("fixed") = {2};' + 'Physical Point("load") = {3};',
        )
    )
    model = meshing.mesh_model(script, {})
    assert set(model.mesh.points[model.fixed, 0].round(6)) == {0, 40}
