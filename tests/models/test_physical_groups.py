"""The meaning of the physical groups in a user's script."""

import pytest
from pytest import approx

import fepost
from fepost.models.meshing import mesh_script
from fepost.models.script import read_script
from tests.models.case_files import PLATE_CASE, PLATE_SCRIPT


@pytest.mark.parametrize(
    ("original", "replacement", "message"),
    [
        ('"load"', '"Load"', "Did you mean 'load'"),
        ('Physical Curve("load") = {3};', "", "needs a physical group named 'load'"),
        ('Physical Curve("symmetry_y") = {1};', "", "nothing holds the model"),
        ('("symmetry_x") = {4}', '("symmetry_x") = {1}', "does not lie in one plane"),
        ("Line(2) =", "Lyne(2) =", "line 5"),
    ],
)
def test_faults_in_a_script_are_named(write, refused, original, replacement, message):
    write("plate.geo", PLATE_SCRIPT.replace(original, replacement))
    assert message in refused("run", write("plate.toml", PLATE_CASE))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("original", "replacement"),
    [
        ('"load") = {3}', '"load") = {-3}'),
        ('"body") = {1}', '"body") = {-1}; Physical Curve("body") = {2}'),
        ('"symmetry_x") = {4}', '"symmetry_x") = {-4}; Physical Point("symmetry_x") = {5}'),
        ("Curve Loop", "Mesh.MshFileVersion = 2.2; Curve Loop"),
        ("Curve Loop", "Mesh.SaveParametric = 1; Curve Loop"),
        ("Curve Loop", "Mesh.Format = 39; Curve Loop"),
        ("Curve Loop", "Mesh.NbPartitions = 2; Curve Loop"),
        ("Curve Loop", "Mesh.SaveAll = 1; Curve Loop"),
        ("= {2};\n", '= {2};\nMesh 2; Mesh.MshFileVersion = 2.2; Save "own.msh";\n'),
    ],
)
def test_signs_shared_names_and_output_options_change_nothing(write, original, replacement):
    assert original in PLATE_SCRIPT
    write("plate.geo", PLATE_SCRIPT.replace(original, replacement))
    result = fepost.run(write("plate.toml", PLATE_CASE))
    assert result.kt == approx(3.0, rel=0.02)  # Kirsch's value. The tolerance is this mesh's error.


def test_one_name_in_two_dimensions_keeps_both(write):
    extra_groups = 'Physical Point("fixed") = {6}; Physical Curve("fixed") = {2}; Physical Point("load") = {3};'
    script = read_script(write("plate.geo", PLATE_SCRIPT + extra_groups)).value
    model = mesh_script(script, {}).value
    assert set(model.mesh.points[model.fixed, 0].round(6)) == {0, 40}


def test_a_group_without_a_meaning_is_reported(write, codes):
    script = read_script(write("plate.geo", PLATE_SCRIPT + 'Physical Curve("rim") = {5};')).value
    assert codes(mesh_script(script, {}).diagnostics) == {"group-ignored"}
