"""One module for each assessment, with its table and a function that builds the assessment from the case's tables."""

from collections.abc import Callable
from typing import Any

from fepost.analysis.assessment import Assessment
from fepost.case.assessments.cracks import build_crack_assessment
from fepost.case.assessments.defects import build_defect_assessment
from fepost.case.assessments.notch import build_notch_assessment
from fepost.case.assessments.one_mm import build_one_mm_assessment
from fepost.case.assessments.seams import build_seam_assessment
from fepost.case.assessments.volume import build_volume_assessment
from fepost.diagnostics import Diagnosed

# A builder is given the whole `CaseTables`, and is called only if the case has its table. `CaseTables` imports the
# builders' modules, so they cannot import it: each declares the tables that it reads in a small Protocol.
AssessmentBuilder = Callable[[Any], Diagnosed[Assessment]]

# By the names of their tables, in the order in which they run. Each may use the results of those before it.
ASSESSMENT_BUILDERS: dict[str, AssessmentBuilder] = {
    "tcd": build_notch_assessment,
    "one_mm": build_one_mm_assessment,
    "welds": build_seam_assessment,
    "volume": build_volume_assessment,
    "crack": build_crack_assessment,
    "defects": build_defect_assessment,
}

# The assessments that can work from a nominal stress alone, in a case with no [model] and no [result].
ASSESSMENTS_WITHOUT_FIELD = ("crack", "defects")
