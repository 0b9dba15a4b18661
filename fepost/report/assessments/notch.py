"""Shows the Theory of Critical Distances."""

import math
from collections.abc import Iterator

from fepost.arrays import show
from fepost.case.assessments.notch import NotchResult
from fepost.extract.focus_path import REACH, FocusPath
from fepost.report.view import CaseFigure, View, chart, on_curve
from fepost.report.words import Section, describe_curve, life, number, span


class NotchView(View):
    found: dict[str, NotchResult]

    def verdict(self) -> Iterator[str]:
        method, worst = min(self.found.items(), key=lambda item: (item[1].cycles or 0, -item[1].stress))
        if worst.cycles is None:
            yield f"Notch: {number(worst.stress)} MPa by the {method} method, the highest. No life without a material."
        elif worst.cycles == math.inf:
            yield "Notch: no failure is predicted; every effective stress is below the fatigue limit."
        else:
            yield f"Notch: {span(worst.cycles, self.work.load)}, by the {method} method, the most severe."

    def sections(self) -> Iterator[Section]:
        header = ["Method", "L, mm", "Stress, MPa", "Cycles", "Spot"]
        rows = [
            [method, number(one.distance, 3), number(one.stress), life(one.cycles), f"{one.spot} {show(one.at)}"]
            for method, one in self.found.items()
        ]
        yield Section("Theory of Critical Distances", rows, header)

    def methods(self) -> Iterator[tuple[str, str]]:
        assert self.work.case.tables.tcd is not None
        kind = "largest principal" if self.work.case.tables.tcd.stress == "principal" else "opening"
        yield (
            "Critical distances",
            (
                f"The {kind} stress at L/2, and its means over 2 L, a half disc of radius 1.32 L "
                "and a hemisphere of radius "
                "1.54 L. Life as in Jie and Susmel (2020)."
            ),
        )
        if material := self.work.material:
            constant = material.critical_distance * material.curve.cycles**-material.exponent
            distance = f"{constant:.5g} N^{material.exponent:.5g}" if material.exponent else f"{constant:.4g}"
            yield "Material", f"{describe_curve(material.curve)}; L = {distance} mm. Source: {material.source}."

    def figures(self) -> Iterator[CaseFigure]:
        for spot in dict.fromkeys(one.spot for one in self.found.values()):
            here = {method: one for method, one in self.found.items() if one.spot == spot}
            marks = [
                (f"{method}, {REACH[method]:g} L", REACH[method] * one.distance, one.stress, method != "point")
                for method, one in here.items()
            ]
            first = next(iter(here.values()))
            caption = f"Stress along the focus path from {spot}, with each method's reach and effective stress"
            yield chart(
                caption,
                "stress_distance",
                first.path,
                3 * max(one.distance for one in here.values()),
                self.scale,
                marks,
            )
        if material := self.work.material:
            points = [
                (method, *on_curve(material.curve, one.cycles or 0, one.stress)) for method, one in self.found.items()
            ]
            yield chart(
                "The lives on the plain S-N curve, at their equivalent constant range",
                "sn_chart",
                {"plain material": material.curve},
                points,
            )

    def path(self) -> tuple[FocusPath, float] | None:
        worst = max(self.found.values(), key=lambda one: one.stress)
        return worst.path, 3 * worst.distance
