"""Shows the fatigue limit with defects."""

from collections.abc import Iterator

from fepost.case.assessments.casting import DefectsResult
from fepost.report.view import CaseFigure, View, own_chart
from fepost.report.words import Section, number


class DefectsView(View):
    found: DefectsResult

    def verdict_lines(self) -> Iterator[str]:
        load = self.work.load
        limit, size = self.found.fatigue_limit_range, self.found.sqrt_area_um
        side = (
            f", {'above' if limit > load.largest_range else 'NOT above'} the load's {number(load.largest_range)} MPa"
            if load
            else ""
        )
        yield f"Defects: the largest, {number(size)} µm, gives a fatigue limit range of {number(limit, 3)} MPa{side}."

    def sections(self) -> Iterator[Section]:
        yield defects_section(self.found)

    def methods(self) -> Iterator[tuple[str, str]]:
        yield (
            "Defects",
            "Gumbel extremes of √area, and the fatigue limit by Murakami's model, as in Hidaka et al. (2020).",
        )

    def figures(self) -> Iterator[CaseFigure]:
        yield own_chart("Extremes of defect size", self.found)


def defects_section(defects: DefectsResult) -> Section:
    bounds = f"{number(defects.lower_um, 3)} to {number(defects.upper_um, 3)} at {defects.confidence:.0%} confidence"
    rows = [
        [
            "Gumbel fit",
            f"location {number(defects.location)} µm, scale {number(defects.scale)} µm, by {defects.method}",
        ],
        ["Return period", number(defects.return_period)],
        ["Largest √area", f"{number(defects.sqrt_area_um)} µm ({bounds})"],
        ["Load ratio, notch factor", f"{defects.ratio:g}, {number(defects.notch_factor, 3)}"],
        ["Murakami's limit", f"{number(defects.fatigue_limit_amplitude)} MPa, as an amplitude"],
    ]
    for region, limit in (defects.region_ranges or {}).items():
        rows.append(
            [f"Region {region}", f"{number(limit)} MPa, as a range" + (": governs" if region == defects.region else "")]
        )
    if defects.over_weld_limit:
        rows.append(["Over the weld's limit", f"{defects.over_weld_limit:.2f} times"])
    return Section("Defects", rows)
