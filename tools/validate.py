"""Reruns the papers and the other checks, and writes their tables, their figure and the page of headlines."""

import contextlib
import csv
import io
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import fepost
from fepost.io.files.output import write_files
from fepost.report.charts import finish, log_scale
from fepost.report.figures import render
from tools import en3b, mesh_study, multiaxial, papers, shell_study, toe_tests

ROOT = Path(__file__).parent.parent
HEADER = ["quantity", "reference", "fepost", "remark"]
# Each table's maker, its source, and the beginnings of its headline rows.
TABLES: dict[str, tuple[Callable[[], papers.Comparison], str, tuple[str, ...]]] = {
    "wires": (
        lambda: papers.jie_and_susmel(Path()),
        "Jie and Susmel (2020)",
        ("82 pitted wires within a factor of 3: FE, line method, worst", "15 cracked"),
    ),
    "roots": (papers.xiao_and_yamada, "Xiao and Yamada (2003)", ("Trend",)),
    "castings": (papers.hidaka, "Hidaka et al. (2020)", ("Fatigue limit at the paper's size, t = 12",)),
    "gussets": (papers.yamada, "Yamada et al. (1980)", ("Growth life from 0.2 mm at 245",)),
    "t_joints": (papers.t_joints, "Tveiten (2003)", ("Life of batch 2 (residual -20 MPa) at 100",)),
    "multiaxial": (
        multiaxial.comparison,
        "Papadopoulos et al. (1997)",
        ("Index by normal stress, Findley, MWCM: σa 200, σm 0, τa 120, τm 0, phase 90", "Papadopoulos"),
    ),
    "en3b": (en3b.comparison, "En3B: Susmel and Taylor (2007, 2008)", ("The 130", "19 bars")),
    "toes": (toe_tests.comparison, "Weld toes: Deng et al. (2025)", ("By ", "The 1 mm curve", "The share")),
    "meshes": (mesh_study.comparison, "Error of Kt, true (estimated)", ("Shoulder, bent", "Spherical", "Hole, quad8")),
    "shells": (shell_study.comparison, "Shells", ("A ",)),
}
CLOSING = """
![Predicted against tested life](validation.png)

Points below the diagonal are on the safe side. The dashed lines are a factor of 3 in life.

Each source links to all its rows, with the reasons for the differences. `scripts/validate --docs` writes those and this
page, with real FE runs and the papers' constants untouched. The first five papers' tables are in
[data/papers](../data/papers/README.md). The other tests are at second hand, and their rows say where to get them.
[Methods](methods.md#accuracy) has the checks against closed forms and CalculiX.
"""


def stored_rows(name: str, folder: Path = ROOT / "data/validation") -> list[tuple[str, ...]]:
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [tuple(row) for row in csv.reader(file)][1:]


def page() -> str:
    lines = ["# Validation", "", "| Source | Quantity | Reference | fepost |", "|---|---|---|---|"]
    for name, (_, source, headlines) in TABLES.items():
        rows = [row[:3] for row in stored_rows(name) if row[0].startswith(headlines)]
        link = f"[{source}](../data/validation/{name}.csv)"
        lines += [f"| {'' if index else link} | {' | '.join(row)} |" for index, row in enumerate(rows)]
    return "\n".join(lines) + "\n" + CLOSING


def as_csv(rows: Sequence[Sequence[str]]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([HEADER, *rows])
    return text.getvalue()


def draw(figure: Any, lives: dict[str, papers.Lives]) -> None:
    panels = {"Pitted wires by FE": "pits, FE", "Pitted wires by formula": "pits, formula", "Cracks": ""}
    for ax, (title, prefix) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        ends = np.array([2e3, 3e6])
        for factor, style in ((1, "-"), (3, "--"), (1 / 3, "--")):
            ax.plot(ends, factor * ends, style, color="0.4", linewidth=0.8)
        chosen = [name for name in lives if (name.startswith(prefix) if prefix else not name.startswith("pits"))]
        for name, marker in zip(chosen, "os^", strict=False):
            label = name.replace("cracks, point", "cracked wires").replace("marked cracks", "gussets").split(", ")[-1]
            ax.plot(*np.array(lives[name]).T, marker, fillstyle="none", markersize=4, label=label)
        log_scale(ax, "x")
        log_scale(ax, "y")
        ax.set(title=title, xlim=ends, ylim=ends, aspect="equal")
        finish(ax, "Tested cycles", "Predicted cycles")


def main() -> None:
    names, is_kept = [one for one in sys.argv[1:] if one != "--docs"] or list(TABLES), "--docs" in sys.argv
    folder, lives = ROOT / ("data" if is_kept else "build") / "validation", dict[str, papers.Lives]()
    for name in names:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), fepost.collect_warnings():
            comparison = TABLES[name][0]()
        lives |= comparison.lives
        write_files({folder / f"{name}.csv": as_csv(comparison.rows)})
        print(f"{comparison.title}\n{as_csv(comparison.rows)}", flush=True)
    if is_kept:
        write_files({ROOT / "docs/validation.md": page()})
    if {"wires", "gussets"} <= set(names):
        figure = render(lambda figure: draw(figure, lives), "png", (10.5, 3.8))
        write_files({(ROOT / "docs" if is_kept else folder) / "validation.png": figure})
    if "wires" in names and ((tally := papers.tally(lives["pits, FE, line"]))[0] < 74 or tally[1]):
        raise SystemExit(f"By FE and the line method {tally[0]} wires are within a factor of 3, with {tally[1]} unsafe")


if __name__ == "__main__":
    main()
