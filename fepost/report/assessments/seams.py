"""Shows weld seams."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from itertools import compress
from typing import Any

from fepost.analysis.welds.seam import Seam
from fepost.arrays import show
from fepost.materials.design_curves import DesignCurve
from fepost.report.spots import factor
from fepost.report.view import CaseFigure, View
from fepost.report.words import Section, life, number

_PLOTTED = 6  # seams, the worst
_STRESS = {"hot-spot": "hot-spot stress", "notch": "effective notch stress", "one-mm": "1 mm stress"}


class SeamsView(View):
    found: list[Seam]

    def verdict_lines(self) -> Iterator[str]:
        worst = self.found[0]
        curve = f", on {worst.curve}" if worst.curve else ""
        stress = f"{_STRESS[worst.method]} is {number(worst.stress)} MPa"
        yield f"Welds: {worst.name}, of {len(self.found)} found, governs. Its {stress}{curve}."

    def sections(self) -> Iterator[Section]:
        header = [
            "Seam",
            "Length",
            "t",
            "Worst point",
            "Hot spot",
            "Structural",
            "1 mm",
            "Notch",
            "Counted",
            "Curve",
            "Cycles",
            "Utilisation",
        ]
        rows = [
            [
                one.name + ", type b" * (one.type == "b") + f", {one.face}" * bool(one.face),
                number(one.length),
                number(one.thickness, 3),
                show(one.point),
            ]
            + [
                number(value and round(value, 6))
                for value in (one.hot_spot, one.structural, one.one_mm, one.notch, one.stress)
            ]
            + [one.curve or "-", life(one.cycles), number(one.utilisation, 3)]
            for one in self.found
        ]
        used = [any(row[index] != "-" for row in rows) for index in range(len(header))]
        header, *rows = (list(compress(row, used)) for row in (header, *rows))
        yield Section("Seams, worst first: mm, and the largest ranges across each in MPa", rows, header, True)
        yield Section(f"By hand: {self.found[0].name}", list(self._by_hand(self.found[0])))

    def _by_hand(self, seam: Seam) -> Iterator[list[str]]:
        work, rules, parts = seam.workings, seam.rules, seam.parts
        yield ["Place", f"{show(seam.point)}, leading away towards {show(seam.away)}; t = {seam.thickness:.3g} mm"]
        for distance, weight, stress in work.reference_points:
            yield [f"At {distance:.3g} mm", f"{number(stress)} MPa across the seam, times {weight:.3g}"]
        if not work.reference_points and not work.uses_substitute:
            yield ["Read at", show(work.start + work.depth * work.direction)]
        what = "structural or 1 mm stress" if work.uses_substitute else _STRESS[seam.method]
        yield [
            f"The {what}",
            f"{number(parts.normal)} across, {number(parts.shear, 3)} in shear, {number(parts.parallel, 3)} along, MPa",
        ]
        how = "across the seam or along it, with the shear apart" if rules.shear_curve else "on the worst plane"
        yield ["Counted", f"{number(seam.stress)} MPa {how}, with km = {seam.factors['km']:.3g}"]
        each = {name: value for name, value in seam.factors.items() if name != "km"}
        total = seam.stress * each["thickness"] * each["gamma_f"] * each["gamma_m"]
        yield ["Factors", ", ".join(f"{name} {value:.3g}" for name, value in each.items()) + f": {number(total)} MPa"]
        if rules.curve:
            yield ["Curve", f"{rules.curve.name}: {describe_design(rules.curve)}"]
            if rules.shear_curve:
                yield ["In shear", f"{rules.shear_curve.name}: {describe_design(rules.shear_curve)}"]
            yield ["Life", f"{life(seam.cycles)} cycles, at a Miner sum of {seam.miner_sum:.3g}"]
            yield ["Safety factor", factor(seam.safety_factor)]

    def methods(self) -> Iterator[tuple[str, str]]:
        rules = ", ".join(dict.fromkeys(one.rules.rule for one in self.found if one.method == "hot-spot"))
        yield (
            "Seams",
            "Found from the shape alone, which cannot tell a weld from a machined corner: check them on the picture."
            + f" Hot-spot stresses are extrapolated by the rule '{rules}'." * bool(rules),
        )
        for curve in dict.fromkeys(
            curve for one in self.found for curve in (one.rules.curve, one.rules.shear_curve) if curve
        ):
            source = (
                f"{curve.code}, {curve.source}. The standard itself was not read: check the values against your copy"
                if curve.code
                else curve.source or "given by the user"
            )
            yield f"Curve {curve.name}", f"{describe_design(curve)}. Source: {source}."

    def figures(self) -> Iterator[CaseFigure]:
        for seam in self.found[:_PLOTTED]:
            if len(seam.points) > 1:
                yield CaseFigure(f"Stress and damage along {seam.name}", partial(_along, seam))


def _along(seam: Seam, figure: Any) -> None:
    import_module("fepost.report.seam_pictures").along(figure, seam)


def describe_design(curve: DesignCurve) -> str:
    text = f"{curve.stress_range:.4g} MPa at 2e6 cycles, slope {curve.slope:g}"
    if curve.knee and curve.constant_slope != curve.slope:
        constant, variable = (
            f"slope {one:g}" if one else "no damage" for one in (curve.constant_slope, curve.variable_slope)
        )
        text += f" to {curve.knee:,.0f}; then {constant}" + f", or {variable} under a spectrum" * (constant != variable)
    return text + (f", up to {curve.cut_off:,.0f}" if curve.cut_off else "")
