"""Shows the weld roots and toes that a case names, which are assessed by their 1 mm stress."""

from collections.abc import Iterator
from functools import partial

from fepost.analysis.welds.one_mm import OneMmAssessment, WeldResult
from fepost.analysis.welds.rules import SeamRules
from fepost.case.assessments.one_mm import build_one_mm_assessment
from fepost.case.result import CaseResult
from fepost.report.view import AssessmentView, CaseFigure, MethodNote, ShownPath
from fepost.report.words import Section, describe_curve, describe_life, format_life, format_number

_HEADER = ("Spot", "/ gross", "/ throat", "Angle", "Stress, MPa", "Cycles", "Mean - 2s", "Mean + 2s")
_CHARTED_LENGTH_MM = 3.0
_PICTURED_LENGTH_MM = 2.0


class OneMmView(AssessmentView[dict[str, WeldResult]]):
    """Shows the results of the ``[one_mm]`` tables, which it has by the welds' names."""

    def verdict_lines(self) -> Iterator[str]:
        """Yield each weld's life and, if there are several, which of them governs."""
        for name, weld in self.assessed.items():
            yield f"Weld {name}: {self._describe_outcome(weld)}."
        if len(self.assessed) > 1:
            yield from self._governing_weld_lines()

    def _describe_outcome(self, weld: WeldResult) -> str:
        """Return a weld's life and the curve on which it holds, or its stress if it has no curve."""
        if weld.cycles is None:
            return f"1 mm stress {format_number(weld.stress)} MPa. No life without a curve"
        life = describe_life(weld.cycles, self.details.load)
        if weld.cycles_lower is not None:
            return f"{life} on the mean curve, {format_life(weld.cycles_lower)} at mean - 2s"
        return f"{life} on the given curve"

    def _governing_weld_lines(self) -> Iterator[str]:
        """Yield which weld governs, and whether another would on the curves two deviations below the mean."""
        if self.result.governs:
            yield f"The {self.result.governs} governs."
        else:
            yield "Which spot governs is open until each has a curve."
        lower_lives = {name: weld.cycles_lower for name, weld in self.assessed.items() if weld.cycles_lower}
        if len(lower_lives) == len(self.assessed):
            worst_name = min(lower_lives, key=lambda name: lower_lives[name])
            if worst_name != self.result.governs:
                yield f"That is on the mean curves. At mean - 2s, the {worst_name} governs."

    def sections(self) -> Iterator[Section]:
        """Yield a table with a row for each weld."""
        rows = [_weld_row(name, weld) for name, weld in self.assessed.items()]
        yield Section(title="1 mm stress", rows=rows, header=_HEADER)

    def methods(self) -> Iterator[MethodNote]:
        """Yield the definition of the 1 mm stress, and each weld's curve."""
        yield MethodNote(
            "1 mm stress", "The stress normal to the expected crack path, 1 mm along it (Xiao and Yamada 2003)."
        )
        for name, weld in self.assessed.items():
            if weld.curve is None:
                continue
            band = weld.band
            if band:
                source = f"{band.source}, with {band.lower.stress_range:g} and {band.upper.stress_range:g} MPa at ±2s"
            else:
                source = "as the case names or gives it"
            yield MethodNote(f"Curve of the {name}", f"{describe_curve(weld.curve)}. Source: {source}.")

    def figures(self) -> Iterator[CaseFigure]:
        """Yield for each weld the stress along its ray, and its life on its curve."""
        from fepost.report import charts  # It loads matplotlib.

        for name, weld in self.assessed.items():
            marks = [charts.StressMark(label="1 mm stress", distance=1.0, stress=weld.stress)]
            draw = partial(
                charts.draw_stress_distance,
                path=weld.path,
                length=_CHARTED_LENGTH_MM,
                scale=self.load_range,
                marks=marks,
            )
            yield CaseFigure.chart(f"Stress normal to the ray from the {name}", draw)
            if weld.curve is None or weld.cycles is None:
                continue
            if weld.band:
                curves = {"mean": weld.band.mean, "mean - 2s": weld.band.lower, "mean + 2s": weld.band.upper}
            else:
                curves = {"given curve": weld.curve}
            life_mark = charts.mark_on_curve("this weld", weld.curve, weld.cycles, range_if_endless=weld.stress)
            draw = partial(charts.draw_sn_curves, curves=curves, marks=[life_mark])
            yield CaseFigure.chart(f"The {name}'s life on its S-N curve, at its equivalent constant range", draw)

    def shown_path(self) -> ShownPath:
        """Return the ray of the weld that governs or, while that is open, of the one with the highest stress."""
        name = self.result.governs or max(self.assessed, key=lambda name: self.assessed[name].stress)
        return ShownPath(path=self.assessed[name].path, length=_PICTURED_LENGTH_MM, scale=self.load_range)


def _weld_row(name: str, weld: WeldResult) -> list[str]:
    """Return the cells of one weld, in the order of `_HEADER`."""
    return [
        name,
        format_number(weld.factor),
        format_number(weld.throat_factor),
        f"{weld.angle:g}°",
        format_number(weld.stress),
        format_life(weld.cycles),
        format_life(weld.cycles_lower),
        format_life(weld.cycles_upper),
    ]


def design_code_rules(result: CaseResult) -> SeamRules | None:
    """Return the rules of ``[welds]``, if any life of ``[one_mm]`` has taken their Miner sum and partial factors.

    The seams' own rules cannot tell this: a seam may override them, and there may be no seam.
    """
    tables = result.workings.case.tables
    has_life = any(weld.curve for weld in (result.one_mm or {}).values())
    if tables.welds is None or not has_life:
        return None
    # The run has reported the diagnostics of these tables already.
    assessment = build_one_mm_assessment(tables).value  # type: ignore[arg-type]
    assert isinstance(assessment, OneMmAssessment)
    return assessment.code_rules
