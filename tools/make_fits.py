"""Remakes the tables in data/fits and the shipped fits. With --refit, only the fits, from the tables as they are."""

import csv
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import fepost
from fepost.io.files.output import csv_text, write_files
from fepost.study.formula import SHIPPED

ROOT = Path(__file__).parent.parent
TABLES = ROOT / "data" / "fits"


@dataclass(frozen=True)
class Study:
    case: str
    target: str
    bounds: dict[str, tuple[float, float]]  # of the range, sampled evenly in their logarithms
    parameters: Callable[..., dict[str, float]]  # from those variables' values
    samples: int
    degree: int
    offset: float = 0.0
    refine: float = 1.0
    fixed: dict[str, float] = field(default_factory=dict)
    variables: tuple[str, ...] = ()  # of the polynomial, where others than those of `bounds` cross-validate better


STUDIES = (
    Study(
        "pit",
        "kt",
        {"depth/diameter": (0.02, 0.12), "length/depth": (2, 25), "width/depth": (2, 20)},
        lambda d, length, w: {"diameter": 5, "depth": 5 * d, "length": 5 * d * length, "width": 5 * d * w},
        samples=128,
        degree=4,
        offset=1.0,
        refine=1.2,
    ),
    Study(
        "lop",
        "one_mm.root.factor",
        {"thickness": (8, 40), "height/thickness": (0.1, 0.6), "gap": (0.05, 3.2)},
        lambda t, h, gap: {"thickness": t, "height": t * h, "gap": gap},
        samples=256,
        degree=6,
        fixed={"tip_angle": 90, "sides": 2},
    ),
    Study(
        "cruciform",
        "one_mm.root.factor",
        {
            "thickness": (8, 40),
            "cross_thickness/thickness": (0.4, 2),
            "leg/thickness": (0.3, 1.2),
            "1 - 2*penetration/thickness": (0.3, 1),
        },
        lambda t, cross, leg, slot: {
            "thickness": t,
            "cross_thickness": t * cross,
            "leg": t * leg,
            "penetration": t * (1 - slot) / 2,
        },
        samples=256,
        degree=5,
        fixed={"gap": 0.1, "other_thickness": 0},
        variables=("thickness", "cross_thickness/thickness", "leg/thickness", "1 + penetration/leg"),
    ),
)


def training_points(study: Study) -> list[list[float]]:
    """A Sobol sample, and the corners and middles of the range's edges and faces, where a polynomial errs most."""
    inner = fepost.sobol(study.bounds, study.samples, seed=0, log=list(study.bounds))
    levels = [(low, (low * high) ** 0.5, high) for low, high in study.bounds.values()]
    return [*(list(point.values()) for point in inner), *map(list, product(*levels))]


def check_points(study: Study) -> list[list[float]]:
    """Others, never fitted to: even in the variables themselves, and every other one moved onto a face of the range."""
    points = [list(point.values()) for point in fepost.sobol(study.bounds, 48, seed=2)]
    bounds = list(study.bounds.values())
    for number, point in enumerate(points[::2]):
        axis = number % len(bounds)
        point[axis] = bounds[axis][number // len(bounds) % 2]
    return points


def run_table(study: Study, name: str, points: list[list[float]], refine: float) -> None:
    rows = [{key: float(f"{value:.9g}") for key, value in study.parameters(*point).items()} for point in points]
    script = {"script": study.case, "refine": refine, **study.fixed}
    case = ROOT / "build" / "fits" / f"{name}.toml"
    tables = "[model]\n" + "".join(f"{key} = {value!r}\n" for key, value in script.items())
    if study.target != "kt":
        fan = "fan = 15\nlean = [1, 0, 0]\n" if study.case == "cruciform" else ""
        tables += f"[load]\nrange = 1\n[one_mm.root]\ntoward = [0, 1, 0]\n{fan}"
    write_files({case: tables})
    done = fepost.sweep(
        case,
        rows,
        case.with_suffix(".csv"),
        progress=lambda done, total: print(f"\r{name} {done}/{total}", end="", file=sys.stderr),
    )
    if done.failed:
        raise SystemExit(f"{done.failed} runs of {name} failed: see {case.with_suffix('.csv')}")
    header = [*rows[0], "nodes", study.target]
    values = [[*(row[key] for key in header[:-1]), round(row[study.target], 6)] for row in done.rows]
    write_files({TABLES / f"{name}.csv": csv_text(header, values).replace("\r", "")})


def refit(study: Study) -> fepost.Formula:
    table = TABLES / f"{study.case}.csv"
    fit = fepost.fit_formula(
        table, study.target, study.variables or list(study.bounds), degree=study.degree, offset=study.offset
    )
    return replace(fit.formula, ranges=study.bounds, fixed=study.fixed)


def compare_published() -> None:
    """Jie and Susmel's formula and the fit, on those check pits that lie in the range of both."""
    fit, rows = fepost.load_formula("pit"), []
    with (TABLES / "pit_check.csv").open() as file, fepost.collect_warnings():
        for row in csv.DictReader(file):
            sizes = {name: float(row[name]) for name in ("diameter", "depth", "length", "width")}
            with suppress(fepost.FepostError):
                published = fepost.semi_ellipsoid_kt(sizes["diameter"], sizes["depth"], sizes["length"])
                rows.append((*sizes.values(), float(row["kt"]), fit(sizes), published))
    print("\n| diameter | depth | length | width | FE | `pit` | Published |\n|---|---|---|---|---|---|---|")
    for *sizes_mm, actual, fitted, published in sorted(rows, key=lambda row: row[-1] / row[-3]):
        both = " | ".join(f"{value:.3f} ({value / actual - 1:+.1%})" for value in (fitted, published))
        print(f"| {' | '.join(f'{size:.3g}' for size in sizes_mm)} | {actual:.3f} | {both} |")


def main() -> None:
    for study in STUDIES:
        if "--refit" not in sys.argv:
            run_table(study, study.case, training_points(study), study.refine)
            run_table(study, f"{study.case}_check", check_points(study), 1.5 * study.refine)
        formula = refit(study)
        formula.save(SHIPPED / f"{study.case}.json")
        check = fepost.score_formula(TABLES / f"{study.case}_check.csv", study.target, study.case).formula
        print(
            f"\n{study.case}: {formula.runs} runs, cross-validated rms {formula.rms_error:.2%}, "
            f"largest {formula.max_error:.2%}; "
            f"on {check.runs} other, finer models rms {check.rms_error:.2%}, largest {check.max_error:.2%}"
        )
    compare_published()


if __name__ == "__main__":
    main()
