"""`fepost crack`, which grows a crack with no finite-element model, and `fepost crack-fit`, which fits its law."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fepost.cli.case_tables import build_required_load, given_options, load_table
from fepost.cli.options import load_options, number_option
from fepost.cli.output import CommandOutput, command, single_chart
from fepost.cli.parsing import PATH
from fepost.damage.crack.geometry import SHAPES, SOLUTIONS
from fepost.diagnostics import Diagnostic
from fepost.io.files.output import csv_text
from fepost.report.words import Section, format_number

if TYPE_CHECKING:
    from fepost.damage.crack.growth import CrackHistory


@command("crack")
@number_option("--thickness", "Of the plate, mm.", required=True)
@number_option("--depth", "The first crack's a, mm.", required=True)
@number_option("--half-length", "The first crack's c, mm.", required=True)
@number_option("--final-depth", "Default: the thickness.")
@number_option("--width", "Of the plate. Default: very wide.")
@load_options
@number_option("--paris-c", "In m/cycle, for K in MPa√m.", required=True)
@number_option("--paris-m", "Paris' exponent.", required=True)
@number_option("--paris-ratio", "The load ratio at which C and the threshold were measured. Default: 0.")
@number_option("--threshold", "No growth below this ΔK, MPa√m.")
@click.option("--no-cut-off", is_flag=True, help="Use the threshold for El Haddad's length only.")
@number_option("--toughness", "The crack breaks at this peak K, MPa√m.")
@number_option("--walker", "Walker's exponent for R >= 0.")
@number_option("--walker-negative", "For R < 0. Default: 0.")
@number_option("--short-crack", "El Haddad's length, mm.")
@number_option("--plain-limit", "The plain fatigue limit, as a range at R = 0, to find that length.")
@number_option("--residual", "Residual stress, MPa.")
@click.option("--residual-profile", type=PATH, help="A CSV of depth and stress.")
@click.option("--solution", type=click.Choice(SOLUTIONS), help="For K. Default: newman-raju.")
@click.option("--shape", type=click.Choice(SHAPES), help="Default: free.")
@number_option("--factor", "A constant geometry factor, in place of a solution.")
@number_option("--bending", "The share of the load that is bending, 0 to 1.")
@number_option("--footprint", "A weld's footprint, mm, for Bowness and Lee's Mk.")
@click.option("--profile", type=PATH, help="A CSV of depth and factor, for F_G.")
@number_option("--surface-factor", "F_G at the crack's ends.")
@click.option("--out", type=PATH, help="Write the history as CSV.")
def crack_command(diagnostics: list[Diagnostic], no_cut_off: bool, out: Path | None, **options: Any) -> CommandOutput:
    """Grow a semi-elliptical surface crack."""
    from fepost.case.assessments.cracks import CrackTable, build_crack, build_crack_law
    from fepost.case.validation import validate_table
    from fepost.damage.crack.growth import calculate_crack_life
    from fepost.report.assessments.cracks import crack_section

    load = build_required_load(load_table(options)).report_to(diagnostics)
    crack_keys = given_options(options, CrackTable.model_fields) | {"cut_off": not no_cut_off}
    table = validate_table(CrackTable, crack_keys)
    crack = build_crack(table).report_to(diagnostics)
    law = build_crack_law(table).report_to(diagnostics)
    crack_life = calculate_crack_life(crack, law, load).report_to(diagnostics)
    return CommandOutput(
        json_data=crack_life,
        sections=[crack_section(crack_life)],
        drawing=single_chart(crack_life.plot),
        files={out: _history_csv(crack_life.history)} if out else {},
    )


def _history_csv(history: CrackHistory) -> str:
    """Return the crack's size against the cycles as CSV."""
    rows = zip(history.cycles, history.depth, history.half_length, strict=True)
    return csv_text(["cycles", "depth", "half_length"], rows)


@command("crack-fit", has_plot=False)
@click.argument("file", type=PATH)
def crack_fit_command(diagnostics: list[Diagnostic], file: Path) -> CommandOutput:
    """Fit Paris' and Walker's constants to a CSV of delta_k, dadn and ratio."""
    from fepost.case.data_tables import read_growth_rate_file
    from fepost.damage.crack.law import fit_growth_law

    measured = read_growth_rate_file(file).report_to(diagnostics)
    fit = fit_growth_law(measured.intensity_ranges, measured.rates, measured.ratios)
    rows = [[name, format_number(value)] for name, value in asdict(fit).items()]
    return CommandOutput(json_data=fit, sections=[Section("Growth law", rows)])
