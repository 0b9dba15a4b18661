"""Commands for sweeps and fitted formulas."""

from pathlib import Path
from typing import Any

import click

from fepost.cli import options as shared
from fepost.cli.output import Answer, command, drawings
from fepost.errors import FepostError
from fepost.io.files.output import check_outputs, plain
from fepost.recovery.wire_formulas import FormulaNotch
from fepost.report.words import Section, number
from fepost.study.expression import Expression
from fepost.study.formula import load_formula, name_in_mode, shipped_formulas


@command("sweep", plots=False)
@shared.case
@click.option(
    "--vary", multiple=True, metavar="NAME=VALUES", help="A,B,C or LOW:HIGH:COUNT[:log]; with --sobol, LOW:HIGH[:log]."
)
@click.option("--sobol", type=int, help="Take this many Sobol points in place of a grid.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the Sobol sample.")
@click.option("--table", type=shared.PATH, help="A CSV with a row of parameters for each run.")
@click.option("--label", multiple=True, help="A column of that CSV to carry along untouched.")
@click.option("--out", type=shared.PATH, required=True, help="The CSV of results. Finished runs are kept in OUT.runs.")
@click.option("--jobs", type=int, help="Runs at a time. Default: one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--time-limit", type=float, default=1800, show_default=True, help="Seconds for one run.")
def sweep_case(
    case: str,
    settings: dict[str, Any],
    solver: str | None,
    vary: tuple[str, ...],
    sobol: int | None,
    seed: int,
    table: Path | None,
    label: tuple[str, ...],
    out: Path,
    **options: Any,
) -> Answer:
    """Run a case over many parameter values. Start it again to resume."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from fepost.case.case_file import load_case
    from fepost.study import designs
    from fepost.study.sweep import sweep

    if bool(vary) == bool(table) or (table and sobol):
        raise FepostError("give the values with --vary (and perhaps --sobol), or with --table")
    base = load_case(case, settings | ({"model.solver": solver} if solver else {}))
    check_outputs([out], [table] if table else [])
    parameters = [*base.script.parameters, "refine"] if base.script else []
    points = designs.from_table(table, parameters, label) if table else designs.from_specs(vary, sobol, seed)
    console = Console(stderr=True)
    with Progress(
        *Progress.get_default_columns(), MofNCompleteColumn(), console=console, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Runs")

        def progress(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not console.is_terminal:
                click.echo(f"{done} of {total} runs done", err=True)

        done = sweep(base, points, out, progress=progress, **options)
    data = {"table": out, "runs": len(done.rows), "reused": done.reused, "failed": done.failed}
    return Answer(data, [Section("Sweep", [[key.capitalize(), str(value)] for key, value in data.items()])])


@command("fit")
@click.argument("file", type=shared.PATH)
@click.option("--target", required=True, help="The column to fit.")
@click.option("--x", "variables", multiple=True, help="A variable: a column, or an expression such as depth/diameter.")
@click.option(
    "--form", default="log-polynomial", show_default=True, help="Or jie-susmel, or an expression with constants to fit."
)
@click.option("--degree", type=int, default=2, show_default=True, help="Of the polynomial.")
@click.option("--offset", type=float, default=0.0, help="Fit the polynomial to ln(target - offset); 1 suits a Kt.")
@click.option("--start", multiple=True, metavar="NAME=NUMBER", help="A constant's starting value.")
@click.option(
    "--score", metavar="FORMULA", help="Fit nothing; score jie-susmel, a shipped or saved fit, or an expression."
)
@click.option("--out", type=shared.PATH, help="Save the fit as JSON.")
def fit(file: Path, target: str, start: tuple[str, ...], score: str | None, out: Path | None, **options: Any) -> Answer:
    """Fit a formula to a column of a table, or score one against it."""
    from fepost.study.fit import fit_formula, score_formula

    found = (
        score_formula(file, target, score)
        if score
        else fit_formula(file, target, start=shared.number_pairs(start), **options)
    )
    formula, how = found.formula, "" if score else ", cross-validated"
    rows = [
        ["Rows", str(formula.runs)],
        [f"Rms error{how}", f"{formula.rms_error:.2%}"],
        [f"Largest error{how}", f"{formula.max_error:.2%}"],
    ]
    rows += [[text, f"{number(low)} to {number(high)}"] for text, (low, high) in formula.ranges.items()]

    def drawing(figure: Any) -> None:
        parity, errors = figure.subplots(1, 2)
        found.plot(parity)
        drawings("charts").residuals(errors, found)

    data = plain(formula) | {"actual": found.actual, "predicted": found.predicted, "residuals": found.residuals}
    files, text = {out: formula.json()} if out else {}, f"{target} = {formula.expression}"
    return Answer(
        data,
        [Section("Score" if score else "Fit", rows)],
        [text],
        drawing,
        (9, 4),
        files,
        [Path(score)] if score else [],
    )


@command("kt", plots=False)
@click.argument("name")
@click.argument("values", nargs=-1)
@click.option(
    "--mode", type=click.Choice(["tension", "bending", "torsion"]), default="tension", help="Of a shipped fit."
)
@shared.extrapolate
def kt(name: str, values: tuple[str, ...], mode: str, extrapolate: bool) -> Answer:
    """Evaluate a fit: fepost kt pit diameter=5 depth=0.5 length=3 width=3

    NAME is a shipped fit, a file from `fepost fit`, or jie-susmel for the published formula.

    Shipped: bar, shaft, pit, lop, cruciform; and for a weld toe attachment, tee, butt and cruciform-toe, or with
    -1mm added, its 1 mm factor.
    """
    numbers = shared.number_pairs(values)
    if mode != "tension" and name_in_mode(name, mode) not in shipped_formulas():
        those = [one.removesuffix(f"-{mode}") for one in shipped_formulas() if one.endswith(f"-{mode}")]
        raise FepostError(f"there is no fit of {name} in {mode}, only of {', '.join(those)}: run its model instead")
    if name == "jie-susmel":
        if set(numbers) != {"diameter", "depth", "length"}:
            raise FepostError("Jie and Susmel's formula takes diameter, depth and length, and no width")
        data: dict[str, Any] = {
            "kt": FormulaNotch.pit(**numbers, extrapolate=extrapolate).kt,
            "target": "kt",
            "max_error": None,
        }
    else:
        formula = load_formula(name_in_mode(name, mode))
        data = {"kt": formula(numbers, extrapolate), "target": formula.target, "max_error": formula.max_error}
        data |= {"kt_net": data["kt"] * float(Expression(formula.net)(numbers))} if formula.net else {}
    error = f" (largest cross-validated error of the fit: {data['max_error']:.1%})" if data["max_error"] else ""
    net = f" on the gross section, and {data['kt_net']:.4g} on the net one" if "kt_net" in data else ""
    return Answer(data, [], [f"{data['target']} = {data['kt']:.4g}{net}{error}"])
