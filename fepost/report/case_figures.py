"""The figures that belong to a case's result."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fepost.assess.sn_curve import SNCurve
from fepost.assess.weld import ROOT_LOWER, ROOT_MEAN, ROOT_UPPER
from fepost.case.result import CaseResult
from fepost.errors import collect_warnings
from fepost.extract.focus_path import REACH, FocusPath, focus_path
from fepost.report import charts, contours
from fepost.report.figures import Drawing


@dataclass(frozen=True)
class CaseFigure:
    caption: str
    drawing: Drawing
    is_picture: bool = False  # wide, and best as pixels

    @property
    def size(self) -> tuple[float, float]:
        return (9.5, 3.9) if self.is_picture else (4.7, 3.4)


def case_figures(result: CaseResult) -> list[CaseFigure]:
    load = result.workings.load
    scale = load.largest_range if load else 1.0
    figures = []
    if (assessed := _main_path(result)) and result.hot_spot:
        label = "Largest principal stress" + (" range, MPa" if load else ", per unit load")
        drawing = partial(
            contours.field_and_section,
            path=assessed[0],
            length=assessed[1],
            peak=result.hot_spot,
            scale=scale,
            label=label,
        )
        figures.append(CaseFigure("The stress field, the assessed spot and its focus path", drawing, True))
    figures += [*_notch_figures(result, scale), *_weld_figures(result, scale)]
    if load and not load.is_constant:
        figures.append(_chart("The load's cycles", charts.spectrum, load))
    if (path := result.workings.crack_path) and (crack := result.workings.crack):
        marks = [("first crack", float(crack.depth), scale * float(path.stress(crack.depth)[0]), False)]
        figures.append(
            _chart("Stress along the crack's path", charts.stress_distance, path, crack.final_depth, scale, marks)
        )
    if result.crack:
        figures.append(_chart("Crack growth", result.crack.plot))
    if result.defects:
        figures.append(_chart("Extremes of defect size", result.defects.plot))
    return figures


def _chart(caption: str, function: Any, *arguments: Any) -> CaseFigure:
    return CaseFigure(caption, lambda figure: function(figure.subplots(), *arguments))


def _main_path(result: CaseResult) -> tuple[FocusPath, float] | None:
    if result.tcd:
        worst = max(result.tcd.values(), key=lambda one: one.stress)
        return worst.path, 3 * worst.distance
    if welds := result.one_mm:
        return welds[result.governs or max(welds, key=lambda name: welds[name].stress)].path, 2.0
    if result.workings.crack_path and result.workings.crack:
        return result.workings.crack_path, float(result.workings.crack.final_depth) / 2
    if result.stress_field and result.hot_spot:
        with collect_warnings():
            return focus_path(result.stress_field, result.hot_spot), result.stress_field.mesh.extent / 25
    return None


def _on_curve(curve: SNCurve, cycles: float, stress: float) -> tuple[float, float]:
    """Where a result stands on its curve. Under a spectrum or a correction, that is the equivalent range."""
    return cycles, stress if cycles == np.inf else float(curve.strength(cycles))


def _notch_figures(result: CaseResult, scale: float) -> Iterator[CaseFigure]:
    if not result.tcd:
        return
    for spot in dict.fromkeys(one.spot for one in result.tcd.values()):
        here = {method: one for method, one in result.tcd.items() if one.spot == spot}
        marks = [
            (f"{method}, {REACH[method]:g} L", REACH[method] * one.distance, one.stress, method != "point")
            for method, one in here.items()
        ]
        first = next(iter(here.values()))
        caption = f"Stress along the focus path from {spot}, with each method's reach and effective stress"
        yield _chart(
            caption, charts.stress_distance, first.path, 3 * max(one.distance for one in here.values()), scale, marks
        )
    if material := result.workings.material:
        points = [
            (method, *_on_curve(material.curve, one.cycles or 0, one.stress)) for method, one in result.tcd.items()
        ]
        yield _chart(
            "The lives on the plain S-N curve, at their equivalent constant range",
            charts.sn_chart,
            {"plain material": material.curve},
            points,
        )


def _weld_figures(result: CaseResult, scale: float) -> Iterator[CaseFigure]:
    for name, weld in (result.one_mm or {}).items():
        yield _chart(
            f"Stress normal to the ray from the {name}",
            charts.stress_distance,
            weld.path,
            3.0,
            scale,
            [("1 mm stress", 1.0, weld.stress, False)],
        )
        if weld.curve and weld.cycles:
            curves = (
                {"mean": ROOT_MEAN, "mean - 2s": ROOT_LOWER, "mean + 2s": ROOT_UPPER}
                if weld.cycles_lower
                else {"given curve": weld.curve}
            )
            point = ("this weld", *_on_curve(weld.curve, weld.cycles, weld.stress))
            yield _chart(
                f"The {name}'s life on its S-N curve, at its equivalent constant range",
                charts.sn_chart,
                curves,
                [point],
            )


def draw_all(figure: Any, result: CaseResult) -> None:
    """Every figure of the case on one sheet: pictures across it, and charts in pairs."""
    figures = case_figures(result)
    plain = [one for one in figures if not one.is_picture]
    rows = [[one] for one in figures if one.is_picture] + [
        plain[start : start + 2] for start in range(0, len(plain), 2)
    ]
    figure.set_size_inches(9.5, 3.7 * len(rows))
    for strip, row in zip(figure.subfigures(len(rows), squeeze=False).flat, rows, strict=True):
        for part, one in zip(strip.subfigures(1, len(row), squeeze=False).flat, row, strict=True):
            one.drawing(part)
            part.suptitle(textwrap.fill(one.caption, 100 if one.is_picture else 60), fontsize=9)
