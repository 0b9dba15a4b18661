"""Fits a formula to a column of a table, or scores one against it."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown
from fepost.io.files.table import Table, read_table, spellings
from fepost.plottable import Plottable
from fepost.recovery.wire_formulas import SEMI_ELLIPSOID_CONSTANTS, SEMI_ELLIPSOID_RANGES
from fepost.study import forms
from fepost.study.expression import Expression
from fepost.study.formula import Formula, load_formula, shipped_formulas

FORMS = ("log-polynomial", "jie-susmel")
_FOLDS = 10
_ROUNDED = 0.015  # of a published range's ends, which have two digits


@dataclass(frozen=True, eq=False)
class Fit(Plottable):
    formula: Formula
    actual: Array
    predicted: Array  # each by a fit that did not see its row; for a score, by the formula itself
    residuals: Array  # predicted / actual - 1


def fit_formula(
    table: str | PathLike[str],
    target: str,
    variables: Sequence[str] = (),
    *,
    form: str = "log-polynomial",
    degree: int = 2,
    offset: float = 0.0,
    start: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a column of a CSV file. The errors are relative, from ten-fold cross-validation.

    variables: columns or expressions of them, such as "depth/diameter"; the range of validity is kept in these.
    form: one of FORMS, or an expression whose names that are no columns are the constants, starting at `start` or 1.
    """
    text = forms.JIE_SUSMEL if form == "jie-susmel" else None if form in FORMS else form
    if text is None and not variables:
        raise FepostError("a polynomial needs its variables, such as --x depth/diameter")
    if form == "jie-susmel":
        variables, start = variables or list(SEMI_ELLIPSOID_RANGES), SEMI_ELLIPSOID_CONSTANTS | dict(start or {})
    names = _names(*variables, *([text] if text else []))
    source = read_table(Path(table), [target, *names])
    constants = _constants(source, _names(text), start or {}) if text else {}
    model = forms.free_form(text, constants) if text else forms.log_polynomial(variables, degree, offset)
    columns, actual = _columns(source, target, [name for name in names if name not in constants])
    folds = np.random.default_rng(0).permutation(len(actual)) % _FOLDS
    if (folds != 0).sum() <= model.constants:
        raise FepostError(f"{len(actual)} rows are too few to fit and to cross-validate {model.constants} constants")
    expression, predicted = model.solve(columns, actual), np.empty(len(actual))
    for fold in np.unique(folds):
        kept, held_out = (
            {name: column[rows] for name, column in columns.items()} for rows in (folds != fold, folds == fold)
        )
        predicted[folds == fold] = Expression(model.solve(kept, actual[folds != fold]))(held_out)
    return _judged(target, expression, variables or list(columns), columns, actual, predicted)


def score_formula(table: str | PathLike[str], target: str, formula: str) -> Fit:
    """Compare with a column: "jie-susmel" as published, a shipped or saved fit, or an expression of the columns."""
    ranges: dict[str, tuple[float, float]] = {}
    if formula == "jie-susmel":
        text = Expression(forms.JIE_SUSMEL).text(SEMI_ELLIPSOID_CONSTANTS)
        ranges = SEMI_ELLIPSOID_RANGES
    elif formula in shipped_formulas() or formula.lower().endswith(".json"):
        saved = load_formula(formula)
        text, ranges = saved.expression, saved.ranges
    else:
        text = Expression(formula).text()
    names = _names(text, *ranges)
    columns, actual = _columns(read_table(Path(table), [target, *names]), target, names)
    outside = np.zeros(len(actual), dtype=bool)
    for variable, (low, high) in ranges.items():
        values = Expression(variable)(columns)
        outside |= (values < low - _ROUNDED * abs(low)) | (values > high + _ROUNDED * abs(high))
    if outside.any():
        warn(
            "formula-range",
            f"{outside.sum()} of {len(actual)} rows lie outside the formula's range, and are scored too",
        )
    return _judged(
        target, text, list(ranges or columns), columns, actual, Expression(text)(columns) * np.ones(len(actual))
    )


def _names(*texts: str) -> list[str]:
    return list(dict.fromkeys(name for text in texts for name in Expression(text).names))


def _constants(table: Table, names: list[str], start: Mapping[str, float]) -> dict[str, float]:
    constants = {name: start.get(name, 1.0) for name in names if name in start or _column(table, name) is None}
    for name in constants:
        if name not in start and len(name) > 3 and difflib.get_close_matches(name, table.header, cutoff=0.7):
            raise FepostError(f"{unknown('column', name, table.header)}. If it is a constant, give it a starting value")
    for name in start:
        if name not in constants:
            raise unknown("constant", name, constants)
    if not constants:
        raise FepostError("the expression has no constant to fit: score it instead")
    return constants


def _column(table: Table, name: str) -> int | None:
    # In a formula, d and D are different things.
    short = len(name) <= 2
    cased = [index for index, heading in enumerate(table.header) if re.split(r"[\s_(\[]", heading)[0] == name]
    return (
        cased[0] if short and len(cased) == 1 else None if short and not cased else table.find(spellings([name], "mm"))
    )


def _columns(table: Table, target: str, names: list[str]) -> tuple[dict[str, Array], Array]:
    """The rows that have a target value. A failed run has none."""
    index = table.require([target])
    actual, columns = table.numbers(index, allow_empty=True), {}
    if not np.isfinite(actual).any():
        raise FepostError(f"{table.path}: the column '{target}' has no values")
    if np.isnan(actual).any():
        warn("rows-skipped", f"{np.isnan(actual).sum()} of {len(actual)} rows have no {target}, and are left out")
    if (actual == 0).any():
        raise table.error(int(np.argmax(actual == 0)), index, "errors are relative, so the target must not be zero")
    for name in names:
        column = _column(table, name)
        column = table.require([name]) if column is None else column
        if column == index:
            raise FepostError(f"the target, {target}, cannot also be a variable")
        values = table.numbers(column, allow_empty=True)
        if (empty := np.isnan(values) & ~np.isnan(actual)).any():
            raise table.error(int(empty.argmax()), column, "the cell is empty")
        columns[name] = values[~np.isnan(actual)]
    return columns, actual[~np.isnan(actual)]


def _judged(
    target: str, expression: str, variables: Sequence[str], columns: forms.Columns, actual: Array, predicted: Array
) -> Fit:
    residuals = predicted / actual - 1
    if not np.isfinite(residuals).all():
        raise FepostError(f"the formula has no value in {(~np.isfinite(residuals)).sum()} of the rows")
    # An input that no variable covers needs a range of its own.
    values = {
        text: Expression(text)(columns) for text in [*variables, *(n for n in columns if n not in _names(*variables))]
    }
    ranges = {text: (float(f"{found.min():.7g}"), float(f"{found.max():.7g}")) for text, found in values.items()}
    errors = float(np.sqrt(np.mean(residuals**2))), float(np.abs(residuals).max())
    return Fit(Formula(target, expression, ranges, *errors, len(actual)), actual, predicted, residuals)
