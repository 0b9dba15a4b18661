"""Shows the 1 mm stress of welds."""

from collections.abc import Iterator

from fepost.analysis.welds.one_mm import WeldResult
from fepost.recovery.focus_path import FocusPath
from fepost.report.view import CaseFigure, View, chart, on_curve
from fepost.report.words import Section, describe_curve, life, number, span


class WeldsView(View):
    found: dict[str, WeldResult]

    def verdict_lines(self) -> Iterator[str]:
        for name, weld in self.found.items():
            if weld.cycles is None:
                yield f"Weld {name}: 1 mm stress {number(weld.stress)} MPa. No life without a curve."
            else:
                band = (
                    f" on the mean curve, {life(weld.cycles_lower)} at mean - 2s"
                    if weld.cycles_lower
                    else " on the given curve"
                )
                yield f"Weld {name}: {span(weld.cycles, self.work.load)}{band}."
        if len(self.found) > 1:
            yield (
                f"The {self.result.governs} governs."
                if self.result.governs
                else "Which spot governs is open until each has a curve."
            )
            lower = {name: weld.cycles_lower for name, weld in self.found.items() if weld.cycles_lower}
            if len(lower) == len(self.found) and (name := min(lower, key=lower.__getitem__)) != self.result.governs:
                yield f"That is on the mean curves. At mean - 2s, the {name} governs."

    def sections(self) -> Iterator[Section]:
        header = ["Spot", "/ gross", "/ throat", "Angle", "Stress, MPa", "Cycles", "Mean - 2s", "Mean + 2s"]
        rows = [
            [name, number(one.factor), number(one.throat_factor), f"{one.angle:g}°", number(one.stress)]
            + [life(cycles) for cycles in (one.cycles, one.cycles_lower, one.cycles_upper)]
            for name, one in self.found.items()
        ]
        yield Section("1 mm stress", rows, header)

    def methods(self) -> Iterator[tuple[str, str]]:
        yield "1 mm stress", "The stress normal to the expected crack path, 1 mm along it (Xiao and Yamada 2003)."
        for name, weld in self.found.items():
            if weld.curve:
                source = "as the case names or gives it"
                if band := weld.band:
                    source = (
                        f"{band.source}, with {band.lower.stress_range:g} and {band.upper.stress_range:g} MPa at ±2s"
                    )
                yield f"Curve of the {name}", f"{describe_curve(weld.curve)}. Source: {source}."

    def figures(self) -> Iterator[CaseFigure]:
        for name, weld in self.found.items():
            yield chart(
                f"Stress normal to the ray from the {name}",
                "stress_distance",
                weld.path,
                3.0,
                self.scale,
                [("1 mm stress", 1.0, weld.stress, False)],
            )
            if weld.curve and weld.cycles:
                curves = (
                    {"mean": weld.band.mean, "mean - 2s": weld.band.lower, "mean + 2s": weld.band.upper}
                    if weld.band
                    else {"given curve": weld.curve}
                )
                point = ("this weld", *on_curve(weld.curve, weld.cycles, weld.stress))
                yield chart(
                    f"The {name}'s life on its S-N curve, at its equivalent constant range",
                    "sn_chart",
                    curves,
                    [point],
                )

    def path(self) -> tuple[FocusPath, float, float] | None:
        name = self.result.governs or max(self.found, key=lambda name: self.found[name].stress)
        return self.found[name].path, 2.0, self.scale
