"""`fepost sn-fit`, which fits an S-N curve and its scatter band to a series of fatigue tests."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fepost.cli.options import number_option
from fepost.cli.output import CommandOutput, command, single_chart
from fepost.cli.parsing import PATH
from fepost.diagnostics import Diagnosed, Diagnostic
from fepost.io.files.output import json_text, to_json_types
from fepost.io.files.versioned import format_header
from fepost.report.words import Section, describe_curve, format_number

if TYPE_CHECKING:
    from fepost.materials.sn_fit import SNFit


@command("sn-fit")
@click.argument("file", type=PATH)
@number_option("--slope", "Fix the slope.")
@click.option("--survival", type=float, default=0.95, show_default=True, help="Of the characteristic curve.")
@click.option("--confidence", type=float, default=0.75, show_default=True, help="Of the characteristic curve.")
@click.option("--out", type=PATH, help="Write the curves as JSON, for a case's curve.file.")
def sn_fit_command(diagnostics: list[Diagnostic], file: Path, out: Path | None, **fit_options: Any) -> CommandOutput:
    """Fit an S-N curve to a CSV of stress_range, cycles and runout."""
    fit = fit_test_file(file, **fit_options).report_to(diagnostics)
    json_data = format_header("fepost-curve") | to_json_types(fit)
    return CommandOutput(
        json_data=json_data,
        sections=[_fit_section(fit)],
        drawing=single_chart(fit.plot),
        files={out: json_text(json_data)} if out else {},
    )


def fit_test_file(file: Path, **fit_options: Any) -> Diagnosed[SNFit]:
    """Read a CSV of fatigue tests, and fit their S-N curve. The options are those of `calculate_sn_fit`."""
    from fepost.case.data_tables import read_fatigue_test_file
    from fepost.materials.sn_fit import calculate_sn_fit

    diagnostics: list[Diagnostic] = []
    tests = read_fatigue_test_file(file).report_to(diagnostics)
    fit = calculate_sn_fit(tests.stress_ranges, tests.cycles, tests.is_runout, **fit_options).report_to(diagnostics)
    return Diagnosed(fit, diagnostics)


def _fit_section(fit: SNFit) -> Section:
    """Return the table of the fitted curves, their scatter, and the count of the tests."""
    rows = [
        ["Mean", describe_curve(fit.mean)],
        ["Mean - 2s", describe_curve(fit.lower)],
        ["Mean + 2s", describe_curve(fit.upper)],
        ["Characteristic", describe_curve(fit.characteristic)],
    ]
    if fit.fatigue_limit:
        rows.append(["Fatigue limit", f"{format_number(fit.fatigue_limit)} MPa, on the mean"])
    rows.append(["Scatter of log N", format_number(fit.scatter, 3)])
    rows.append(["Tests", f"{len(fit.cycles)}, of which {fit.runout.sum()} ran out"])
    return Section("S-N fit", rows)
