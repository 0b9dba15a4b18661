"""model.html: the part in 3-D with its verdict, in one file that needs no network. plotly draws it."""

import base64
import json
from pathlib import Path
from typing import Any

import numpy as np

from fepost.analysis.verdict import Spot
from fepost.analysis.welds.seam import Seam
from fepost.arrays import Array, show, unit
from fepost.case.result import CaseResult
from fepost.field.stress_field import StressField
from fepost.io.files.output import plain
from fepost.report.assessments import views
from fepost.report.shown_surface import BOUND, UNRANKED, ShownSurface, shown_seams
from fepost.report.spots import factor
from fepost.report.summary import verdict
from fepost.report.templates import filled
from fepost.report.words import life, number, unsafe_lines

_MOST_SUPPORTS, _MOST_STATIONS = 1500, 30_000  # marks, and points of all seams
_CELLS_IN_VIEW = 40  # across the view of a spot
_WIDTHS = 0.1, 0.45  # of the part's size: the closest view of a spot that shows where it is, and the furthest
_SEAM_WIDTH = 12  # thicknesses across the view of a seam
_OFF_WELD = 0.7  # a toe is seen from over its plate, leaning so far away from the weld
_STANDS = 0.1  # of a view's width: what is so far in front of a spot may hide it
_SLANT = 0.35  # of a view from square on, so that edges show
_PATH = 0.02  # of the part's size: the least of a focus path that is drawn


def model_html(result: CaseResult, surface: ShownSurface) -> str:
    from plotly.offline import get_plotlyjs

    field, found = result.stress_field, result.seams or ()
    seams = {one.name: (one, points) for one, points in zip(found, shown_seams(found), strict=True)}
    assert field is not None
    low, high = field.mesh.bounds
    frame = _Frame((low + high) / 2, field.mesh.extent)
    spots = [one for one in result.spots if one.point] or _peak(result)
    listed = [*spots, *(result.supports or ())]
    held = np.flatnonzero(field.surface.support & field.mesh.used)
    places = [_place(field, spot, seams.get(spot.name), frame) for spot in listed]
    data = {
        "centre": frame.centre,
        "size": frame.size,
        "flat": field.mesh.normal,
        "flags": {"bound": BOUND, "unranked": UNRANKED},
        "parts": [_part(surface, index, frame) for index in range(len(surface.names))],
        "seams": _seams(list(seams.values()), frame),
        "supports": frame.packed(field.points[held[:: len(held) // _MOST_SUPPORTS + 1]]),
        "paths": frame.packed(_paths(result)),
        "spots": places,
        "view": _whole_view(high - low, places[0]["view"] if places else np.ones(3)),
        "ranked": len(spots),
    }
    return filled(
        "model.html.j2",
        result,
        verdict=verdict(result),
        unsafe=unsafe_lines(result.warnings),
        rows=[_row(spot) for spot in listed],
        parts=surface.names,
        has_lives="life" in surface.values or any(one.curve for one in found),
        is_flat=field.mesh.dim == 2,
        has_shell_seams=any(one.face for one in found),
        is_thinned=surface.is_thinned,
        symmetry=", ".join(field.symmetry),
        scripts={
            "data": json.dumps(plain(data)).replace("<", "\\u003c"),
            "plotly": get_plotlyjs(),
            "viewer": Path(__file__).with_name("model.js").read_text(encoding="utf-8"),
        },
    )


class _Frame:
    """The page's coordinates: about the part's middle, in its size, so that single precision is enough."""

    def __init__(self, centre: Array, size: float) -> None:
        self.centre, self.size = centre, size

    def of(self, points: Array) -> Array:
        return (points - self.centre) / self.size

    def packed(self, points: Array) -> list[str]:
        return [_packed(column) for column in self.of(points).T]


def _packed(values: Array, kind: str = "<f4") -> str:
    with np.errstate(over="ignore"):  # a life past 1e38 cycles is as good as endless
        return base64.b64encode(values.astype(kind).tobytes()).decode()


def _part(surface: ShownSurface, index: int, frame: _Frame) -> dict[str, Any]:
    own = surface.parts == index
    triangles, rim = ((own.cumsum() - 1)[cells[own[cells[:, 0]]]] for cells in (surface.triangles, surface.rim))
    return {
        "name": surface.names[index],
        "points": frame.packed(surface.points[own]),
        "triangles": [_packed(column, "<u4") for column in triangles.T],
        "rim": _packed(rim, "<u4"),
        "values": {name: _packed(values[own]) for name, values in surface.values.items()},
        "flags": _packed(surface.flags[own], "u1"),
    }


def _seams(seams: list[tuple[Seam, Array]], frame: _Frame) -> dict[str, Any]:
    """One line, with a gap after each. Where there are many, each keeps its ends and its worst station."""
    every, tables = sum(len(one.points) for one, _ in seams) // _MOST_STATIONS + 1, [np.zeros((0, 7))]
    for index, (seam, points) in enumerate(seams):
        count, blank = len(seam.points), np.full(len(seam.points), np.nan)
        with np.errstate(divide="ignore"):
            values = seam.along["stress"], seam.along.get("life", blank), 1 / seam.along.get("utilisation", blank)
        rows = np.unique(
            [*range(0, count, every), count - 1, values[0].argmax(), values[1].argmin(), values[2].argmin()]
        )
        table = np.column_stack([points, *values, np.full(count, index)])
        tables += [table[rows], table[: int(seam.closed)], np.full((1, 7), np.nan)]
    table = np.vstack(tables)
    return {
        "names": [one.name for one, _ in seams],
        "points": frame.packed(table[:, :3]),
        "values": dict(zip(("stress", "life", "safety"), map(_packed, table[:, 3:6].T), strict=True)),
        "owners": _packed(table[:, 6]),
    }


def _paths(result: CaseResult) -> Array:
    """Their ends, with a gap after each."""
    ends = [np.zeros((0, 3))]
    for path, length, _ in filter(None, (view.path() for view in views(result))):
        shown = path.depth(max(length, _PATH * path.field.mesh.extent))
        ends += [path.points([0, shown]), np.full((1, 3), np.nan)]
    return np.vstack(ends)


def _peak(result: CaseResult) -> list[Spot]:
    spot, load = result.hot_spot, result.workings.load
    stress = spot.stress * (load.largest_range if load else 1) if spot else None
    return [Spot(None, None, None, spot.point, spot.part, stress, "peak")] if spot else []


def _place(field: StressField, spot: Spot, seam: tuple[Seam, Array] | None, frame: _Frame) -> dict[str, Any]:
    """Where it is, from which side it can be seen, and how much to show round it."""
    point, surface = np.array(spot.point), field.surface
    nodes = surface.nodes if surface.nodes.size else np.flatnonzero(field.mesh.used)
    gaps = np.linalg.norm(field.points[nodes] - point, axis=1)
    if seam and (one := seam[0]).kind == "toe":
        point = seam[1][np.linalg.norm(one.points - point, axis=1).argmin()]
        view, width = one.workings.plate_normal + _OFF_WELD * np.array(one.away), _SEAM_WIDTH * one.thickness
    else:
        node = nodes[gaps.argmin()]
        view, width = -surface.inward[node], _CELLS_IN_VIEW * field.mesh.edge_lengths(field.mesh.home[[node]])[0][0]
    width = np.clip(width / frame.size, *_WIDTHS)
    # Away from what stands beside the spot, and otherwise from the part's middle.
    offsets = field.points[nodes[gaps < width * frame.size]] - point
    ahead = offsets[offsets @ unit(view) > _STANDS * width * frame.size]
    side = -ahead.mean(axis=0) if len(ahead) else frame.of(point)
    slant = _SLANT * np.where(side >= 0, 1, -1) * (1 - np.abs(unit(view)))
    label = spot.name.removeprefix("hot spot ")
    return {"label": label, "at": frame.of(point), "view": unit(unit(view) + slant), "width": width}


def _whole_view(box: Array, side: Array) -> Array:
    """Across a corner of the box, mostly at its largest face, and from the side that shows the first spot."""
    areas = np.roll(box, 1) * np.roll(box, 2)
    return unit(np.where(side >= 0, 1, -1) * (areas / (areas.max() or 1) + _SLANT))


def _row(spot: Spot) -> dict[str, str]:
    where = show(spot.point or ()) + f", in {spot.part}" * bool(spot.part)
    values = {"stress": number(spot.stress), "cycles": life(spot.cycles), "factor": factor(spot.safety_factor)}
    return {"name": spot.name, "where": where, **values}
