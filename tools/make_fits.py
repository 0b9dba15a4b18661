"""Remakes the tables in data/fits and the shipped fits. Arguments: studies' names, and --refit to keep the tables."""

import csv
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import fepost
from fepost.io.files.output import csv_text, write_files
from fepost.models.loads import MODES
from fepost.study.formula import SHIPPED, name_in_mode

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
    modes: tuple[str, ...] = ()  # each gives a column of the table, and a fit
    net: tuple[str, ...] = ()  # for each mode, the gross nominal stress over the net one

    @property
    def name(self) -> str:
        return f"{self.case}-{self.modes[0]}" if len(self.modes) == 1 else self.case

    @property
    def columns(self) -> dict[str, str]:
        """By the name of its fit."""
        return {name_in_mode(self.case, mode): f"kt_{mode}" for mode in self.modes} or {self.case: self.target}


_PIT = Study(
    "pit",
    "kt",
    {"depth/diameter": (0.02, 0.12), "length/depth": (2, 25), "width/depth": (2, 20)},
    lambda d, length, w: {"diameter": 5, "depth": 5 * d, "length": 5 * d * length, "width": 5 * d * w},
    samples=128,
    degree=4,
    offset=1.0,
    refine=1.2,
)
STUDIES = (
    Study(
        "bar",
        "kt",
        {"depth/diameter": (0.02, 0.3), "radius/depth": (0.04, 5), "180 - angle": (60, 180)},
        lambda d, r, a: {"diameter": 10, "depth": 10 * d, "radius": 10 * d * r, "angle": max(180 - a, 0)},
        samples=512,
        degree=7,
        modes=MODES,
        net=tuple(f"(1 - 2*depth/diameter)^{power}" for power in (2, 3, 3)),
    ),
    Study(
        "shaft",
        "kt",
        {"shoulder/diameter - 1": (0.02, 2), "radius/diameter": (0.005, 0.4)},
        lambda step, r: {"diameter": 10, "shoulder": 10 + 10 * step, "radius": 10 * r},
        samples=64,
        degree=5,
        offset=1.0,
        modes=MODES,
    ),
    _PIT,
    replace(_PIT, modes=("bending",), offset=0.0),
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
    tables += "".join(f"[channel.{mode}]\nrange = 1\n" for mode in study.modes)
    write_files({case: tables})
    done = fepost.sweep(
        case,
        rows,
        case.with_suffix(".csv"),
        progress=lambda done, total: print(f"\r{name} {done}/{total}", end="", file=sys.stderr),
    )
    if done.failed:
        raise SystemExit(f"{done.failed} runs of {name} failed: see {case.with_suffix('.csv')}")
    inputs, outputs = [*rows[0], "nodes"], [f"modes.{mode}.kt" for mode in study.modes] or [study.target]
    header = [*inputs, *study.columns.values()]
    values = [[*(row[key] for key in inputs), *(round(row[key], 6) for key in outputs)] for row in done.rows]
    write_files({TABLES / f"{name}.csv": csv_text(header, values).replace("\r", "")})


def refit(study: Study, name: str) -> fepost.Formula:
    table, variables = TABLES / f"{study.name}.csv", study.variables or list(study.bounds)
    fit = fepost.fit_formula(table, study.columns[name], variables, degree=study.degree, offset=study.offset)
    net = dict(zip(study.columns, study.net, strict=False)).get(name)
    return replace(fit.formula, target=study.target, ranges=study.bounds, fixed=study.fixed, net=net)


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


def remake(chosen: Sequence[Study], run_table: Callable[[Study, str, list[list[float]], float], None]) -> None:
    for study in chosen:
        if "--refit" not in sys.argv:
            run_table(study, study.name, training_points(study), study.refine)
            run_table(study, f"{study.name}_check", check_points(study), 1.5 * study.refine)
        for name, column in study.columns.items():
            formula = refit(study, name)
            formula.save(SHIPPED / f"{name}.json")
            check = fepost.score_formula(TABLES / f"{study.name}_check.csv", column, name).formula
            print(
                f"\n{name}: {formula.runs} runs, cross-validated rms {formula.rms_error:.2%}, "
                f"largest {formula.max_error:.2%}; "
                f"on {check.runs} other, finer models rms {check.rms_error:.2%}, largest {check.max_error:.2%}"
            )


def main() -> None:
    remake(chosen := [study for study in STUDIES if study.name in sys.argv] or STUDIES, run_table)
    if _PIT in chosen:
        compare_published()


if __name__ == "__main__":
    main()
