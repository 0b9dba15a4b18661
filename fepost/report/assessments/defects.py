"""Shows the largest defect to expect, as in a casting, and the fatigue limit that it leaves."""

from collections.abc import Iterator

from fepost.analysis.defects import DefectsResult
from fepost.report.view import AssessmentView, CaseFigure, MethodNote
from fepost.report.words import Section, format_number


class DefectsView(AssessmentView[DefectsResult]):
    """Shows the result of ``[defects]``."""

    def verdict_lines(self) -> Iterator[str]:
        """Yield the fatigue limit, and whether it lies above the load."""
        size = format_number(self.assessed.sqrt_area_um)
        limit = self.assessed.fatigue_limit_range
        text = f"Defects: the largest, {size} µm, gives a fatigue limit range of {format_number(limit, 3)} MPa"
        load = self.details.load
        if load:
            comparison = "above" if limit > load.largest_range else "NOT above"
            text += f", {comparison} the load's {format_number(load.largest_range)} MPa"
        yield f"{text}."

    def sections(self) -> Iterator[Section]:
        """Yield the table of the defects."""
        yield defects_section(self.assessed)

    def methods(self) -> Iterator[MethodNote]:
        """Yield the sources of the statistics and of the fatigue limit."""
        yield MethodNote(
            "Defects",
            "Gumbel extremes of √area, and the fatigue limit by Murakami's model, as in Hidaka et al. (2020).",
        )

    def figures(self) -> Iterator[CaseFigure]:
        """Yield the Gumbel plot of the defects' sizes."""
        yield CaseFigure.chart("Extremes of defect size", self.assessed.plot)


def defects_section(defects: DefectsResult) -> Section:
    """Return the table of the Gumbel fit, the largest defect and the fatigue limits."""
    fit = f"location {format_number(defects.location)} µm, scale {format_number(defects.scale)} µm"
    bounds = f"{format_number(defects.lower_um, 3)} to {format_number(defects.upper_um, 3)}"
    largest = f"{format_number(defects.sqrt_area_um)} µm ({bounds} at {defects.confidence:.0%} confidence)"
    rows = [
        ["Gumbel fit", f"{fit}, by {defects.method}"],
        ["Return period", format_number(defects.return_period)],
        ["Largest √area", largest],
        ["Load ratio, notch factor", f"{defects.ratio:g}, {format_number(defects.notch_factor, 3)}"],
        ["Murakami's limit", f"{format_number(defects.fatigue_limit_amplitude)} MPa, as an amplitude"],
    ]
    for region, limit_range in (defects.region_ranges or {}).items():
        text = f"{format_number(limit_range)} MPa, as a range"
        if region == defects.region:
            text += ": governs"
        rows.append([f"Region {region}", text])
    if defects.over_weld_limit:
        rows.append(["Over the weld's limit", f"{defects.over_weld_limit:.2f} times"])
    return Section("Defects", rows)
