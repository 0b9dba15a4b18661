"""The command that calibrates a critical distance."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fepost.cli import options as shared
from fepost.cli.output import Answer, command, drawings, on_axis, progress_line
from fepost.errors import FepostError
from fepost.io.files.output import check_outputs, plain
from fepost.io.files.versioned import stamp
from fepost.report.words import Section, describe_curve, life, number

if TYPE_CHECKING:
    from fepost.analysis.notches.calibration import Calibration
    from fepost.case.case_file import Case


@command("calibrate")
@click.option("--plain", "smooth", type=shared.PATH, help="A CSV of tests on plain specimens.")
@click.option(
    "--notched",
    type=(shared.PATH, shared.PATH),
    multiple=True,
    metavar="CSV MODEL",
    help="Tests on a notch, in nominal stress; and its case, or a result for a nominal 1 MPa. Twice, without --plain.",
)
@click.option("--ratio", type=float, required=True, help="The load ratio of all the tests.")
@click.option("--method", type=click.Choice(shared.METHODS), default="point", show_default=True)
@click.option("--fixed", is_flag=True, help="One L for all lives, in place of L = A N^B.")
@click.option("--uts", type=click.FloatRange(0, min_open=True), help="The tensile strength, to be stored too.")
@click.option("--out", type=shared.PATH, help="Save the material as TOML, for --material.")
def calibrate_length(
    smooth: Path | None, notched: tuple[tuple[Path, Path], ...], uts: float | None, out: Path | None, **options: Any
) -> Answer:
    """The critical distance from a plain and a notched S-N series, or from two notched ones."""
    from fepost.analysis.notches.calibration import Series, calibrate
    from fepost.case.data_tables import read_fatigue_tests
    from fepost.case.specimen import specimen_path
    from fepost.materials.sn_fit import fit_sn_curve

    if len(notched) + bool(smooth) != 2 or not notched:
        raise FepostError("give --plain and one --notched, or --notched twice")
    if out is not None and out.suffix.lower() != ".toml":
        raise FepostError(f"a material is a .toml file, and {out} does not end in .toml")
    tests, cases = (
        [*([smooth] if smooth else []), *(file for file, _ in notched)],
        [_case(model) for _, model in notched],
    )
    inputs = [*tests, *(file for case in cases for file in case.inputs)]
    check_outputs([out], inputs)
    fits = [fit_sn_curve(*read_fatigue_tests(file)) for file in tests]
    with progress_line() as progress:
        paths = [None] * bool(smooth) + [specimen_path(case, progress) for case in cases]
        found = calibrate(Series(fits[0], paths[0]), Series(fits[1], paths[1]), **options).emit_warnings()
    material, curve = found.material, found.material.curve
    constant = material.critical_distance * curve.cycles**-material.exponent
    law = f"{number(constant)} N^{material.exponent:.4g}" if material.exponent else number(constant)
    fitted = material.distance_at(found.cycles)
    rows = [
        [life(cycles), number(own, 3), number(fit, 3)]
        for cycles, own, fit in zip(found.cycles, found.distances, fitted, strict=True)
    ]
    data = {"length": material.critical_distance, "a": constant, "b": material.exponent, "curve": curve}
    return Answer(
        data | {"method": found.method, "cycles": found.cycles, "distances": found.distances},
        [Section("Critical distance", rows, ["Cycles", "From the tests, mm", "Fitted"])],
        [f"L = {law} mm, by the {found.method} method.", f"Plain curve, of 50% survival: {describe_curve(curve)}."],
        on_axis(lambda ax: drawings("charts").calibration(ax, found)),
        files={out: _toml(found, uts)} if out else {},
        inputs=inputs,
    )


def _case(model: Path) -> Case:
    from fepost.case.case_file import case_from, load_case
    from fepost.io.formats.opening import RESULT_SUFFIXES

    if model.suffix.lower() in RESULT_SUFFIXES:
        return case_from(model, {"result": {"file": str(model.absolute()), "nominal": 1.0}}, {})
    return load_case(model)


def _toml(found: Calibration, uts: float | None) -> str:
    material = found.material
    curve = {"range" if key == "stress_range" else key: value for key, value in plain(material.curve).items()}
    tables: dict[str, dict[str, Any]] = {
        "": stamp("fepost-material") | {"source": material.source, "method": found.method},
        "\n[tcd]\n": {"length": material.critical_distance, "length_exponent": material.exponent or None, "uts": uts},
        "\n[tcd.curve]\n": curve,
    }
    return "".join(
        head + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value is not None)
        for head, keys in tables.items()
    )
