"""TRANSITIONAL: these now live in fepost.case.assessments.defects and fepost.analysis.defects."""

from fepost.analysis.defects import DefectsResult  # TRANSITIONAL
from fepost.case.assessments.defects import DefectsTable, assess_defects_alone

__all__ = ["DefectsResult", "DefectsTable", "assess_defects"]


def assess_defects(table: DefectsTable) -> DefectsResult:  # TRANSITIONAL
    return assess_defects_alone(table).emit_warnings()
