"""Shows the weld seams that were found on a part and assessed by a design code."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import compress

from fepost.analysis.welds.seam import Seam
from fepost.arrays import format_point
from fepost.materials.design_curves import DesignCurve
from fepost.report.view import AssessmentView, CaseFigure, MethodNote
from fepost.report.words import (
    NO_VALUE,
    Section,
    describe_design_curve,
    format_life,
    format_number,
    format_safety_factor,
)

_CHARTED_SEAMS = 6  # So many of the worst seams each have a chart.
_STRESS_DECIMALS = 6  # A stress in MPa is rounded to this many decimals, so that noise shows as 0.
_STRESS_NAMES = {"hot-spot": "hot-spot stress", "notch": "effective notch stress", "one-mm": "1 mm stress"}
_HEADER = (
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
)


class SeamsView(AssessmentView[list[Seam]]):
    """Shows the result of ``[welds]``, which is a list of seams with the worst first."""

    def verdict_lines(self) -> Iterator[str]:
        """Yield the seam that governs, with its stress and its curve."""
        worst = self.assessed[0]
        stress = f"{_STRESS_NAMES[worst.method]} is {format_number(worst.stress)} MPa"
        if worst.curve:
            stress += f", on {worst.curve}"
        yield f"Welds: {worst.name}, of {len(self.assessed)} found, governs. Its {stress}."

    def sections(self) -> Iterator[Section]:
        """Yield the ranking of the seams, and the steps by which the worst can be checked by hand."""
        yield _ranking_section(self.assessed)
        worst = self.assessed[0]
        yield Section(f"By hand: {worst.name}", _reading_rows(worst) + _counting_rows(worst) + _life_rows(worst))

    def methods(self) -> Iterator[MethodNote]:
        """Yield how the seams were found and their stress extrapolated, and each curve with its source."""
        text = "Found from the shape alone, which cannot tell a weld from a machined corner: check them on the picture."
        rule_names = [seam.rules.rule for seam in self.assessed if seam.method == "hot-spot"]
        if rule_names:
            text += f" Hot-spot stresses are extrapolated by the rule '{', '.join(dict.fromkeys(rule_names))}'."
        yield MethodNote("Seams", text)
        curves = [curve for seam in self.assessed for curve in (seam.rules.curve, seam.rules.shear_curve) if curve]
        for curve in dict.fromkeys(curves):
            text = f"{describe_design_curve(curve)}. Source: {_describe_source(curve)}."
            yield MethodNote(f"Curve {curve.name}", text)

    def figures(self) -> Iterator[CaseFigure]:
        """Yield a chart along each of the worst seams. A seam of a 2-D model is one point, and has none."""
        from fepost.report import seam_pictures  # It loads matplotlib.

        for seam in self.assessed[:_CHARTED_SEAMS]:
            if len(seam.points) > 1:
                draw = partial(seam_pictures.draw_stress_along_seam, seam=seam)
                yield CaseFigure.chart(f"Stress and damage along {seam.name}", draw)


def _ranking_section(seams: Sequence[Seam]) -> Section:
    """Return the table of all the seams, without the columns in which none has a value."""
    rows = [_seam_row(seam) for seam in seams]
    is_used = [any(cell != NO_VALUE for cell in column) for column in zip(*rows, strict=True)]
    return Section(
        title="Seams, worst first: mm, and the largest ranges across each in MPa",
        rows=[list(compress(row, is_used)) for row in rows],
        header=list(compress(_HEADER, is_used)),
        is_ranking=True,
    )


def _seam_row(seam: Seam) -> list[str]:
    """Return the cells of one seam, in the order of `_HEADER`."""
    name = seam.name
    if seam.type == "b":
        name += ", type b"
    if seam.face:
        name += f", {seam.face}"
    stresses = (seam.hot_spot, seam.structural, seam.one_mm, seam.notch, seam.stress)
    return [
        name,
        format_number(seam.length),
        format_number(seam.thickness, 3),
        format_point(seam.point),
        *(NO_VALUE if stress is None else format_number(round(stress, _STRESS_DECIMALS)) for stress in stresses),
        seam.curve or NO_VALUE,
        format_life(seam.cycles),
        format_number(seam.utilisation, 3),
    ]


def _reading_rows(seam: Seam) -> list[list[str]]:
    """Return the rows that say where the stress at a seam's worst point was read, and what its components are."""
    details = seam.workings
    rows = [
        [
            "Place",
            f"{format_point(seam.point)}, leading away towards {format_point(seam.away)}; t = {seam.thickness:.3g} mm",
        ]
    ]
    for point in details.reference_points:
        reading = f"{format_number(point.stress_range)} MPa across the seam, times {point.weight:.3g}"
        rows.append([f"At {point.distance:.3g} mm", reading])
    if not details.reference_points and not details.uses_substitute:
        rows.append(["Read at", format_point(details.start + details.depth * details.direction)])
    stress_name = "structural or 1 mm stress" if details.uses_substitute else _STRESS_NAMES[seam.method]
    across = format_number(seam.parts.normal)
    shear = format_number(seam.parts.shear, 3)
    along = format_number(seam.parts.parallel, 3)
    rows.append([f"The {stress_name}", f"{across} across, {shear} in shear, {along} along, MPa"])
    return rows


def _counting_rows(seam: Seam) -> list[list[str]]:
    """Return the rows of the counted stress, which has the misalignment factor km in it, and of the other factors."""
    plane = "across the seam or along it, with the shear apart" if seam.rules.shear_curve else "on the worst plane"
    factors = seam.factors
    listed_factors = ", ".join(f"{name} {value:.3g}" for name, value in factors.items() if name != "km")
    factored_stress = seam.stress * factors["thickness"] * factors["gamma_f"] * factors["gamma_m"]
    return [
        ["Counted", f"{format_number(seam.stress)} MPa {plane}, with km = {factors['km']:.3g}"],
        ["Factors", f"{listed_factors}: {format_number(factored_stress)} MPa"],
    ]


def _life_rows(seam: Seam) -> list[list[str]]:
    """Return the rows of a seam's curves, its life and its safety factor. Without a curve there are none."""
    rules = seam.rules
    if rules.curve is None:
        return []
    rows = [["Curve", f"{rules.curve.name}: {describe_design_curve(rules.curve)}"]]
    if rules.shear_curve:
        rows.append(["In shear", f"{rules.shear_curve.name}: {describe_design_curve(rules.shear_curve)}"])
    rows.append(["Life", f"{format_life(seam.cycles)} cycles, at a Miner sum of {seam.miner_sum:.3g}"])
    rows.append(["Safety factor", format_safety_factor(seam.safety_factor)])
    return rows


def _describe_source(curve: DesignCurve) -> str:
    """Return where a curve's values came from."""
    if curve.code:
        return f"{curve.code}, {curve.source}. The standard itself was not read: check the values against your copy"
    return curve.source or "given by the user"
