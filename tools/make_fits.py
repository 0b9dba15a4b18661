"""Remakes the shipped formulas for notches and weld roots, and the tables in data/fits that they are fitted to.

Usage: python -m tools.make_fits [--refit] [STUDY...]

With no names, it remakes all the `STUDIES`. With --refit it keeps the tables, and only fits the formulas again.
Each study has two tables of finite-element runs. The formula is fitted to one, and checked on the other.
"""

import csv
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

import fepost
from fepost.io.files.output import csv_text, write_files
from fepost.models.loads import NOMINAL_MODES
from fepost.study.formula import SHIPPED_FITS_FOLDER, name_in_mode
from tools.folders import ROOT

TABLES = ROOT / "data" / "fits"
RESULT_DECIMALS = 6  # in the tables

_CHECK_POINT_COUNT = 48
_CHECK_REFINEMENT = 1.5  # The models of the check are this much finer than those of the fit.

Bounds = dict[str, tuple[float, float]]  # the lowest and the highest value of each variable, by its expression
Point = list[float]  # a value of each of those variables
Sizes = dict[str, float]  # the parameters of a gmsh script


@dataclass(frozen=True)
class Study:
    """The range of geometries of one shipped script, and how a formula is fitted over it.

    Attributes
    ----------
    case
        The name of the formula, which is or starts with that of the script.
    target
        The result that the formula predicts, such as "kt".
    bounds
        The variables that span the range. They are sampled evenly in their logarithms.
    parameters
        Takes the values of those variables in order, and returns the script's parameters.
    samples
        The size of the Sobol sample.
    degree, offset
        As in `fepost.fit_formula`.
    refine
        The fineness of the meshes that the formula is fitted to.
    fixed
        The script's parameters that do not vary.
    variables
        The variables of the polynomial, where others than those of `bounds` cross-validate better.
    modes
        The modes of load. Each gives a column of the tables, and a formula.
    net
        For each mode, an expression for the gross nominal stress over the net one.
    """

    case: str
    target: str
    bounds: Bounds
    parameters: Callable[..., Sizes]
    samples: int
    degree: int
    offset: float = 0.0
    refine: float = 1.0
    fixed: Sizes = field(default_factory=dict)
    variables: tuple[str, ...] = ()
    modes: tuple[str, ...] = ()
    net: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The name of the study's table, and of the study on the command line."""
        if len(self.modes) == 1:
            return f"{self.case}-{self.modes[0]}"
        return self.case

    @property
    def columns(self) -> dict[str, str]:
        """The tables' columns of results, by the name of the formula that is fitted to each."""
        if not self.modes:
            return {self.case: self.target}
        return {name_in_mode(self.case, mode): f"kt_{mode}" for mode in self.modes}

    def sizes_at(self, point: Point) -> Sizes:
        """Return the script's parameters at a point, rounded so that the table holds just what was run."""
        return {name: float(f"{size:.9g}") for name, size in self.parameters(*point).items()}


# Runs a study's models at some points with a fineness of mesh, and writes the table that has the given name.
TableMaker = Callable[[Study, str, list[Point], float], None]


def _bar_sizes(depth_ratio: float, radius_ratio: float, angle_supplement: float) -> Sizes:
    """Return the sizes of a notched bar of 10 mm."""
    depth = 10 * depth_ratio
    return {"diameter": 10, "depth": depth, "radius": depth * radius_ratio, "angle": max(180 - angle_supplement, 0)}


def _shaft_sizes(step_ratio: float, radius_ratio: float) -> Sizes:
    """Return the sizes of a shaft of 10 mm with a shoulder."""
    return {"diameter": 10, "shoulder": 10 + 10 * step_ratio, "radius": 10 * radius_ratio}


def _pit_sizes(depth_ratio: float, length_ratio: float, width_ratio: float) -> Sizes:
    """Return the sizes of a pit in a wire of 5 mm."""
    depth = 5 * depth_ratio
    return {"diameter": 5, "depth": depth, "length": depth * length_ratio, "width": depth * width_ratio}


def _lop_sizes(thickness: float, height_ratio: float, gap: float) -> Sizes:
    """Return the sizes of a butt weld with a lack of penetration."""
    return {"thickness": thickness, "height": thickness * height_ratio, "gap": gap}


def _cruciform_sizes(thickness: float, cross_ratio: float, leg_ratio: float, unfused_share: float) -> Sizes:
    """Return the sizes of a load-carrying cruciform joint."""
    return {
        "thickness": thickness,
        "cross_thickness": thickness * cross_ratio,
        "leg": thickness * leg_ratio,
        "penetration": thickness * (1 - unfused_share) / 2,
    }


_PIT = Study(
    case="pit",
    target="kt",
    bounds={"depth/diameter": (0.02, 0.12), "length/depth": (2, 25), "width/depth": (2, 20)},
    parameters=_pit_sizes,
    samples=128,
    degree=4,
    offset=1.0,
    refine=1.2,
)
STUDIES = (
    Study(
        case="bar",
        target="kt",
        bounds={"depth/diameter": (0.02, 0.3), "radius/depth": (0.04, 5), "180 - angle": (60, 180)},
        parameters=_bar_sizes,
        samples=512,
        degree=7,
        modes=NOMINAL_MODES,
        net=("(1 - 2*depth/diameter)^2", "(1 - 2*depth/diameter)^3", "(1 - 2*depth/diameter)^3"),
    ),
    Study(
        case="shaft",
        target="kt",
        bounds={"shoulder/diameter - 1": (0.02, 2), "radius/diameter": (0.005, 0.4)},
        parameters=_shaft_sizes,
        samples=64,
        degree=5,
        offset=1.0,
        modes=NOMINAL_MODES,
    ),
    _PIT,
    replace(_PIT, modes=("bending",), offset=0.0),
    Study(
        case="lop",
        target="one_mm.root.factor",
        bounds={"thickness": (8, 40), "height/thickness": (0.1, 0.6), "gap": (0.05, 3.2)},
        parameters=_lop_sizes,
        samples=256,
        degree=6,
        fixed={"tip_angle": 90, "sides": 2},
    ),
    Study(
        case="cruciform",
        target="one_mm.root.factor",
        bounds={
            "thickness": (8, 40),
            "cross_thickness/thickness": (0.4, 2),
            "leg/thickness": (0.3, 1.2),
            "1 - 2*penetration/thickness": (0.3, 1),
        },
        parameters=_cruciform_sizes,
        samples=256,
        degree=5,
        fixed={"gap": 0.1, "other_thickness": 0},
        variables=("thickness", "cross_thickness/thickness", "leg/thickness", "1 + penetration/leg"),
    ),
)


def training_points(study: Study) -> list[Point]:
    """Return the points that the formula is fitted to.

    They are a Sobol sample, and the corners of the range and the middles of its edges and faces, since that is where a
    polynomial errs most.
    """
    sample = fepost.sobol(study.bounds, study.samples, seed=0, log=list(study.bounds))
    inner_points = [list(point.values()) for point in sample]
    levels = [(low, (low * high) ** 0.5, high) for low, high in study.bounds.values()]
    grid_points = [list(point) for point in product(*levels)]
    return inner_points + grid_points


def check_points(study: Study) -> list[Point]:
    """Return the points that the formula is checked on, and never fitted to.

    They are even in the variables themselves, not in their logarithms. Every second one is moved onto a face of the
    range, each face in its turn.
    """
    points = [list(point.values()) for point in fepost.sobol(study.bounds, _CHECK_POINT_COUNT, seed=2)]
    bounds = list(study.bounds.values())
    for index, point in enumerate(points[::2]):
        round_number, variable = divmod(index, len(bounds))
        low, high = bounds[variable]
        point[variable] = high if round_number % 2 else low
    return points


def write_table(name: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Write a table into data/fits, with Unix line endings."""
    write_files({TABLES / f"{name}.csv": csv_text(header, rows).replace("\r", "")})


def _case_text(study: Study, refine: float) -> str:
    """Return the case file that a study's sweep varies."""
    model = {"script": study.case, "refine": refine, **study.fixed}
    text = "[model]\n" + "".join(f"{key} = {value!r}\n" for key, value in model.items())
    if study.target != "kt":
        text += "[load]\nrange = 1\n[one_mm.root]\ntoward = [0, 1, 0]\n"
        if study.case == "cruciform":
            text += "fan = 15\nlean = [1, 0, 0]\n"
    for mode in study.modes:
        text += f"[channel.{mode}]\nrange = 1\n"
    return text


def make_table(study: Study, name: str, points: list[Point], refine: float) -> None:
    """Run a study's models by a sweep in build/fits, and write their table."""
    geometries = [study.sizes_at(point) for point in points]
    case = ROOT / "build" / "fits" / f"{name}.toml"
    write_files({case: _case_text(study, refine)})

    def show_progress(done: int, total: int) -> None:
        """Keep a count of the runs on one line."""
        print(f"\r{name} {done}/{total}", end="", file=sys.stderr)

    sweep_file = case.with_suffix(".csv")
    sweep = fepost.sweep(case, geometries, sweep_file, progress=show_progress)
    if sweep.failed:
        raise SystemExit(f"{sweep.failed} runs of {name} failed: see {sweep_file}")

    input_keys = [*geometries[0], "nodes"]
    result_keys = [f"modes.{mode}.kt" for mode in study.modes] or [study.target]
    rows = []
    for run in sweep.rows:
        inputs = [run[key] for key in input_keys]
        results = [round(run[key], RESULT_DECIMALS) for key in result_keys]
        rows.append(inputs + results)
    write_table(name, [*input_keys, *study.columns.values()], rows)


def refit(study: Study, name: str) -> fepost.Formula:
    """Fit the study's formula of this name to its stored table."""
    table = TABLES / f"{study.name}.csv"
    variables = study.variables or list(study.bounds)
    fit = fepost.fit_formula(table, study.columns[name], variables, degree=study.degree, offset=study.offset)
    net_by_formula = dict(zip(study.columns, study.net, strict=False))
    net = net_by_formula.get(name)
    return replace(fit.formula, target=study.target, ranges=study.bounds, fixed=study.fixed, net=net)


def choose_studies(studies: Sequence[Study]) -> Sequence[Study]:
    """Return the studies that the command line names, or else all of them."""
    return [study for study in studies if study.name in sys.argv] or studies


def remake(studies: Sequence[Study], table_maker: TableMaker) -> None:
    """Remake some studies' tables, unless the command line has --refit. Then fit, save and check their formulas."""
    for study in studies:
        check_name = f"{study.name}_check"
        if "--refit" not in sys.argv:
            table_maker(study, study.name, training_points(study), study.refine)
            table_maker(study, check_name, check_points(study), _CHECK_REFINEMENT * study.refine)
        for name, column in study.columns.items():
            formula = refit(study, name)
            formula.save(SHIPPED_FITS_FOLDER / f"{name}.json")
            check = fepost.score_formula(TABLES / f"{check_name}.csv", column, name).formula
            print(
                f"\n{name}: {formula.runs} runs, cross-validated rms {formula.rms_error:.2%}, "
                f"largest {formula.max_error:.2%}; "
                f"on {check.runs} other, finer models rms {check.rms_error:.2%}, largest {check.max_error:.2%}"
            )


@dataclass(frozen=True)
class _CheckedPit:
    """A pit's Kt by finite elements, by the shipped formula, and by Jie and Susmel's."""

    sizes: Sizes
    true_kt: float
    fitted_kt: float
    published_kt: float


def _read_checked_pits(table: Path) -> list[_CheckedPit]:
    """Return those pits of a table that lie in the range of both formulas."""
    formula = fepost.load_formula("pit")
    pits = []
    with table.open() as file, fepost.collect_warnings():
        for row in csv.DictReader(file):
            sizes = {name: float(row[name]) for name in ("diameter", "depth", "length", "width")}
            try:
                published_kt = fepost.semi_ellipsoid_kt(sizes["diameter"], sizes["depth"], sizes["length"])
                fitted_kt = formula(sizes)
            except fepost.FepostError:
                continue
            pits.append(_CheckedPit(sizes, true_kt=float(row["kt"]), fitted_kt=fitted_kt, published_kt=published_kt))
    return pits


def print_pit_comparison() -> None:
    """Print the errors of both formulas on the pits of the check, in the order of the published formula's error."""
    pits = _read_checked_pits(TABLES / "pit_check.csv")
    print("\n| diameter | depth | length | width | FE | `pit` | Published |\n|---|---|---|---|---|---|---|")
    for pit in sorted(pits, key=lambda pit: pit.published_kt / pit.true_kt):
        cells = [f"{size:.3g}" for size in pit.sizes.values()]
        cells.append(f"{pit.true_kt:.3f}")
        for kt in (pit.fitted_kt, pit.published_kt):
            cells.append(f"{kt:.3f} ({kt / pit.true_kt - 1:+.1%})")
        print(f"| {' | '.join(cells)} |")


def main() -> None:
    """Remake the studies that the command line names."""
    studies = choose_studies(STUDIES)
    remake(studies, make_table)
    if _PIT in studies:
        print_pit_comparison()


if __name__ == "__main__":
    main()
