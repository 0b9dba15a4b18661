"""Commands that run a case."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fepost.arrays import show
from fepost.cli import options as shared
from fepost.cli.output import Answer, command, drawings, progress_line
from fepost.diagnostics import repeat_warnings
from fepost.errors import FepostError
from fepost.io.files.output import check_outputs
from fepost.report.words import Section

if TYPE_CHECKING:
    from fepost.case.case_file import Case
    from fepost.case.result import CaseResult


@command("run")
@shared.case
@shared.refine
@shared.report
def run_case(
    case: str, settings: dict[str, Any], solver: str | None, converge: bool, refine: bool, out: Path | None
) -> Answer:
    """Run a case file, or a shipped case.

    Shipped: axle, frame, pit, groove, lop, cruciform, attachment, cast, gusset, t_joint, bar, shaft, plate, tee, butt.
    """
    from fepost.case.case_file import load_case

    return answer_of(load_case(case, settings), out, solver, converge, refine)[1]


@command("new", plots=False)
@click.argument("case")
def new(case: str) -> Answer:
    """Copy a shipped case and its script here."""
    from fepost.case.case_file import case_copies

    copies = case_copies(case, Path())
    names = [str(path) for path in copies]
    return Answer(
        {"files": names}, [Section("Next", [["Edit", names[0]], ["Run", f"fepost run {names[0]}"]])], files=copies
    )


@command("faces")
@click.argument("file", type=shared.PATH)
def faces(file: Path) -> Answer:
    """List a STEP part's faces, to pick the held and the loaded ones."""
    from fepost.models.face_selection import Pick, cad_faces, described, picked_nodes, side_of
    from fepost.models.meshing import mesh_model
    from fepost.models.script import CAD_SUFFIXES, load_script
    from fepost.report.model import faces_section

    if file.suffix.lower() not in CAD_SUFFIXES:
        raise FepostError(f"{file} is not a CAD part: its name must end in {', '.join(CAD_SUFFIXES)}")
    model = mesh_model(load_script(file), {})
    mesh, numbered = model.mesh, sorted(cad_faces(model.groups))
    nodes = {str(number): picked_nodes(mesh, model.groups, Pick((number,))) for number in numbered}
    listed = [described(mesh, model.groups, side_of(mesh, own) or "-", own) for own in nodes.values()]
    listed = [replace(one, numbers=[number]) for one, number in zip(listed, numbered, strict=True)]
    size = Section("Part, mm", [["From", show(mesh.bounds[0])], ["To", show(mesh.bounds[1])]])

    def drawing(figure: Any) -> None:
        drawings("face_pictures").named_faces(figure, mesh, nodes, labelled=True)

    return Answer(
        {"faces": listed, "bounds": mesh.bounds}, [size, faces_section("Faces", listed, 3)], [], drawing, (11, 5)
    )


@command("tcd")
@shared.assessing
@shared.correction
@click.option("--at", type=shared.VECTOR, help="Assess this spot alone. Default: the whole free surface.")
@click.option("--toward", type=shared.VECTOR, help="The path's direction. Default: the inward normal.")
@click.option("--stress", type=click.Choice(["principal", "normal"]), help="Default: the largest principal stress.")
@shared.refine
@shared.report
def tcd(out: Path | None, refine: bool, **options: Any) -> Answer:
    """The life and the safety factor of a result file's part, and where they are least."""
    from fepost.case.case_file import case_from

    result, answer = answer_of(case_from(options["file"], shared.take_case(options), {}), out, refine=refine)
    by_method = result.tcd or {}
    first = next(iter(by_method.values()))
    data = {method: by_method[method].stress if method in by_method else None for method in shared.METHODS}
    keys = ("tcd", "hot_spot", "verdict", "spots", "supports", "estimated")
    more = {"at": first.at, "toward": first.toward} | {key: getattr(result, key) or [] for key in keys}
    more |= {"mesh_error": result.mesh_error, "refine": result.refine}
    return replace(answer, data=data | more)


@command("map")
@shared.assessing
@shared.correction
@click.option("--out", type=shared.PATH, help="The .vtu file to write.")
def map_surface(out: Path | None, **options: Any) -> Answer:
    """Stress, damage, life and safety factor at every node of the free surface.

    FILE is a result, or a case file that holds all the settings.
    """
    from fepost.case.case_file import case_from, load_case
    from fepost.case.mapping import map_case
    from fepost.io.formats.vtk.vtu_writer import vtu
    from fepost.report.spots import estimate_sections, spot_sections, verdict_lines

    if out is not None and out.suffix.lower() != ".vtu":
        raise FepostError(f"the map is a .vtu file, and {out} does not end in .vtu")
    file = options["file"]
    if file.suffix.lower() != ".toml":
        case = case_from(file, shared.take_case(options), {})
    elif any(value for key, value in options.items() if key not in ("file", "scale")) or options["scale"] != 1:
        raise FepostError("a case file holds its own settings, so the map takes no other options with one")
    else:
        case = load_case(file)
    check_outputs([out], case.inputs)
    with progress_line() as progress:
        mapped = map_case(case, progress).emit_warnings()
    found, settings = mapped.surface_map, mapped.settings
    thin, bounds = (int(found.arrays[name].sum()) for name in ("thin_wall", "bound"))
    rows = [["Nodes", f"{len(found.points):,}"], ["In a thin wall", f"{thin:,}"]]
    rows += [["With bounds alone, as they cannot govern", f"{bounds:,}"]] if bounds else []

    def drawing(figure: Any) -> None:
        values, label = found.arrays["point_stress"], "Point-method stress, MPa"
        if settings.has_lives:
            values, label = 1 / found.arrays["safety_factor"], "One over the safety factor"
        drawings("contours").surface_values(figure, found, values, label)

    files = {out: vtu(found.points, found.cells, found.arrays, {})} if out else {}
    estimated = settings.estimates
    data = {"worst": found.worst, "nodes": len(found.points), "thin_wall": thin, "bounds": bounds}
    data |= {"verdict": found.verdict, "spots": found.spots, "supports": found.supports, "estimated": estimated}
    parts = [Section("Surface map", rows), *spot_sections(found.spots, found.supports), *estimate_sections(estimated)]
    return Answer(data, parts, verdict_lines(found.verdict), drawing, files=files, inputs=case.inputs)


def answer_of(
    case: Case, out: Path | None, solver: str | None = None, converge: bool = False, refine: bool = False
) -> tuple[CaseResult, Answer]:
    from fepost.case.run import run
    from fepost.report.folder import FILE_NAMES, folder_contents
    from fepost.report.summary import sections, verdict

    check_outputs([out / name for name in FILE_NAMES] if out else [], case.inputs)
    with progress_line() as progress:
        result = run(case, solver=solver, converge=converge, refine=refine, progress=progress)
        repeat_warnings(result.warnings)
        if out:
            progress("drawing the report")
        files = folder_contents(result, out) if out else {}

    def drawing(figure: Any) -> None:
        drawings("case_figures").draw_all(figure, result)

    parts = sections(result)
    parts[0] = replace(parts[0], title=f"{result.title}\n\n{parts[0].title}")
    return result, Answer(result.to_dict(), parts, verdict(result), drawing, files=files, inputs=case.inputs)
