import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.io.files.output import csv_text
from fepost.study.expression import Expression
from tools import make_fits, toe_fits


@pytest.fixture
def table(write):
    random = np.random.default_rng(0)
    depth, length = random.uniform(0.15, 0.55, 40), random.uniform(3.4, 3.6, 40)
    published = [fepost.semi_ellipsoid_kt(5, d, c) for d, c in zip(depth, length, strict=True)]
    columns = [np.full(40, 5), depth, length, 1 + 2 * depth**0.7 / length, published, np.exp(random.normal(0, 0.1, 40))]
    return write(
        "t.csv", csv_text(["diameter", "Depth (mm)", "length", "a.power", "published", "noise"], np.array(columns).T)
    )


def test_each_form_recovers_its_own_law(table):
    values = {"depth": 0.3, "length": 3.5}
    for options in ({"variables": ["depth", "length"], "degree": 1, "offset": 1}, {"form": "1 + a*depth^b/length"}):
        formula = fepost.fit_formula(table, "a.power", **options).formula
        assert formula.max_error < 1e-6 and formula(values) == approx(1 + 2 * 0.3**0.7 / 3.5)
    assert fepost.fit_formula(table, "published", form="jie-susmel").formula.max_error < 1e-6
    assert fepost.score_formula(table, "published", "jie-susmel").formula.max_error < 1e-12
    assert fepost.score_formula(table, "a.power", "1.1*(1 + 2*depth^0.7/length)").formula.rms_error == approx(0.1)


def test_cross_validation_exposes_overfitting(table):
    fit = fepost.fit_formula(table, "noise", ["depth", "length"], degree=4)
    in_sample = fepost.score_formula(table, "noise", fit.formula.expression).formula.rms_error
    assert in_sample < 0.1 < fit.formula.rms_error


def test_a_saved_fit_is_evaluated_within_its_range_only(table, cli, refused, write, codes):
    cli("fit t.csv --target a.power --x depth/length --offset 1 --out my.json")
    assert cli("kt my.json depth=0.3 length=3.5")["kt"] == approx(1 + 2 * 0.3**0.7 / 3.5, rel=0.002)
    assert "depth/length = 1 is outside" in refused("kt my.json depth=3 length=3")
    assert "formula-range" in codes(cli("kt my.json depth=3 length=3 --extrapolate"))
    assert "needs a value for length" in refused("kt my.json depth=3")
    write("later.json", json.dumps(json.loads(Path("my.json").read_text()) | {"version": 2}))
    assert "upgrade fepost" in refused("kt later.json depth=0.3 length=3.5")
    assert "Did you mean 'length'" in refused("fit t.csv --target noise --form a*lenght")
    assert "too few" in refused("fit t.csv --target noise --x depth --x length --degree 8")


@pytest.mark.parametrize(
    "text", ["__import__('os')", "a.__class__()", "[1]", "a if b else c", "'x'", "lambda: 1", "a[0]", "1 +", "(" * 500]
)
def test_an_expression_is_arithmetic_or_nothing(text):
    with pytest.raises(fepost.FepostError):
        Expression(text)


@pytest.mark.parametrize(
    ("text", "spreadsheet"),
    [
        ("-x**2", "-(x^2)"),
        ("2^3^x", "2^(3^x)"),
        ("x-(x-1)/(2*x)", "x - (x - 1)/(2*x)"),
        ("log(pi)*x^-1", "LN(PI())*x^(-1)"),
    ],
)
def test_formulas_are_written_as_spreadsheets_read_them(text, spreadsheet):
    assert Expression(text).text() == spreadsheet
    assert Expression(spreadsheet)({"x": 3}) == Expression(text)({"x": 3})


@pytest.mark.parametrize("study", [*make_fits.STUDIES, *toe_fits.STUDIES], ids=lambda study: study.name)
def test_shipped_fits_follow_from_their_tables_and_hold_on_other_models(study):
    for name, column in study.columns.items():
        shipped, remade = fepost.load_formula(name), make_fits.refit(study, name)
        for point in make_fits.check_points(study)[:6]:
            assert shipped(study.parameters(*point)) == approx(remade(study.parameters(*point)), rel=1e-5)
        for table in (study.name, f"{study.name}_check"):
            found = fepost.score_formula(make_fits.TABLES / f"{table}.csv", column, name).formula
            assert found.max_error < (0.02 if study.modes else 0.025)


@pytest.mark.parametrize(
    ("arguments", "value"),  # independent CalculiX models
    [
        ("pit diameter=5 depth=0.5 length=3 width=3", 1.553),
        ("pit diameter=7 depth=0.403 length=9.93 width=5.68", 1.146),
        ("pit diameter=6.4 depth=0.54 length=1.08 width=1.08", 2.14),
        ("lop thickness=16 gap=0.2 height=4", 1.431),
        ("cruciform thickness=14 cross_thickness=14 leg=6 penetration=0 gap=0.1", 2.053),
    ],
)
def test_kt_from_the_shipped_fits(cli, arguments, value):
    assert cli(f"kt {arguments}")["kt"] == approx(value, rel=0.015)


@pytest.mark.parametrize(("mode", "net"), [("tension", 1.777), ("bending", 1.503), ("torsion", 1.269)])
def test_kt_of_a_bar_in_each_mode_is_that_of_an_independent_model(cli, mode, net):
    assert cli(f"kt bar diameter=8 depth=1.5 radius=1.25 angle=60 --mode {mode}")["kt_net"] == approx(net, rel=0.005)


def test_a_mode_with_no_fit_names_those_that_have_one(refused):
    assert "bar, shaft" in refused("kt pit diameter=5 depth=0.5 length=3 width=3 --mode torsion")


@pytest.mark.parametrize(
    ("arguments", "values"),  # in tension and in bending, from a code written apart from fepost
    [
        ("attachment thickness=13 cross_thickness=10 leg=8 angle=45 toe_radius=1", (2.61, 2.07)),
        ("attachment-1mm thickness=25 cross_thickness=25 leg=10 angle=45", (1.286, 0.985)),
        ("butt thickness=20 height=5 width=20 angle=45 toe_radius=1", (2.79, 2.32)),
        ("cruciform-toe thickness=20 cross_thickness=20 leg=14.14 angle=45 toe_radius=1", (4.62, 2.46)),
    ],
)
def test_fits_of_weld_toes(cli, arguments, values):
    assert [cli(f"kt {arguments} --mode {mode}")["kt"] for mode in ("tension", "bending")] == approx(values, rel=0.02)
