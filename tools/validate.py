"""Reruns the five papers and the multiaxial checks, and writes their tables and their figure."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import fepost
from fepost.io.files.output import write_files
from fepost.report.charts import finish, log_scale
from fepost.report.figures import render
from tools import en3b, mesh_study, multiaxial, papers, toe_tests

ROOT = Path(__file__).parent.parent
INTRODUCTION = """# Validation

`scripts/validate --docs` writes this page: it reruns each paper through the public API, with real FE runs and the
papers' constants untouched. The published tables are in [data/papers](../data/papers/README.md). The checks against
closed forms and CalculiX are in [Methods](methods.md#accuracy).

![Predicted against tested life](validation.png)

Points below the diagonal are on the safe side. The dashed lines are a factor of 3 in life.
"""


def page(comparisons: list[papers.Comparison]) -> str:
    lines = [INTRODUCTION]
    for comparison in comparisons:
        lines += [
            f"## {comparison.title}\n",
            "| Quantity | Published | fepost | Reason for the difference |",
            "|---|---|---|---|",
        ]
        lines += [*(f"| {' | '.join(row)} |" for row in comparison.rows), ""]
    return "\n".join(lines)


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
    with tempfile.TemporaryDirectory() as scratch, fepost.collect_warnings():
        comparisons: list[papers.Comparison] = []
        for paper in (
            lambda: papers.jie_and_susmel(Path(scratch)),
            papers.xiao_and_yamada,
            papers.hidaka,
            papers.yamada,
            papers.t_joints,
            multiaxial.comparison,
            en3b.comparison,
            toe_tests.comparison,
            mesh_study.comparison,
        ):
            print(f"table {len(comparisons) + 1} of 9 ...", file=sys.stderr)
            comparisons.append(paper())
    lives = {name: points for comparison in comparisons for name, points in comparison.lives.items()}
    folder = ROOT / ("docs" if "--docs" in sys.argv else "build/validation")
    figure = render(lambda figure: draw(figure, lives), "png", (10.5, 3.8))
    write_files({folder / "validation.md": page(comparisons), folder / "validation.png": figure})
    print(page(comparisons), f"Wrote {folder}/validation.md and validation.png", sep="\n")
    within, unsafe = papers.tally(lives["pits, FE, line"])
    if within < 74 or unsafe:
        raise SystemExit(
            f"By FE and the line method only {within} wires are within a factor of 3, with {unsafe} unsafe"
        )


if __name__ == "__main__":
    main()
