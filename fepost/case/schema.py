"""All the tables that a case file may have. docs/case-file.md explains them to users."""

from typing import Literal

from fepost.case.assessments.cracks import CrackTable
from fepost.case.assessments.defects import DefectsTable
from fepost.case.assessments.notch import TcdTable
from fepost.case.assessments.one_mm import OneMmTable
from fepost.case.assessments.seams import SeamsTable
from fepost.case.assessments.volume import VolumeTable
from fepost.case.tables import ChannelTable, FaceList, LoadTable, ModelTable, Modes, ResultTable, SearchTable, Table


class CaseTables(Table):
    """The whole content of a case file, with every key checked. A table that the case leaves out is None."""

    version: Literal[1] = 1
    title: str = ""

    # Where the stresses come from.
    model: ModelTable | None = None
    faces: dict[str, FaceList] | None = None
    mode: dict[str, Modes] | None = None
    result: ResultTable | None = None
    search: SearchTable = SearchTable()

    # How they vary in time.
    load: LoadTable = LoadTable()
    channel: dict[str, ChannelTable] | None = None

    # The assessments. Each has a builder of the same name in `ASSESSMENT_BUILDERS`.
    tcd: TcdTable | None = None
    one_mm: dict[str, OneMmTable] | None = None
    welds: SeamsTable | None = None
    volume: VolumeTable | None = None
    crack: CrackTable | None = None
    defects: DefectsTable | None = None
