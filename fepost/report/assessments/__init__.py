"""One module shows each assessment."""

from fepost.case.result import CaseResult
from fepost.report.assessments.cracks import CrackView
from fepost.report.assessments.defects import DefectsView
from fepost.report.assessments.notch import NotchView
from fepost.report.assessments.one_mm import WeldsView
from fepost.report.assessments.seams import SeamsView
from fepost.report.assessments.volume import VolumeView
from fepost.report.view import View

_VIEWS: dict[str, type[View]] = {
    "tcd": NotchView,
    "one_mm": WeldsView,
    "seams": SeamsView,
    "volume": VolumeView,
    "crack": CrackView,
    "defects": DefectsView,
}


def views(result: CaseResult) -> list[View]:
    return [view(result, found) for name, view in _VIEWS.items() if (found := getattr(result, name))]


assessment_views = views  # TRANSITIONAL
