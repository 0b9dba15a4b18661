"""Commands for cracks, defects and tests, which need no FE field."""

from pathlib import Path
from typing import Any

import click

from fepost.cli import options as shared
from fepost.cli.output import Answer, command, on_axis
from fepost.damage.crack.geometry import SHAPES, SOLUTIONS
from fepost.damage.defects.extremes import ESTIMATORS
from fepost.damage.defects.murakami import POSITIONS
from fepost.io.files.output import csv_text, json_text, plain
from fepost.io.files.versioned import stamp
from fepost.report.words import Section, describe_curve, number


@command("crack")
@shared.number("--thickness", "Of the plate, mm.", required=True)
@shared.number("--depth", "The first crack's a, mm.", required=True)
@shared.number("--half-length", "The first crack's c, mm.", required=True)
@shared.number("--final-depth", "Default: the thickness.")
@shared.number("--width", "Of the plate. Default: very wide.")
@shared.load
@shared.number("--paris-c", "In m/cycle, for K in MPa√m.", required=True)
@shared.number("--paris-m", "Paris' exponent.", required=True)
@shared.number("--paris-ratio", "The load ratio at which C and the threshold were measured. Default: 0.")
@shared.number("--threshold", "No growth below this ΔK, MPa√m.")
@click.option("--no-cut-off", is_flag=True, help="Use the threshold for El Haddad's length only.")
@shared.number("--toughness", "The crack breaks at this peak K, MPa√m.")
@shared.number("--walker", "Walker's exponent for R >= 0.")
@shared.number("--walker-negative", "For R < 0. Default: 0.")
@shared.number("--short-crack", "El Haddad's length, mm.")
@shared.number("--plain-limit", "The plain fatigue limit, as a range at R = 0, to find that length.")
@shared.number("--residual", "Residual stress, MPa.")
@click.option("--residual-profile", type=shared.PATH, help="A CSV of depth and stress.")
@click.option("--solution", type=click.Choice(SOLUTIONS), help="For K. Default: newman-raju.")
@click.option("--shape", type=click.Choice(SHAPES), help="Default: free.")
@shared.number("--factor", "A constant geometry factor, in place of a solution.")
@shared.number("--bending", "The share of the load that is bending, 0 to 1.")
@shared.number("--footprint", "A weld's footprint, mm, for Bowness and Lee's Mk.")
@click.option("--profile", type=shared.PATH, help="A CSV of depth and factor, for F_G.")
@shared.number("--surface-factor", "F_G at the crack's ends.")
@click.option("--out", type=shared.PATH, help="Write the history as CSV.")
def crack(no_cut_off: bool, out: Path | None, **options: Any) -> Answer:
    """Grow a semi-elliptical surface crack."""
    from fepost.case.assessments.cracks import CrackTable, crack_of, law_of
    from fepost.case.validation import validated
    from fepost.damage.crack.growth import grow_crack
    from fepost.report.assessments.cracks import crack_section

    _, load = shared.required_load(options)
    table = validated(CrackTable, shared.given(options) | {"cut_off": not no_cut_off})
    found = grow_crack(crack_of(table), law_of(table), load)
    history = vars(found.history)
    files = {out: csv_text(list(history), zip(*history.values(), strict=True))} if out else {}
    return Answer(found, [crack_section(found)], drawing=on_axis(found.plot), files=files)


@command("crack-fit", plots=False)
@click.argument("file", type=shared.PATH)
def crack_fit(file: Path) -> Answer:
    """Fit Paris' and Walker's constants to a CSV of delta_k, dadn and ratio."""
    from fepost.case.data_tables import read_growth_rates
    from fepost.damage.crack.law import fit_growth_law

    found = fit_growth_law(*read_growth_rates(file))
    return Answer(found, [Section("Growth law", [[name, number(value)] for name, value in vars(found).items()])])


@command("defects")
@click.argument("file", type=shared.PATH)
@shared.number("--return-period", "The volume of concern over that behind each size.", required=True)
@shared.number("--hardness", "Vickers.", required=True)
@click.option("--column", help="Of √area in µm. Default: sqrt_area_um.")
@click.option("--method", type=click.Choice(ESTIMATORS), help="Default: regression.")
@shared.number("--confidence", "Of the bounds. Default: 0.95.")
@shared.number("--ratio", "The load ratio. Default: -1.")
@click.option("--position", type=click.Choice(list(POSITIONS)), help="Default: surface.")
@shared.number("--alpha", "The exponent on the load ratio. Default: Murakami's.")
@shared.number("--uts", "Tensile strength, MPa; with --threshold gives the three regions.")
@shared.number("--threshold", "The long-crack threshold, MPa√m.")
@shared.number("--notch-factor", "Multiplies the limit. Default: 1.")
@shared.number("--weld-limit", "A welded joint's fatigue limit to compare with, as a range.")
def defects(**options: Any) -> Answer:
    """The largest defect to expect, and its fatigue limit."""
    from fepost.case.assessments.casting import DefectsTable, assess_defects
    from fepost.case.validation import validated
    from fepost.report.assessments.casting import defects_section

    found = assess_defects(validated(DefectsTable, shared.given(options)))
    return Answer(found, [defects_section(found)], drawing=on_axis(found.plot))


@command("sn-fit")
@click.argument("file", type=shared.PATH)
@shared.number("--slope", "Fix the slope.")
@click.option("--survival", type=float, default=0.95, show_default=True, help="Of the characteristic curve.")
@click.option("--confidence", type=float, default=0.75, show_default=True, help="Of the characteristic curve.")
@click.option("--out", type=shared.PATH, help="Write the curves as JSON, for a case's curve.file.")
def sn_fit(file: Path, out: Path | None, **options: Any) -> Answer:
    """Fit an S-N curve to a CSV of stress_range, cycles and runout."""
    from fepost.case.data_tables import read_fatigue_tests
    from fepost.materials.sn_fit import fit_sn_curve

    fit = fit_sn_curve(*read_fatigue_tests(file), **options)
    curves = {"Mean": fit.mean, "Mean - 2s": fit.lower, "Mean + 2s": fit.upper, "Characteristic": fit.characteristic}
    rows = [[name, describe_curve(curve)] for name, curve in curves.items()]
    rows += [
        *([["Fatigue limit", f"{number(fit.fatigue_limit)} MPa, on the mean"]] if fit.fatigue_limit else []),
        ["Scatter of log N", number(fit.scatter, 3)],
        ["Tests", f"{len(fit.cycles)}, of which {fit.runout.sum()} ran out"],
    ]
    data = stamp("fepost-curve") | plain(fit)
    return Answer(
        data, [Section("S-N fit", rows)], drawing=on_axis(fit.plot), files={out: json_text(data)} if out else {}
    )
