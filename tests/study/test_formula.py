"""The shipped formulas agree with their own tables, and with models that were made apart from them."""

import pytest
from pytest import approx

import fepost
from fepost.study.formula import evaluate_formula
from tools import make_fits, toe_fits


@pytest.mark.survey
@pytest.mark.parametrize("study", [*make_fits.STUDIES, *toe_fits.STUDIES], ids=lambda study: study.name)
def test_shipped_fits_follow_from_their_tables_and_hold_on_other_models(study):
    allowed_error = 0.02 if study.modes else 0.025
    for name, column in study.columns.items():
        shipped = fepost.load_formula(name)
        refitted = make_fits.refit(study, name)
        for point in make_fits.check_points(study)[:6]:
            parameters = study.parameters(*point)
            assert shipped(parameters) == approx(refitted(parameters), rel=1e-5)
        for table in (study.name, f"{study.name}_check"):
            score = fepost.score_formula(make_fits.TABLES / f"{table}.csv", column, name)
            assert score.formula.max_error < allowed_error


# The values are from independent CalculiX models.
@pytest.mark.parametrize(
    ("arguments", "kt"),
    [
        ("pit diameter=5 depth=0.5 length=3 width=3", 1.553),
        ("pit diameter=7 depth=0.403 length=9.93 width=5.68", 1.146),
        ("pit diameter=6.4 depth=0.54 length=1.08 width=1.08", 2.14),
        ("lop thickness=16 gap=0.2 height=4", 1.431),
        ("cruciform thickness=14 cross_thickness=14 leg=6 penetration=0 gap=0.1", 2.053),
    ],
)
def test_kt_from_the_shipped_fits(cli, arguments, kt):
    assert cli(f"kt {arguments}")["kt"] == approx(kt, rel=0.015)


@pytest.mark.parametrize(("mode", "net_kt"), [("tension", 1.777), ("bending", 1.503), ("torsion", 1.269)])
def test_kt_of_a_bar_in_each_mode_is_that_of_an_independent_model(cli, mode, net_kt):
    answer = cli(f"kt bar diameter=8 depth=1.5 radius=1.25 angle=60 --mode {mode}")
    assert answer["kt_net"] == approx(net_kt, rel=0.005)


def test_a_mode_with_no_fit_names_those_that_have_one(refused):
    assert "bar, shaft" in refused("kt pit diameter=5 depth=0.5 length=3 width=3 --mode torsion")


# The values are from a code that was written apart from fepost.
@pytest.mark.parametrize(
    ("arguments", "in_tension", "in_bending"),
    [
        ("attachment thickness=13 cross_thickness=10 leg=8 angle=45 toe_radius=1", 2.61, 2.07),
        ("attachment-1mm thickness=25 cross_thickness=25 leg=10 angle=45", 1.286, 0.985),
        ("butt thickness=20 height=5 width=20 angle=45 toe_radius=1", 2.79, 2.32),
        ("cruciform-toe thickness=20 cross_thickness=20 leg=14.14 angle=45 toe_radius=1", 4.62, 2.46),
    ],
)
def test_fits_of_weld_toes(cli, arguments, in_tension, in_bending):
    assert cli(f"kt {arguments} --mode tension")["kt"] == approx(in_tension, rel=0.02)
    assert cli(f"kt {arguments} --mode bending")["kt"] == approx(in_bending, rel=0.02)


def test_extrapolation_is_a_diagnostic_inside_fepost_and_a_warning_for_the_user():
    formula = fepost.Formula(target="y", expression="2*x", ranges={"x": (1, 2)}, rms_error=0, max_error=0, runs=9)
    result = evaluate_formula(formula, {"x": 3}, extrapolate=True)
    assert result.value == 6
    assert [diagnostic.code for diagnostic in result.diagnostics] == ["formula-range"]
    with pytest.warns(fepost.FepostWarning, match="formula-range"):
        formula({"x": 3}, extrapolate=True)
