"""Commands that run a case."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from fepost.case.case_file import Case, case_copies, case_from, load_case
from fepost.case.result import CaseResult
from fepost.case.run import run
from fepost.cli import options as shared
from fepost.cli.output import Answer, command, drawings, progress_line
from fepost.errors import FepostError, repeat_warnings
from fepost.io.files.output import check_outputs
from fepost.report.folder import FILE_NAMES, folder_contents
from fepost.report.summary import sections, verdict
from fepost.report.words import Section


@command("run")
@shared.case
@shared.report
def run_case(case: str, settings: dict[str, Any], solver: str | None, converge: bool, out: Path | None) -> Answer:
    """Run a case file, or a shipped case.

    Shipped: pit, groove, lop, cruciform, attachment, cast, gusset, t_joint.
    """
    return _answer(load_case(case, settings), out, solver, converge)[1]


@command("new", plots=False)
@click.argument("case")
def new(case: str) -> Answer:
    """Copy a shipped case and its script here."""
    copies = case_copies(case, Path())
    names = [str(path) for path in copies]
    return Answer(
        {"files": names}, [Section("Next", [["Edit", names[0]], ["Run", f"fepost run {names[0]}"]])], files=copies
    )


@command("tcd")
@shared.reading
@shared.length
@click.option("--at", type=shared.VECTOR, help="The spot. Default: the worst hot spot.")
@click.option("--toward", type=shared.VECTOR, help="The path's direction. Default: the inward normal.")
@click.option("--stress", type=click.Choice(["principal", "normal"]), help="Default: the largest principal stress.")
@shared.material
@shared.load
@shared.correction
@shared.search
@shared.report
def tcd(material: str | None, length: float | None, out: Path | None, **options: Any) -> Answer:
    """Critical-distance stresses, and lives, of a result file's worst notch."""
    if material is None and length is None:
        raise FepostError("give the critical distance with --length, or a --material")
    table = shared.material_table(material, length) | shared.take(options, ("at", "toward", "stress"))
    content = {"load": shared.take_load(options), "search": shared.take_search(options)}
    content |= {"result": shared.given(options), "tcd": table if "at" in table else table | {"spot": "peak"}}
    result, answer = _answer(case_from(options["file"], content, {}), out)
    by_method = result.tcd or {}
    first = next(iter(by_method.values()))
    data = {method: one.stress for method, one in by_method.items()} | {"at": first.at, "toward": first.toward}
    return replace(answer, data=data | {"tcd": by_method, "hot_spot": result.hot_spot})


def _answer(
    case: Case, out: Path | None, solver: str | None = None, converge: bool = False
) -> tuple[CaseResult, Answer]:
    check_outputs([out / name for name in FILE_NAMES] if out else [], case.inputs)
    with progress_line() as progress:
        result = run(case, solver=solver, converge=converge, progress=progress)
        repeat_warnings(result.warnings)
        if out:
            progress("drawing the report")
        files = folder_contents(result, out) if out else {}

    def drawing(figure: Any) -> None:
        drawings("case_figures").draw_all(figure, result)

    parts = sections(result)
    parts[0] = replace(parts[0], title=f"{result.title}\n\n{parts[0].title}")
    return result, Answer(result.to_dict(), parts, verdict(result), drawing, files=files, inputs=case.inputs)
