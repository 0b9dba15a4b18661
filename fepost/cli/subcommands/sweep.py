"""`fepost sweep`, which runs a case at many values of its parameters and writes a table of the results."""

from pathlib import Path
from typing import Any

import click

from fepost.cli.options import case_options
from fepost.cli.output import CommandOutput, command
from fepost.cli.parsing import PATH
from fepost.cli.terminal import run_count_progress
from fepost.diagnostics import Diagnostic
from fepost.errors import FepostError
from fepost.io.files.output import require_writable
from fepost.report.words import Section


@command("sweep", has_plot=False)
@case_options
@click.option(
    "--vary", multiple=True, metavar="NAME=VALUES", help="A,B,C or LOW:HIGH:COUNT[:log]; with --sobol, LOW:HIGH[:log]."
)
@click.option("--sobol", type=int, help="Take this many Sobol points in place of a grid.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the Sobol sample.")
@click.option("--table", type=PATH, help="A CSV with a row of parameters for each run.")
@click.option("--label", multiple=True, help="A column of that CSV to carry along untouched.")
@click.option("--out", type=PATH, required=True, help="The CSV of results. Finished runs are kept in OUT.runs.")
@click.option("--jobs", type=int, help="Runs at a time. Default: one for each core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--time-limit", type=float, default=1800, show_default=True, help="Seconds for one run.")
def sweep_command(
    diagnostics: list[Diagnostic],
    case: str,
    settings: dict[str, Any],
    solver: str | None,
    vary: tuple[str, ...],
    sobol: int | None,
    seed: int,
    table: Path | None,
    label: tuple[str, ...],
    out: Path,
    **run_options: Any,
) -> CommandOutput:
    """Run a case over many parameter values. Start it again to resume."""
    from fepost.case.case_file import read_case
    from fepost.study.designs import parse_points, read_points
    from fepost.study.sweep import run_sweep

    has_one_source_of_values = bool(vary) != bool(table)
    if not has_one_source_of_values or (table and sobol):
        raise FepostError("give the values with --vary (and perhaps --sobol), or with --table")
    if solver:
        settings = settings | {"model.solver": solver}
    base_case = read_case(case, settings).report_to(diagnostics)
    require_writable([out], [table] if table else [])

    if table:
        parameters = [*base_case.script.parameters, "refine"] if base_case.script else []
        points = read_points(table, parameters, label).report_to(diagnostics)
    else:
        points = parse_points(vary, sobol, seed)
    with run_count_progress() as progress:
        sweep = run_sweep(base_case, points, out, progress=progress, **run_options).report_to(diagnostics)

    summary = {"table": out, "runs": len(sweep.rows), "reused": sweep.reused, "failed": sweep.failed}
    rows = [[key.capitalize(), str(value)] for key, value in summary.items()]
    return CommandOutput(json_data=summary, sections=[Section("Sweep", rows)])
