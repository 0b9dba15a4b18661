"""Commands that take a load, and need no FE field."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from fepost.cli import options as shared
from fepost.cli.output import Answer, command, drawings, on_axis
from fepost.errors import FepostError
from fepost.io.files.output import csv_text
from fepost.loads.load import Load
from fepost.recovery.wire_formulas import CrackedWire, FormulaNotch
from fepost.report.words import Section, life, number


@command("wire", plots=False)
@shared.number("--diameter", "mm.", required=True)
@shared.number("--depth", "Of the pit or crack, mm.", required=True)
@shared.number("--length", "A pit's whole length along the wire.")
@shared.number("--half-length", "A crack's half length around the wire.")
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
    from fepost.analysis.notches.life import tcd_life
    from fepost.case.materials import MaterialTable, material_of
    from fepost.case.settings import correction_of
    from fepost.case.validation import validated

    if (length is None) == (half_length is None):
        raise FepostError("give --length for a pit, or --half-length for a crack")
    metal = material_of(validated(MaterialTable, {"material": "wire"} | shared.take_material(options)))
    table, load = shared.required_load(options)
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


@command("rainflow")
@click.argument("file", type=shared.PATH)
@click.option("--column", help="The history's column. Default: stress or load.")
@click.option("--repeated", is_flag=True, help="The history's end joins its start.")
@click.option("--out", type=shared.PATH, help="Write the cycles as a CSV spectrum.")
def rainflow(file: Path, column: str | None, repeated: bool, out: Path | None) -> Answer:
    """Count the cycles of a load history (ASTM E1049)."""
    from fepost.case.data_tables import read_history

    load = Load.history(read_history(file, column), repeated)
    table = np.c_[load.ranges, load.means, load.counts][np.argsort(-load.ranges, kind="stable")]
    header = ["range", "mean", "count"]
    section = Section(
        f"{number(load.cycles, 9)} cycles; the largest", [list(map(number, row)) for row in table[:15]], header
    )
    drawing = on_axis(lambda ax: drawings("charts").spectrum(ax, load))
    data = {"cycles": load.cycles, **dict(zip(header, table.T, strict=True))}
    return Answer(data, [section], drawing=drawing, files={out: csv_text(header, table.tolist())} if out else {})
