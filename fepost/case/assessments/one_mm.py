"""The [one_mm] tables, each of which names a weld's root or toe and the expected path of its crack."""

from typing import Protocol

from fepost.analysis.assessment import Assessment
from fepost.analysis.welds.one_mm import OneMmAssessment, WeldRay
from fepost.analysis.welds.rules import choose_toe_rules
from fepost.case.assessments.seams import SeamsTable, build_weld_options
from fepost.case.curves import build_curve, named_curve
from fepost.case.rays import named_ray
from fepost.case.tables import CurveTable, Number, Ray, Triple
from fepost.diagnostics import Diagnosed, Diagnostic


class OneMmTable(Ray):
    """One ``[one_mm.NAME]`` table."""

    toward: Triple
    fan: Number = 0.0
    lean: Triple | None = None
    curve: CurveTable | None = None


class _Tables(Protocol):
    """The tables of a case that this assessment reads."""

    one_mm: dict[str, OneMmTable]
    welds: SeamsTable | None


def build_one_mm_assessment(tables: _Tables) -> Diagnosed[Assessment]:
    """Return the assessment that a case's [one_mm] tables ask for, under the design code of any [welds]."""
    diagnostics: list[Diagnostic] = []
    welds = {}
    for name, table in tables.one_mm.items():
        shipped = named_curve(table.curve)
        welds[name] = WeldRay(
            ray=named_ray(table, table.lean),
            fan=table.fan,
            curve=build_curve(table.curve, "one-mm").report_to(diagnostics),
            is_design_curve=shipped is not None and (shipped.survival or 0) > 0.5,
        )
    code_rules = None
    if tables.welds is not None:  # The seams' own assessment tells of any doubt about their rules.
        code_rules = choose_toe_rules(build_weld_options(tables.welds).value).value
    return Diagnosed(OneMmAssessment(welds, code_rules), diagnostics)
