"""Shows the Theory of Critical Distances."""

from collections.abc import Iterator

from fepost.analysis.notches.spot_results import NotchResult
from fepost.arrays import show
from fepost.materials.material import Material
from fepost.recovery.focus_path import REACH, FocusPath
from fepost.report.spots import factor
from fepost.report.view import CaseFigure, View, chart, on_curve
from fepost.report.words import Section, describe_curve, life, number, span

_CRITERIA = {
    "normal-stress": "The normal stress on each plane, counted by rainflow and read on the tension curve.",
    "findley": "Findley's τa + k σn,max on its worst plane, with k from the two curves. The shear range is shown.",
    "shear-stress": "The shear stress along the worst direction of each plane, by rainflow, on the torsion curve.",
    "mwcm": "Susmel's Modified Wöhler Curve Method, on the plane of the largest variance of shear stress, whose range "
    "is shown. It was taken from abstracts and public codes, and its cap on ρ is recalled.",
}


class NotchView(View):
    found: dict[str, NotchResult]

    def verdict_lines(self) -> Iterator[str]:
        method, worst = min(
            self.found.items(), key=lambda item: (item[1].repeats or 0, item[1].safety_factor or 0, -item[1].stress)
        )
        how = f"the {method} method" if worst.distance else "the surface stress, as no critical distance is given"
        how += "" if worst.criterion == "principal" else f", with {worst.criterion}"
        how += ", the most severe" if len(self.found) > 1 else ""
        outcome = f"{number(worst.stress)} MPa" if worst.cycles is None else span(worst.cycles, self.work.load)
        yield f"Notch: {outcome}, by {how}." + " The material's constants are estimates." * bool(self.result.estimated)

    def sections(self) -> Iterator[Section]:
        header = ["Method", "L, mm", "Stress, MPa", "Mean", "Cycles", "Safety factor", "Spot"]
        rows = [
            [method, number(one.distance, 3), number(one.stress), number(_level(one)), life(one.cycles)]
            + [factor(one.safety_factor), f"{one.spot} {show(one.at)}"]
            + ([one.criterion, show([round(value, 3) for value in one.plane])] if one.plane else [])
            for method, one in self.found.items()
        ]
        yield Section("Theory of Critical Distances", rows, [*header, "Criterion", "Plane's normal"][: len(rows[0])])

    def methods(self) -> Iterator[tuple[str, str]]:
        table, examiner = self.work.case.tables.tcd, self.work.evaluator
        assert table and examiner
        settings = examiner.settings
        for name in dict.fromkeys(name for judge in examiner.models for name in judge.model_names):
            if name == "principal":
                kind = "largest principal" if table.stress == "principal" else "opening"
                text = f"The {kind} stress at L/2, and its means over 2 L, a half disc of radius 1.32 L and a "
                yield "Critical distances", text + "hemisphere of radius 1.54 L. Life as in Jie and Susmel (2020)."
            else:
                yield f"Criterion {name}", f"{_CRITERIA[name]} On the tensor at L/2, or its mean over 2 L."
        if len(examiner.locations) > 1:
            yield "Sites", f"{len(examiner.locations):,} nodes of the surface, each under its own signed stresses."
        titles = ["Material"] * bool(settings.default) + [f"Material of {name}" for name in settings.parts]
        for title, judge in zip(titles, examiner.models, strict=True) if settings.has_lives else ():
            yield title, _describe(judge.material)

    def figures(self) -> Iterator[CaseFigure]:
        for spot in dict.fromkeys(one.spot for one in self.found.values()):
            here = {method: one for method, one in self.found.items() if one.spot == spot}
            first = next(iter(here.values()))
            caption, marks = f"Stress along the focus path from {spot}", []
            if first.criterion == "principal":
                caption += ", with each method's reach and effective stress"
                marks = [
                    (f"{method}, {REACH[method]:g} L", REACH[method] * one.distance, one.stress, method != "point")
                    for method, one in here.items()
                ]
            elif self.work.load is None:
                caption += ", as its change between the extremes of the governing cycle"
            length = max(map(_shown_length, here.values()))
            yield chart(caption, "stress_distance", first.path, length, first.scale, marks)
        if material := self.work.material:
            points = [
                (
                    method,
                    *on_curve(
                        material.curve,
                        one.cycles,
                        float(material.curve.strength(self._basis())) / (one.safety_factor or 1),
                    ),
                )
                for method, one in self.found.items()
                if one.cycles
            ]
            caption = "The lives on the plain S-N curve, at their equivalent constant range in tension"
            yield chart(caption, "sn_chart", {"plain material": material.curve}, points)

    def path(self) -> tuple[FocusPath, float, float] | None:
        worst = min(self.found.values(), key=lambda one: (one.repeats or 0, one.safety_factor or 0, -one.stress))
        return worst.path, _shown_length(worst), worst.scale

    def _basis(self) -> float:
        return next(spot.basis for spot in self.result.spots if spot.criterion and spot.basis)


def _level(one: NotchResult) -> float | None:
    return one.mean and round(one.mean / (one.stress or 1), 6) * one.stress + 0.0


def _shown_length(one: NotchResult) -> float:
    return 3 * one.distance or one.path.field.mesh.extent / 50


def _describe(material: Material) -> str:
    constant = material.critical_distance * material.curve.cycles**-material.exponent
    distance = f"{constant:.5g} N^{material.exponent:.5g}" if material.exponent else f"{constant:.4g}"
    text = f"{describe_curve(material.curve)}; " + (f"L = {distance} mm." if constant else "no critical distance.")
    text += f" In torsion: {describe_curve(material.shear_curve)}." if material.shear_curve else ""
    text += "" if material.sensitivity is None else f" Mean-stress sensitivity M = {material.sensitivity:.3g}."
    return f"{text} Source: {material.source}."
