"""What the validations share: a table of reference values beside fepost's, and the scoring of predicted lives."""

import csv
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import fepost
from tools.folders import ROOT

PAPERS_FOLDER = ROOT / "data" / "papers"

SCATTER_FACTOR = 3  # A predicted life counts as right if it is within this factor of the tested one.

Record = dict[str, Any]  # a row of a table, by the names of its columns


class LifePair(NamedTuple):
    """The cycles that a specimen lasted, and those that fepost predicts for it."""

    tested: float
    predicted: float

    @property
    def ratio(self) -> float:
        """The predicted life over the tested one. Above 1, the prediction is on the unsafe side."""
        return self.predicted / self.tested


Lives = list[LifePair]


class Score(NamedTuple):
    """How many predicted lives are within a factor of 3 of the tests, and how many miss that on the unsafe side."""

    within: int
    unsafe: int


class Row(NamedTuple):
    """A row of a validation table, as it is printed. The remark gives the reason for a difference."""

    quantity: str
    reference: str
    fepost: str
    remark: str


@dataclass
class Comparison:
    """The table of one validation. `lives` has any predicted lives that may be plotted, by the name of their series."""

    title: str
    rows: list[Row] = field(default_factory=list)
    lives: dict[str, Lives] = field(default_factory=dict)

    def add(self, quantity: str, reference: Any, computed: Any, remark: str = "") -> None:
        """Add a row. Each of the two values is a number, or a text that is printed as it is."""
        self.rows.append(Row(quantity, format_value(reference), format_value(computed), remark))


def format_value(value: Any) -> str:
    """Return a number to four significant digits, with commas from 1,000 upwards. A text is returned as it is."""
    if isinstance(value, str):
        return value
    rounded = f"{value:.4g}"
    if abs(value) >= 1000:
        return f"{float(rounded):,.0f}"
    return rounded


def read_paper_table(name: str) -> list[Record]:
    """Return the rows of a table in data/papers. Numbers become floats, and an empty cell becomes None."""
    records = []
    for row in read_csv(PAPERS_FOLDER / f"{name}.csv"):
        records.append({column: _parse_cell(cell) for column, cell in row.items()})
    return records


def read_csv(path: Path) -> list[dict[str, str]]:
    """Return the rows of a CSV file as text, by the names of the columns."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _parse_cell(cell: str) -> float | str | None:
    """Return a table's cell as a number if it is one."""
    if not cell:
        return None
    try:
        return float(cell)
    except ValueError:
        return cell


def score_lives(lives: Lives) -> Score:
    """Count the predictions that are within a factor of 3, and those that are more than 3 times too long."""
    within = [life for life in lives if 1 / SCATTER_FACTOR <= life.ratio <= SCATTER_FACTOR]
    unsafe = [life for life in lives if life.ratio > SCATTER_FACTOR]
    return Score(within=len(within), unsafe=len(unsafe))


def summarise_lives(lives: Lives) -> str:
    """Return the score of some predictions in words, with the extremes of predicted over tested life."""
    score = score_lives(lives)
    ratios = [life.ratio for life in lives]
    return (
        f"{score.within} of {len(lives)}; {score.unsafe} unsafe misses; "
        f"predicted/tested {min(ratios):.2f} to {max(ratios):.2f}"
    )


def run_sweep(case: str, settings: list[Record], out: Path) -> list[Record]:
    """Run a case once for each set of settings, and return the rows of results. Stop the program if any run fails."""
    sweep = fepost.sweep(case, settings, out)
    if sweep.failed:
        raise SystemExit(f"{sweep.failed} runs failed: see {out}")
    return sweep.rows
