"""The parameter sets of a sweep: a grid, a Sobol sample, or the rows of a table."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import require_positive
from fepost.errors import FepostError, unknown
from fepost.io.files.table import normalised, read_table, spellings

MAX_RUNS = 100_000
LABEL = "label:"  # marks a column that is carried into the results and sets nothing
_LABELS = ("id", "name", "label", "note", "notes", "comment", "specimen", "series", "no", "nr")

Point = dict[str, Any]


def grid(values: Mapping[str, Sequence[Any]]) -> list[Point]:
    """Every combination of the values."""
    check_count(math.prod(map(len, values.values())))
    return [dict(zip(values, combination, strict=True)) for combination in product(*values.values())]


def sobol(bounds: Mapping[str, tuple[float, float]], count: int, seed: int = 0, log: Sequence[str] = ()) -> list[Point]:
    """A scrambled Sobol sample, even in the logarithm of the names in `log`. A larger count extends a smaller."""
    from scipy.stats import qmc  # slow to import

    check_count(count)
    sample = qmc.Sobol(len(bounds), rng=seed).random_base2(math.ceil(math.log2(count)))[:count]
    columns = []
    for (name, (low, high)), shares in zip(bounds.items(), sample.T, strict=True):
        if name in log:
            require_positive(**{name: (low, high)})
        values = low * (high / low) ** shares if name in log else low + (high - low) * shares
        columns.append([float(f"{value:.6g}") for value in values])
    return [dict(zip(bounds, row, strict=True)) for row in zip(*columns, strict=True)]


def from_specs(specs: Sequence[str], samples: int | None, seed: int) -> list[Point]:
    """From NAME=A,B,C or NAME=LOW:HIGH:COUNT[:log] for a grid, or NAME=LOW:HIGH[:log] for a Sobol sample."""
    values: dict[str, Any] = {}
    logs = []
    for spec in specs:
        name, _, text = (part.strip() for part in spec.partition("="))
        if name in values:
            raise FepostError(f"{name} is varied twice")
        if text.endswith(":log"):
            logs.append(name)
        try:
            if samples is not None:
                low, high = map(float, text.removesuffix(":log").split(":"))
                values[name] = low, high
            elif ":" in text:
                first, last, count = text.removesuffix(":log").split(":")
                check_count(int(count))
                spaced = (np.geomspace if name in logs else np.linspace)(float(first), float(last), int(count))
                values[name] = [float(f"{value:.12g}") for value in spaced]
            else:
                values[name] = [_number_or_text(word.strip()) for word in text.split(",")]
        except FepostError:
            raise
        except ValueError:
            form = "NAME=A,B,C or NAME=LOW:HIGH:COUNT[:log]" if samples is None else "NAME=LOW:HIGH[:log]"
            raise FepostError(f"'{spec}' is not of the form {form}") from None
    return grid(values) if samples is None else sobol(values, samples, seed, logs)


def from_table(path: Path, parameters: Sequence[str], labels: Sequence[str] = ()) -> list[Point]:
    """A row a run. Columns are parameters or TABLE.KEY; text columns, usual labels and `labels` are carried along."""
    names = {normalised(spelling): name for name in parameters for spelling in spellings([name], "mm")}
    table = read_table(path, [*names, "load.range"])
    check_count(len(table))
    columns: dict[str, list[Any]] = {}
    for index, heading in enumerate(table.header):
        key = names.get(normalised(heading)) or (
            heading.lower().replace(" ", "") if "." in heading.strip(".") else None
        )
        if key is None or heading in labels:
            if heading and table.is_numeric(index) and normalised(heading) not in map(normalised, [*_LABELS, *labels]):
                raise FepostError(
                    f"{path}: {unknown('parameter', heading, parameters)}. To carry it along, use --label"
                )
            if heading:
                columns[LABEL + heading] = table.texts(index)
        elif key in columns:
            raise FepostError(f"{path} has two columns for {key}")
        else:
            columns[key] = (
                table.numbers(index).tolist() if key in parameters or table.is_numeric(index) else table.texts(index)
            )
    if all(key.startswith(LABEL) for key in columns):
        raise FepostError(f"{path} has no column named after a parameter: {', '.join(parameters)}")
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def check_count(count: int) -> None:
    if not 0 < count <= MAX_RUNS:
        raise FepostError(f"a sweep has 1 to {MAX_RUNS:,} runs, not {count:,}")


def _number_or_text(word: str) -> float | str:
    if not word:
        raise ValueError
    try:
        return float(word)
    except ValueError:
        return word
