"""A view of each assessment. To show a new one, write its `AssessmentView` and list it here."""

from typing import Any

from fepost.case.result import CaseResult
from fepost.report.assessments.cracks import CrackView
from fepost.report.assessments.defects import DefectsView
from fepost.report.assessments.notch import NotchView
from fepost.report.assessments.one_mm import OneMmView
from fepost.report.assessments.seams import SeamsView
from fepost.report.assessments.volume import VolumeView
from fepost.report.view import AssessmentView

# By the name of the assessment's attribute in a `CaseResult`, in the order in which they are shown.
_VIEW_CLASSES: dict[str, type[AssessmentView[Any]]] = {
    "tcd": NotchView,
    "one_mm": OneMmView,
    "seams": SeamsView,
    "volume": VolumeView,
    "crack": CrackView,
    "defects": DefectsView,
}


def assessment_views(result: CaseResult) -> list[AssessmentView[Any]]:
    """Return a view of each assessment that has a result to show."""
    views = []
    for name, view_class in _VIEW_CLASSES.items():
        assessed = getattr(result, name)
        if assessed:
            views.append(view_class(result, assessed))
    return views
