"""Shows crack growth."""

import math
from collections.abc import Iterator

from fepost.damage.crack.growth import CrackLife
from fepost.recovery.focus_path import FocusPath
from fepost.report.view import CaseFigure, View, chart, own_chart
from fepost.report.words import Section, life, number, span


class CrackView(View):
    found: CrackLife

    def verdict_lines(self) -> Iterator[str]:
        crack = self.found
        yield f"Crack: {span(crack.cycles, self.work.load)}; it ends by {crack.end}, {number(crack.depth, 3)} mm deep."

    def sections(self) -> Iterator[Section]:
        yield crack_section(self.found)

    def methods(self) -> Iterator[tuple[str, str]]:
        crack = self.work.crack
        assert crack is not None
        solution = (
            "a constant factor"
            if crack.factor
            else "Yamada et al. (1980)"
            if crack.solution == "yamada"
            else "Newman and Raju (1981)"
        )
        notch = (
            ", times Bowness and Lee's Mk (BS 7910)"
            if crack.footprint
            else ", times Albrecht and Yamada's F_G"
            if crack.profile
            else ""
        )
        walker = (
            ", with Walker's correction for the local load ratio"
            if self.work.case.tables.crack and self.work.case.tables.crack.walker is not None
            else ""
        )
        yield "Crack growth", f"Paris' law{walker}. Stress intensity by {solution}{notch}; shape rule: {crack.shape}."

    def figures(self) -> Iterator[CaseFigure]:
        if (path := self.work.crack_path) and (crack := self.work.crack):
            marks = [("first crack", float(crack.depth), self.scale * float(path.stress(crack.depth)[0]), False)]
            yield chart("Stress along the crack's path", "stress_distance", path, crack.final_depth, self.scale, marks)
        yield own_chart("Crack growth", self.found)

    def path(self) -> tuple[FocusPath, float, float] | None:
        path, crack = self.work.crack_path, self.work.crack
        return (path, float(crack.final_depth) / 2, self.scale) if path and crack else None


def crack_section(crack: CrackLife) -> Section:
    rows = [["Cycles", life(crack.cycles)], ["Ends by", crack.end]]
    rows += [["Repeats of the block", life(crack.repeats)]] if crack.repeats != crack.cycles else []
    for label, first, last in (
        ("Depth", crack.history.depth[0], crack.depth),
        ("Half length", crack.history.half_length[0], crack.half_length),
    ):
        rows.append([label, f"{number(first)} to {number(last)} mm"])
    if crack.fatigue_limit not in (None, math.inf):
        rows.append(["Fatigue limit", f"{number(crack.fatigue_limit, 3)} MPa, as a range, for the first crack"])
    return Section("Crack growth", rows)
