"""Commands for weld seams and design curves."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from fepost.cli import options as shared
from fepost.cli.cases import answer_of
from fepost.cli.output import Answer, command, drawings
from fepost.report.words import Section


@command("welds")
@shared.reading
@click.option(
    "--curve", callback=shared.read_curve, help="The toes' curve: a name from `fepost curves`. Default: iiw-90."
)
@click.option("--root-curve", callback=shared.read_curve, help="The roots'. Default: one-mm-root.")
@click.option("--shear-curve", callback=shared.read_curve, help="For the code's rule for normal with shear stress.")
@click.option("--method", type=click.Choice(["hot-spot", "notch", "one-mm"]), help="Default: the curve's own.")
@click.option(
    "--rule",
    type=click.Choice(["linear", "quadratic", "coarse", "dnv-b"]),
    help="Of extrapolation. Default: linear; for DNV, coarse.",
)
@shared.number("--km", "For misalignment, on the membrane stress.")
@shared.number("--gamma-f", "The partial factor on the load.")
@shared.number("--gamma-m", "The partial factor on the strength.")
@shared.number("--dff", "The design fatigue factor, on the life.")
@shared.number("--miner-sum", "Default: the code's.")
@click.option("--drop", type=shared.VECTOR, multiple=True, help="A point on a seam that is no weld.")
@shared.service
@shared.refine
@shared.report
def welds(out: Path | None, refine: bool, drop: tuple[tuple[float, ...], ...], **options: Any) -> Answer:
    """Find a result's weld seams, and say which fails first, where, and when."""
    from fepost.case.assessments.seams import WeldOptionsTable
    from fepost.case.case_file import case_from

    dropped = {f"drop {number}": {"at": point, "drop": True} for number, point in enumerate(drop, start=1)}
    table = shared.take(options, WeldOptionsTable.model_fields) | {"seam": dropped}
    result, answer = answer_of(
        case_from(options["file"], {"welds": table} | shared.take_result(options), {}), out, refine=refine
    )
    return replace(
        answer, data={key: getattr(result, key) for key in ("verdict", "spots", "seams", "mesh_error", "refine")}
    )


@command("curves")
@click.argument("names", nargs=-1)
def curves(names: tuple[str, ...]) -> Answer:
    """List the shipped S-N curves, or those of some NAMES or beginnings, such as iiw-90 or dnv."""
    from fepost.materials import design_curves
    from fepost.report.assessments.seams import describe_design

    every = design_curves.curves()
    chosen = [] if names else list(every.values())
    for name in map(str.lower, names):
        begun = [one for key, one in every.items() if key.startswith(name) and name not in every]
        chosen += begun or [design_curves.design_curve(name)]
    rows = [[one.name, ", ".join(one.stress), describe_design(one)] for one in chosen]
    sources = [[code or "Others", source] for code, source in dict.fromkeys((one.code, one.source) for one in chosen)]
    drawn = chosen if names else [one for one in chosen if one.stress != ("nominal",) and one.name.count("-") < 2]
    return Answer(
        {"curves": chosen},
        [Section("Curves", rows, ["Name", "For the stress", "Shape"]), Section("Sources", sources)],
        ["No standard was read at first hand: check a curve against your own copy before you sign."],
        lambda figure: drawings("seam_pictures").design_curves(figure, drawn),
    )
