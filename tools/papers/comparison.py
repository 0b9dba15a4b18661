"""A paper's numbers beside ours."""

import csv
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import fepost

DATA = Path(__file__).parents[2] / "data" / "papers"

Lives = list[tuple[float, float]]  # tested and predicted


@dataclass
class Comparison:
    """One paper's table. A row is a quantity, the published value, ours, and the reason for a difference."""

    title: str
    rows: list[tuple[str, str, str, str]] = field(default_factory=list)
    lives: dict[str, Lives] = field(default_factory=dict)

    def add(self, quantity: str, published: Any, ours: Any, reason: str = "") -> None:
        first, second = (text(value) for value in (published, ours))
        self.rows.append((quantity, first, second, reason))


def text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{float(f'{value:.4g}'):,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def rows_of(name: str) -> list[dict[str, Any]]:
    def typed(cell: str) -> Any:
        try:
            return float(cell)
        except ValueError:
            return cell or None

    with (DATA / f"{name}.csv").open(encoding="utf-8") as file:
        return [{key: typed(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def tally(lives: Lives) -> tuple[int, int]:
    """How many are within a factor of 3, and how many miss that on the unsafe side."""
    ratios = [predicted / tested for tested, predicted in lives]
    return sum(1 / 3 <= ratio <= 3 for ratio in ratios), sum(ratio > 3 for ratio in ratios)


def describe(lives: Lives) -> str:
    within, unsafe = tally(lives)
    ratios = [predicted / tested for tested, predicted in lives]
    return f"{within} of {len(lives)}; {unsafe} unsafe misses; predicted/tested {min(ratios):.2f} to {max(ratios):.2f}"


def swept(case: str, points: list[dict[str, Any]], out: Path) -> list[dict[str, Any]]:
    done = fepost.sweep(case, points, out)
    if done.failed:
        raise SystemExit(f"{done.failed} runs failed: see {out}")
    return done.rows
