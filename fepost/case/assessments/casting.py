"""TRANSITIONAL: these now live in fepost.case.assessments.defects and fepost.analysis.defects."""

from fepost.analysis.defects import DefectsResult  # TRANSITIONAL
from fepost.case.assessments.defects import DefectsTable

__all__ = ["DefectsResult", "DefectsTable"]
