"""Commands that need no FE field."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from fepost.assess.crack.geometry import SHAPES, SOLUTIONS
from fepost.assess.crack.growth import grow_crack
from fepost.assess.crack.law import fit_growth_law
from fepost.assess.defects import POSITIONS
from fepost.assess.extremes import ESTIMATORS
from fepost.assess.load import Load
from fepost.assess.sn_fit import fit_sn_curve
from fepost.assess.tcd import tcd_life
from fepost.assess.wire_formulas import CrackedWire, FormulaNotch
from fepost.case.assessments.casting import DefectsTable, assess_defects
from fepost.case.assessments.cracks import CrackTable, crack_of, law_of
from fepost.case.data_tables import read_fatigue_tests, read_growth_rates, read_history
from fepost.case.materials import MaterialTable, material_of
from fepost.case.settings import correction_of, load_of
from fepost.case.tables import LoadTable
from fepost.case.validation import validated
from fepost.cli import options as shared
from fepost.cli.output import Answer, command, drawings, on_axis
from fepost.errors import FepostError
from fepost.io.files.output import csv_text, json_text, plain
from fepost.io.files.versioned import stamp
from fepost.report.assessments.casting import defects_section
from fepost.report.assessments.cracks import crack_section
from fepost.report.words import Section, describe_curve, life, number


def _number(name: str, text: str, required: bool = False) -> shared.Decorator:
    return click.option(name, type=float, required=required, help=text)


def _load(options: dict[str, Any]) -> tuple[LoadTable, Load]:
    table = validated(LoadTable, shared.take_load(options))
    if (load := load_of(table)) is None:
        raise FepostError("give the load with --range, --history or --spectrum")
    return table, load


@command("crack")
@_number("--thickness", "Of the plate, mm.", required=True)
@_number("--depth", "The first crack's a, mm.", required=True)
@_number("--half-length", "The first crack's c, mm.", required=True)
@_number("--final-depth", "Default: the thickness.")
@_number("--width", "Of the plate. Default: very wide.")
@shared.load
@_number("--paris-c", "In m/cycle, for K in MPa√m.", required=True)
@_number("--paris-m", "Paris' exponent.", required=True)
@_number("--paris-ratio", "The load ratio at which C and the threshold were measured. Default: 0.")
@_number("--threshold", "No growth below this ΔK, MPa√m.")
@click.option("--no-cut-off", is_flag=True, help="Use the threshold for El Haddad's length only.")
@_number("--toughness", "The crack breaks at this peak K, MPa√m.")
@_number("--walker", "Walker's exponent for R >= 0.")
@_number("--walker-negative", "For R < 0. Default: 0.")
@_number("--short-crack", "El Haddad's length, mm.")
@_number("--plain-limit", "The plain fatigue limit, as a range at R = 0, to find that length.")
@_number("--residual", "Residual stress, MPa.")
@click.option("--residual-profile", type=shared.PATH, help="A CSV of depth and stress.")
@click.option("--solution", type=click.Choice(SOLUTIONS), help="For K. Default: newman-raju.")
@click.option("--shape", type=click.Choice(SHAPES), help="Default: free.")
@_number("--factor", "A constant geometry factor, in place of a solution.")
@_number("--bending", "The share of the load that is bending, 0 to 1.")
@_number("--footprint", "A weld's footprint, mm, for Bowness and Lee's Mk.")
@click.option("--profile", type=shared.PATH, help="A CSV of depth and factor, for F_G.")
@_number("--surface-factor", "F_G at the crack's ends.")
@click.option("--out", type=shared.PATH, help="Write the history as CSV.")
def crack(no_cut_off: bool, out: Path | None, **options: Any) -> Answer:
    """Grow a semi-elliptical surface crack."""
    _, load = _load(options)
    table = validated(CrackTable, shared.given(options) | {"cut_off": not no_cut_off})
    found = grow_crack(crack_of(table), law_of(table), load)
    history = vars(found.history)
    files = {out: csv_text(list(history), zip(*history.values(), strict=True))} if out else {}
    return Answer(found, [crack_section(found)], drawing=on_axis(found.plot), files=files)


@command("crack-fit", plots=False)
@click.argument("file", type=shared.PATH)
def crack_fit(file: Path) -> Answer:
    """Fit Paris' and Walker's constants to a CSV of delta_k, dadn and ratio."""
    found = fit_growth_law(*read_growth_rates(file))
    return Answer(found, [Section("Growth law", [[name, number(value)] for name, value in vars(found).items()])])


@command("defects")
@click.argument("file", type=shared.PATH)
@_number("--return-period", "The volume of concern over that behind each size.", required=True)
@_number("--hardness", "Vickers.", required=True)
@click.option("--column", help="Of √area in µm. Default: sqrt_area_um.")
@click.option("--method", type=click.Choice(ESTIMATORS), help="Default: regression.")
@_number("--confidence", "Of the bounds. Default: 0.95.")
@_number("--ratio", "The load ratio. Default: -1.")
@click.option("--position", type=click.Choice(list(POSITIONS)), help="Default: surface.")
@_number("--alpha", "The exponent on the load ratio. Default: Murakami's.")
@_number("--uts", "Tensile strength, MPa; with --threshold gives the three regions.")
@_number("--threshold", "The long-crack threshold, MPa√m.")
@_number("--notch-factor", "Multiplies the limit. Default: 1.")
@_number("--weld-limit", "A welded joint's fatigue limit to compare with, as a range.")
def defects(**options: Any) -> Answer:
    """The largest defect to expect, and its fatigue limit."""
    found = assess_defects(validated(DefectsTable, shared.given(options)))
    return Answer(found, [defects_section(found)], drawing=on_axis(found.plot))


@command("wire", plots=False)
@_number("--diameter", "mm.", required=True)
@_number("--depth", "Of the pit or crack, mm.", required=True)
@_number("--length", "A pit's whole length along the wire.")
@_number("--half-length", "A crack's half length around the wire.")
@shared.load
@shared.correction
@shared.material
@shared.extrapolate
def wire(
    diameter: float,
    depth: float,
    length: float | None,
    half_length: float | None,
    extrapolate: bool,
    **options: Any,
) -> Answer:
    """A pitted or cracked wire by Jie and Susmel's formulas, with no FE model."""
    if (length is None) == (half_length is None):
        raise FepostError("give --length for a pit, or --half-length for a crack")
    metal = material_of(validated(MaterialTable, {"material": "wire"} | shared.take_material(options)))
    table, load = _load(options)
    if metal is None or not metal.critical_distance:
        raise FepostError("the material needs an S-N curve and a critical distance")
    pit = FormulaNotch.pit(diameter, depth, length, extrapolate) if length is not None else None
    notch = pit or CrackedWire(diameter, depth, half_length or 0.0)
    methods = ("point", "line") if pit else ("point",)
    lives = {
        method: tcd_life(notch, metal, load, method, correction=correction_of(table, metal.uts)) for method in methods
    }
    rows = [[method, number(one.distance, 3), number(one.stress), life(one.cycles)] for method, one in lives.items()]
    title = f"Pitted wire, Kt = {number(pit.kt)} by the published formula" if pit else "Cracked wire"
    return Answer(
        {"kt": pit.kt if pit else None, "tcd": lives},
        [Section(title, rows, ["Method", "L, mm", "Stress, MPa", "Cycles"])],
    )


@command("sn-fit")
@click.argument("file", type=shared.PATH)
@_number("--slope", "Fix the slope.")
@click.option("--survival", type=float, default=0.95, show_default=True, help="Of the characteristic curve.")
@click.option("--confidence", type=float, default=0.75, show_default=True, help="Of the characteristic curve.")
@click.option("--out", type=shared.PATH, help="Write the curves as JSON, for a case's curve.file.")
def sn_fit(file: Path, out: Path | None, **options: Any) -> Answer:
    """Fit an S-N curve to a CSV of stress_range, cycles and runout."""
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


@command("rainflow")
@click.argument("file", type=shared.PATH)
@click.option("--column", help="The history's column. Default: stress or load.")
@click.option("--repeated", is_flag=True, help="The history's end joins its start.")
@click.option("--out", type=shared.PATH, help="Write the cycles as a CSV spectrum.")
def rainflow(file: Path, column: str | None, repeated: bool, out: Path | None) -> Answer:
    """Count the cycles of a load history (ASTM E1049)."""
    load = Load.history(read_history(file, column), repeated)
    table = np.c_[load.ranges, load.means, load.counts][np.argsort(-load.ranges, kind="stable")]
    header = ["range", "mean", "count"]
    section = Section(
        f"{number(load.cycles, 9)} cycles; the largest", [list(map(number, row)) for row in table[:15]], header
    )
    drawing = on_axis(lambda ax: drawings("charts").spectrum(ax, load))
    data = {"cycles": load.cycles, **dict(zip(header, table.T, strict=True))}
    return Answer(data, [section], drawing=drawing, files={out: csv_text(header, table.tolist())} if out else {})
