"""Shows the growth of a crack."""

import math
from collections.abc import Iterator
from functools import partial

from fepost.damage.crack.geometry import Crack
from fepost.damage.crack.growth import CrackLife
from fepost.report.view import AssessmentView, CaseFigure, MethodNote, ShownPath
from fepost.report.words import Section, describe_life, format_life, format_number


class CrackView(AssessmentView[CrackLife]):
    """Shows the result of ``[crack]``."""

    def verdict_lines(self) -> Iterator[str]:
        """Yield the crack's life, and how it ends."""
        growth = self.assessed
        life = describe_life(growth.cycles, self.details.load)
        yield f"Crack: {life}; it ends by {growth.end}, {format_number(growth.depth, 3)} mm deep."

    def sections(self) -> Iterator[Section]:
        """Yield the table of the growth."""
        yield crack_section(self.assessed)

    def methods(self) -> Iterator[MethodNote]:
        """Yield the growth law, and the sources of the stress intensity."""
        crack = self.details.crack
        assert crack is not None
        law = "Paris' law"
        crack_table = self.details.case.tables.crack
        if crack_table and crack_table.walker is not None:
            law += ", with Walker's correction for the local load ratio"
        yield MethodNote(
            "Crack growth",
            f"{law}. Stress intensity by {_describe_stress_intensity(crack)}; shape rule: {crack.shape}.",
        )

    def figures(self) -> Iterator[CaseFigure]:
        """Yield the stress along the crack's path, if a field gave it, and the crack's size over its life."""
        from fepost.report import charts  # It loads matplotlib.

        path = self.details.crack_path
        crack = self.details.crack
        if path and crack:
            stress_at_tip = self.load_range * float(path.stress(crack.depth)[0])
            mark = charts.StressMark(label="first crack", distance=float(crack.depth), stress=stress_at_tip)
            length = float(crack.final_depth)
            draw = partial(charts.draw_stress_distance, path=path, length=length, scale=self.load_range, marks=[mark])
            yield CaseFigure.chart("Stress along the crack's path", draw)
        yield CaseFigure.chart("Crack growth", self.assessed.plot)

    def shown_path(self) -> ShownPath | None:
        """Return the first half of the crack's path, if it lies in a field."""
        path = self.details.crack_path
        crack = self.details.crack
        if path is None or crack is None:
            return None
        return ShownPath(path=path, length=float(crack.final_depth) / 2, scale=self.load_range)


def _describe_stress_intensity(crack: Crack) -> str:
    """Return the source of a crack's geometry factor, and of any factor for the notch at which it lies."""
    if crack.factor:
        text = "a constant factor"
    elif crack.solution == "yamada":
        text = "Yamada et al. (1980)"
    else:
        text = "Newman and Raju (1981)"
    if crack.footprint:
        text += ", times Bowness and Lee's Mk (BS 7910)"
    elif crack.profile:
        text += ", times Albrecht and Yamada's F_G"
    return text


def crack_section(growth: CrackLife) -> Section:
    """Return the table of a crack's life, its first and last size, and its fatigue limit."""
    history = growth.history
    rows = [["Cycles", format_life(growth.cycles)], ["Ends by", growth.end]]
    if growth.repeats != growth.cycles:
        rows.append(["Repeats of the block", format_life(growth.repeats)])
    rows.append(["Depth", f"{format_number(history.depth[0])} to {format_number(growth.depth)} mm"])
    rows.append(["Half length", f"{format_number(history.half_length[0])} to {format_number(growth.half_length)} mm"])
    if growth.fatigue_limit not in (None, math.inf):
        rows.append(["Fatigue limit", f"{format_number(growth.fatigue_limit, 3)} MPa, as a range, for the first crack"])
    return Section("Crack growth", rows)
