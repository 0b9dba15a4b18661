"""One module for each assessment, with its table, its run and its result."""

from fepost.case.assessment import Assessment
from fepost.case.assessments.casting import Defects
from fepost.case.assessments.cracks import CrackGrowth
from fepost.case.assessments.notch import Notch
from fepost.case.assessments.seams import SeamCheck
from fepost.case.assessments.volume import Volume
from fepost.case.assessments.welds import Welds

# By their tables' names. Each may use the results of those before it.
ASSESSMENTS: dict[str, type[Assessment]] = {
    "tcd": Notch,
    "one_mm": Welds,
    "welds": SeamCheck,
    "volume": Volume,
    "crack": CrackGrowth,
    "defects": Defects,
}
