"""Reads the kinds of CSV table that users bring, and lists the column headings that each accepts.

A heading matches with or without its usual unit. One that names another unit does not, so that a column in ksi is never
read as MPa. `fepost.io.files.table` deals with the dialects of CSV.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.case.runouts import RUNOUT_HEADINGS, read_runouts
from fepost.damage.crack.profile import Profile
from fepost.diagnostics import Diagnosed, Diagnostic
from fepost.errors import FepostError
from fepost.io.files.table import Table, normalise_heading, read_numeric_columns, read_table_file, spellings
from fepost.loads.load import Load, mean_stress

_STRESS_UNITS = ("mpa", "n/mm2")
_RANGE = spellings(["stress_range", "range", "delta_sigma"], *_STRESS_UNITS)
_AMPLITUDE = spellings(["stress_amplitude", "amplitude"], *_STRESS_UNITS)
_MEAN = spellings(["mean", "mean_stress"], *_STRESS_UNITS)
_STRESS = spellings(["stress", "load", "sigma", "value"], *_STRESS_UNITS)
_RESIDUAL_STRESS = _STRESS + spellings(["residual", "residual_stress"], *_STRESS_UNITS)
_STRESS_FACTOR = ["factor", "stress", "scf", "max_principal"]
_CYCLES = spellings(["cycles", "count", "counts", "n", "nf", "life", "cycles_to_failure"], "cycles")
_DEPTH = spellings(["depth", "distance", "x"], "mm")
_DEFECT_SIZE = spellings(["sqrt_area_um", "sqrt_area"])
_INTENSITY_RANGE = spellings(["delta_k", "dk", "Δk", "intensity"], "mpa_sqrt_m")
_GROWTH_RATE = spellings(["dadn", "rate"], "m_per_cycle", "m/cycle")
_RATIO = ["ratio", "r", "load_ratio"]

# A profile of factors whose median is above this is refused, as being stresses in MPa. Those would be multiplied by
# the load a second time. A true profile that is so high over most of its depth would be refused too. It is a judgement.
_MOST_MEDIAN_FACTOR = 10

_MOST_LISTED_LINES = 10


@dataclass(frozen=True, eq=False)
class FatigueTests:
    """A series of fatigue tests: the stress range (MPa) and the cycles of each, and whether it ran out unbroken."""

    stress_ranges: Array
    cycles: Array
    is_runout: Array


@dataclass(frozen=True, eq=False)
class GrowthRates:
    """Measured crack growth: ΔK in MPa√m, da/dN in m/cycle and, if the table has them, the load ratios."""

    intensity_ranges: Array
    rates: Array
    ratios: Array | None


def read_history_file(path: Path, column: str | None = None) -> Diagnosed[Array]:
    """Return a load history, from the named column or else from the one that has a usual heading."""
    expected = [column] if column else _STRESS
    values = read_numeric_columns(path, expected, lambda table: [_find_only_column(table, column, _STRESS)])
    return Diagnosed(values.value[:, 0], values.diagnostics)


def read_history_columns(path: Path, names: list[str]) -> Diagnosed[dict[str, Array]]:
    """Return the histories of several channels, each from the column of its own name."""
    values = read_numeric_columns(path, names, lambda table: [table.require([name]) for name in names])
    histories = dict(zip(names, values.value.T, strict=True))
    return Diagnosed(histories, values.diagnostics)


def read_spectrum_file(path: Path, ratio: float | None, scale: float) -> Diagnosed[Load]:
    """Return a spectrum of blocks, times `scale`. The load `ratio` holds only if the file gives no means or ratios."""
    diagnostics: list[Diagnostic] = []
    table = read_table_file(path, [*_RANGE, *_AMPLITUDE, *_CYCLES, *_MEAN]).report_to(diagnostics)
    mean_column = table.find(_MEAN)
    ratio_column = table.find(_RATIO)
    if mean_column is None:
        _refuse_mean_in_other_unit(table)
    ranges = _read_stress_ranges(table)

    means = None
    if mean_column is not None:
        means = table.numbers(mean_column)
    elif ratio_column is not None:
        ratios = _read_column(table, ratio_column, lambda values: values < 1, "a load ratio must be below 1")
        means = mean_stress(ranges, ratios)
    if means is None and scale < 0:
        raise FepostError("a negative scale needs a spectrum with mean stresses")
    counts = _read_column(table, table.require(_CYCLES), lambda values: values >= 0, "a count cannot be negative")

    if means is None:
        return Diagnosed(Load.spectrum(abs(scale) * ranges, counts, None, ratio), diagnostics)
    if ratio is not None:
        message = f"{path.name} gives each block its own mean, so the case's load ratio is not used"
        diagnostics.append(Diagnostic("load-ratio", message))
    return Diagnosed(Load.spectrum(abs(scale) * ranges, counts, scale * means), diagnostics)


def read_stress_profile(path: Path) -> Diagnosed[Profile]:
    """Return the stress per unit of nominal stress, against the depth."""
    return _read_profile(path, _STRESS_FACTOR, holds_factors=True)


def read_residual_profile(path: Path) -> Diagnosed[Profile]:
    """Return the residual stress in MPa, against the depth."""
    return _read_profile(path, _RESIDUAL_STRESS, holds_factors=False)


def read_defect_size_file(path: Path, column: str | None = None) -> Diagnosed[Array]:
    """Return the defects' sizes, as √area in µm. A row with no size is left out."""
    diagnostics: list[Diagnostic] = []
    table = read_table_file(path, [column] if column else _DEFECT_SIZE).report_to(diagnostics)
    sizes = _read_column(
        table,
        _find_only_column(table, column, _DEFECT_SIZE),
        lambda values: (values > 0) | np.isnan(values),
        "a size must be above zero",
        allow_empty=True,
    )
    is_missing = np.isnan(sizes)
    if is_missing.any():
        lines = [str(table.line_number(row)) for row in np.flatnonzero(is_missing)[:_MOST_LISTED_LINES]]
        diagnostics.append(Diagnostic("rows-skipped", f"{path.name}: no size on line {', '.join(lines)}; left out"))
    return Diagnosed(sizes[~is_missing], diagnostics)


def read_fatigue_test_file(path: Path) -> Diagnosed[FatigueTests]:
    """Return the results of a series of fatigue tests."""
    diagnostics: list[Diagnostic] = []
    table = read_table_file(path, [*_RANGE, *_AMPLITUDE, *_CYCLES, *RUNOUT_HEADINGS]).report_to(diagnostics)
    cycles = _read_positive_column(table, table.require(_CYCLES), "cycles must be above zero")
    stress_ranges = _read_stress_ranges(table)
    is_runout = read_runouts(table, cycles).report_to(diagnostics)
    return Diagnosed(FatigueTests(stress_ranges=stress_ranges, cycles=cycles, is_runout=is_runout), diagnostics)


def read_growth_rate_file(path: Path) -> Diagnosed[GrowthRates]:
    """Return measured rates of crack growth."""
    diagnostics: list[Diagnostic] = []
    table = read_table_file(path, [*_INTENSITY_RANGE, *_GROWTH_RATE, *_RATIO]).report_to(diagnostics)
    ratio_column = table.find(_RATIO)
    growth_rates = GrowthRates(
        intensity_ranges=_read_positive_column(table, table.require(_INTENSITY_RANGE)),
        rates=_read_positive_column(table, table.require(_GROWTH_RATE)),
        ratios=None if ratio_column is None else table.numbers(ratio_column),
    )
    return Diagnosed(growth_rates, diagnostics)


def _read_profile(path: Path, value_headings: list[str], holds_factors: bool) -> Diagnosed[Profile]:
    """Return some values against the depth, which may run either way in the file."""
    diagnostics: list[Diagnostic] = []
    table = read_table_file(path, [*_DEPTH, *value_headings]).report_to(diagnostics)
    depths = table.numbers(table.require(_DEPTH))
    values = table.numbers(table.require(value_headings))
    if holds_factors and np.abs(np.median(values)) > _MOST_MEDIAN_FACTOR:
        raise FepostError(
            f"{path}: the profile must be the stress per unit of nominal stress, but its values are like MPa"
        )
    if depths[0] > depths[-1]:
        depths = depths[::-1]
        values = values[::-1]
    try:
        return Diagnosed(Profile(depths, values), diagnostics)
    except FepostError as error:
        raise FepostError(f"{path}: {error}") from None


def _read_stress_ranges(table: Table) -> Array:
    """Return the column of ranges or, if there is none, twice the column of amplitudes."""
    if table.find(_RANGE) is None:
        amplitude_column = table.find(_AMPLITUDE)
        if amplitude_column is not None:
            return 2 * _read_positive_column(table, amplitude_column)
    return _read_positive_column(table, table.require(_RANGE))


def _read_positive_column(table: Table, column: int, rule: str = "must be above zero") -> Array:
    """Return a column's numbers, all of which must be above zero."""
    return _read_column(table, column, lambda values: values > 0, rule)


def _read_column(
    table: Table, column: int, is_allowed: Callable[[Array], Array], rule: str, allow_empty: bool = False
) -> Array:
    """Return a column's numbers, or raise an error that names the first one to break a rule."""
    values = table.numbers(column, allow_empty)
    allowed = is_allowed(values)
    if not allowed.all():
        row = int(allowed.argmin())
        raise table.error(row, column, f"{values[row]:g}: {rule}")
    return values


def _find_only_column(table: Table, user_heading: str | None, usual_headings: list[str]) -> int:
    """Return the column that the user named, or one with a usual heading, or the only one of a table with no header."""
    if user_heading is not None:
        return table.require([user_heading] if user_heading else usual_headings)
    if table.header == ["column 1"]:
        return 0
    try:
        return table.require(usual_headings)
    except FepostError as error:
        raise FepostError(f"{error}. Name the one to use with 'column'") from None


def _refuse_mean_in_other_unit(table: Table) -> None:
    """Refuse a heading such as 'mean (ksi)'. The column is optional, so it would be passed over in silence."""
    for heading in table.header:
        if normalise_heading(heading).startswith("mean"):
            raise FepostError(f"{table.path}: the column '{heading}' is not understood: name it 'mean', in MPa")
