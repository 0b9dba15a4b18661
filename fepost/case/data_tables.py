"""The kinds of table that users bring, and the column names that each accepts."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.case import runouts
from fepost.damage.crack.profile import Profile
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.io.files.table import Table, normalised, read_columns, read_table, spellings
from fepost.loads.load import Load, mean_stress

_MPA = ("mpa", "n/mm2")
RANGE = spellings(["stress_range", "range", "delta_sigma"], *_MPA)
AMPLITUDE = spellings(["stress_amplitude", "amplitude"], *_MPA)
MEAN = spellings(["mean", "mean_stress"], *_MPA)
CYCLES = spellings(["cycles", "count", "counts", "n", "nf", "life", "cycles_to_failure"], "cycles")
STRESS = spellings(["stress", "load", "sigma", "value"], *_MPA)
DEPTH = spellings(["depth", "distance", "x"], "mm")
SIZE = spellings(["sqrt_area_um", "sqrt_area"])
INTENSITY = spellings(["delta_k", "dk", "Δk", "intensity"], "mpa_sqrt_m")
RATE = spellings(["dadn", "rate"], "m_per_cycle", "m/cycle")
RATIO = ["ratio", "r", "load_ratio"]
_MOST_FACTOR = 10  # a profile that is mostly above it holds stresses


def read_history(path: Path, column: str | None = None) -> Array:
    return read_columns(path, [column] if column else STRESS, lambda table: [_only_column(table, column, STRESS)])[:, 0]


def read_histories(path: Path, names: list[str]) -> dict[str, Array]:
    columns = read_columns(path, names, lambda table: [table.require([name]) for name in names])
    return dict(zip(names, columns.T, strict=True))


def read_spectrum(path: Path, ratio: float | None, scale: float) -> Load:
    table = read_table(path, [*RANGE, *AMPLITUDE, *CYCLES, *MEAN])
    mean, own_ratio = table.find(MEAN), table.find(RATIO)
    _refuse_unread(table, mean, "mean")
    ranges = _ranges(table)
    means = None if mean is None else table.numbers(mean)
    if means is None and own_ratio is not None:
        ratios = _checked(table, own_ratio, lambda values: values < 1, "a load ratio must be below 1")
        means = mean_stress(ranges, ratios)
    if means is not None and ratio is not None:
        warn("load-ratio", f"{path.name} gives each block its own mean, so the case's load ratio is not used")
    if scale < 0 and means is None:
        raise FepostError("a negative scale needs a spectrum with mean stresses")
    counts = _checked(table, table.require(CYCLES), lambda values: values >= 0, "a count cannot be negative")
    return Load.spectrum(
        abs(scale) * ranges, counts, None if means is None else scale * means, ratio if means is None else None
    )


def read_profile(path: Path, what: str) -> Profile:
    """`what` is "factor", stress per unit load, or "stress", in MPa."""
    names = (
        STRESS + spellings(["residual", "residual_stress"], *_MPA)
        if what == "stress"
        else ["factor", "stress", "scf", "max_principal"]
    )
    table = read_table(path, [*DEPTH, *names])
    depths, values = table.numbers(table.require(DEPTH)), table.numbers(table.require(names))
    if what == "factor" and np.abs(np.median(values)) > _MOST_FACTOR:
        raise FepostError(
            f"{path}: the profile must be the stress per unit of nominal stress, but its values are like MPa"
        )
    order = slice(None, None, -1 if depths[0] > depths[-1] else 1)
    try:
        return Profile(depths[order], values[order])
    except FepostError as error:
        raise FepostError(f"{path}: {error}") from None


def read_defect_sizes(path: Path, column: str | None = None) -> Array:
    table = read_table(path, [column] if column else SIZE)
    index = _only_column(table, column, SIZE)
    sizes = _checked(table, index, lambda values: ~(values <= 0), "a size must be above zero", allow_empty=True)
    if lines := [str(table.rows[row][0]) for row in np.flatnonzero(np.isnan(sizes))]:
        warn("rows-skipped", f"{path.name}: no size on line {', '.join(lines[:10])}; left out")
    return sizes[~np.isnan(sizes)]


def read_fatigue_tests(path: Path) -> tuple[Array, Array, Array]:
    """Stress ranges, cycles, and which tests are run-outs."""
    table = read_table(path, [*RANGE, *AMPLITUDE, *CYCLES, *runouts.COLUMNS])
    cycles = _checked(table, table.require(CYCLES), lambda values: values > 0, "cycles must be above zero")
    return _ranges(table), cycles, runouts.read_runouts(table, cycles)


def read_growth_rates(path: Path) -> tuple[Array, Array, Array | None]:
    """ΔK, da/dN and, if the table has them, load ratios."""
    table = read_table(path, [*INTENSITY, *RATE, *RATIO])
    ratio = table.find(RATIO)
    intensity, rate = (
        _checked(table, table.require(names), lambda values: values > 0, "must be above zero")
        for names in (INTENSITY, RATE)
    )
    return intensity, rate, None if ratio is None else table.numbers(ratio)


def _ranges(table: Table) -> Array:
    """The range column, or twice the amplitude column."""
    halves = table.find(AMPLITUDE) if table.find(RANGE) is None else None
    column = table.require(RANGE) if halves is None else halves
    return (1 if halves is None else 2) * _checked(table, column, lambda values: values > 0, "must be above zero")


def _checked(
    table: Table, column: int, allowed: Callable[[Array], Array], rule: str, allow_empty: bool = False
) -> Array:
    values = table.numbers(column, allow_empty)
    if not allowed(values).all():
        row = int(allowed(values).argmin())
        raise table.error(row, column, f"{values[row]:g}: {rule}")
    return values


def _only_column(table: Table, column: str | None, names: list[str]) -> int:
    """The column that the user named, one of the usual names, or the only one of a table with no header."""
    if column is None and table.header == ["column 1"]:
        return 0
    try:
        return table.require([column] if column else names)
    except FepostError as error:
        raise FepostError(f"{error}. Name the one to use with 'column'" if column is None else str(error)) from None


def _refuse_unread(table: Table, found: int | None, word: str) -> None:
    """An optional column in another unit would otherwise be passed over in silence."""
    for heading in table.header if found is None else ():
        if normalised(heading).startswith(word):
            raise FepostError(f"{table.path}: the column '{heading}' is not understood: name it '{word}', in MPa")
