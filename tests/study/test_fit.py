"""Fits recover the laws from which their tables were made, and report their errors honestly."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fepost
from fepost.io.files.output import csv_text
from fepost.study.fit import score_against_table

ROW_COUNT = 40


def power_law(depth, length):
    """Return the values of the column "a.power"."""
    return 1 + 2 * depth**0.7 / length


@pytest.fixture
def table(write):
    """The file t.csv, with a power law, Jie and Susmel's published formula, and noise, for random sizes of a pit."""
    random = np.random.default_rng(0)
    depths = random.uniform(0.15, 0.55, ROW_COUNT)
    lengths = random.uniform(3.4, 3.6, ROW_COUNT)
    columns = {
        "diameter": np.full(ROW_COUNT, 5),
        "Depth (mm)": depths,
        "length": lengths,
        "a.power": power_law(depths, lengths),
        "published": [fepost.semi_ellipsoid_kt(5, *sizes) for sizes in zip(depths, lengths, strict=True)],
        "noise": np.exp(random.normal(0, 0.1, ROW_COUNT)),
    }
    return write("t.csv", csv_text(list(columns), np.column_stack(list(columns.values()))))


@pytest.mark.parametrize(
    "options",
    [
        {"variables": ["depth", "length"], "degree": 1, "offset": 1},
        pytest.param({"form": "1 + a*depth^b/length"}, marks=pytest.mark.slow),
    ],
)
def test_a_polynomial_and_a_free_form_recover_a_power_law(table, options):
    formula = fepost.fit_formula(table, "a.power", **options).formula
    assert formula.max_error < 1e-6
    assert formula({"depth": 0.3, "length": 3.5}) == approx(power_law(0.3, 3.5))


@pytest.mark.survey
def test_jie_and_susmels_form_recovers_their_formula(table):
    assert fepost.fit_formula(table, "published", form="jie-susmel").formula.max_error < 1e-6


def test_a_score_is_the_formulas_relative_error(table):
    assert fepost.score_formula(table, "published", "jie-susmel").formula.max_error < 1e-12
    assert fepost.score_formula(table, "a.power", "1.1*(1 + 2*depth^0.7/length)").formula.rms_error == approx(0.1)


def test_cross_validation_exposes_overfitting(table):
    formula = fepost.fit_formula(table, "noise", ["depth", "length"], degree=4).formula
    error_on_fitted_rows = fepost.score_formula(table, "noise", formula.expression).formula.rms_error
    assert error_on_fitted_rows < 0.1 < formula.rms_error


def test_a_row_with_no_target_is_left_out_with_a_diagnostic(write):
    result = score_against_table(write("t.csv", "x,y\n1,2\n2,\n3,6\n"), "y", "2*x")
    assert result.value.actual.tolist() == [2, 6]
    assert [diagnostic.code for diagnostic in result.diagnostics] == ["rows-skipped"]


def test_a_saved_fit_is_evaluated_within_its_range_only(table, cli, refused, write, codes):
    cli("fit t.csv --target a.power --x depth/length --offset 1 --out my.json")
    assert cli("kt my.json depth=0.3 length=3.5")["kt"] == approx(power_law(0.3, 3.5), rel=0.002)
    assert "depth/length = 1 is outside" in refused("kt my.json depth=3 length=3")
    assert "formula-range" in codes(cli("kt my.json depth=3 length=3 --extrapolate"))
    assert "needs a value for length" in refused("kt my.json depth=3")

    content = json.loads(Path("my.json").read_text())
    write("later.json", json.dumps(content | {"version": 2}))
    assert "upgrade fepost" in refused("kt later.json depth=0.3 length=3.5")


def test_a_misspelt_column_and_too_few_rows_are_refused(table, refused):
    assert "Did you mean 'length'" in refused("fit t.csv --target noise --form a*lenght")
    assert "too few" in refused("fit t.csv --target noise --x depth --x length --degree 8")
