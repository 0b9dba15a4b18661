"""The figures that belong to a case's result."""

import textwrap
from functools import partial
from typing import Any

from fepost.analysis.notches.distinct_spots import MOST_SPOTS
from fepost.analysis.notches.spot_results import path_start as start_of
from fepost.case.result import CaseResult
from fepost.diagnostics import collect_warnings
from fepost.locations.hot_spots import HotSpot
from fepost.recovery.focus_path import FocusPath, focus_path
from fepost.report import contours, seam_pictures
from fepost.report.assessments import views
from fepost.report.face_pictures import named_faces
from fepost.report.loads import load_figures
from fepost.report.shown_surface import ShownSurface, shown_surface
from fepost.report.view import CaseFigure


def lead_figures(result: CaseResult, surface: ShownSurface | None) -> list[CaseFigure]:
    """Where the ranked spots and seams lie."""
    field, figures, seams = result.stress_field, list[CaseFigure](), {one.name for one in result.seams or ()}
    spots = [one for one in result.spots if one.point]
    if field and surface and spots and field.surface.nodes.size and any(one.name not in seams for one in spots):
        drawing = partial(contours.ranked_spots, field=field, surface=surface, spots=spots[:MOST_SPOTS])
        figures.append(CaseFigure("The spots by their rank; a pale one is hidden in that view", drawing, True))
    if field and surface and result.seams:
        drawing = partial(seam_pictures.numbered, field=field, surface=surface, seams=result.seams)
        figures.append(CaseFigure("The seams, with the worst ones named at their worst points", drawing, True))
    return figures


def case_figures(result: CaseResult) -> list[CaseFigure]:
    load = result.workings.load
    figures = []
    if (assessed := _main_path(result)) and result.hot_spot:
        label = "Largest principal stress" + (" range, MPa" if load or result.tcd else ", per unit load")
        drawing = partial(
            contours.field_and_section,
            path=assessed[0],
            length=assessed[1],
            peak=_peak_of(assessed[0], result),
            scale=assessed[2],
            label=label,
        )
        figures.append(CaseFigure("The stress field, the assessed spot and its focus path", drawing, True))
    if result.faces and (model := result.workings.model):
        picked = {one.name: model.faces[one.name] for one in result.faces}
        figures.append(CaseFigure("The picked faces", partial(named_faces, mesh=model.mesh, faces=picked), True))
    figures += [figure for view in views(result) for figure in view.figures()]
    return figures


def _peak_of(path: FocusPath, result: CaseResult) -> HotSpot:
    """The path's field may be the case's turned round, or the swing of several channels."""
    assert result.hot_spot and result.stress_field
    return result.hot_spot if path.field.stress is result.stress_field.stress else start_of(path)


def _main_path(result: CaseResult) -> tuple[FocusPath, float, float] | None:
    if shown := next(filter(None, (view.path() for view in views(result))), None):
        return shown
    if result.stress_field and result.hot_spot and not result.seams:
        with collect_warnings():
            path, load = focus_path(result.stress_field, result.hot_spot), result.workings.load
        return path, result.stress_field.mesh.extent / 25, load.largest_range if load else 1.0
    return None


def draw_all(figure: Any, result: CaseResult) -> None:
    """Every figure of the case on one sheet: pictures across it, and charts in pairs."""
    figures = [*lead_figures(result, shown_surface(result) if result.seams else None), *case_figures(result)]
    figures += load_figures(result, None)
    plain = [one for one in figures if not one.is_picture]
    rows = [[one] for one in figures if one.is_picture] + [
        plain[start : start + 2] for start in range(0, len(plain), 2)
    ]
    figure.set_size_inches(9.5, 3.7 * len(rows))
    for strip, row in zip(figure.subfigures(len(rows), squeeze=False).flat, rows, strict=True):
        for part, one in zip(strip.subfigures(1, len(row), squeeze=False).flat, row, strict=True):
            one.drawing(part)
            part.suptitle(textwrap.fill(one.caption, 100 if one.is_picture else 60), fontsize=9)
