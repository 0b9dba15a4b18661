"""The tables of a case file. docs/case-file.md explains them."""

from typing import Literal

from fepost.case.assessments.casting import DefectsTable
from fepost.case.assessments.cracks import CrackTable
from fepost.case.assessments.notch import TcdTable
from fepost.case.assessments.volume import VolumeTable
from fepost.case.assessments.welds import WeldTable
from fepost.case.seam_tables import SeamsTable
from fepost.case.tables import ChannelTable, FaceList, LoadTable, ModelTable, Modes, ResultTable, SearchTable, Table


class CaseTables(Table):
    version: Literal[1] = 1
    title: str = ""
    model: ModelTable | None = None
    faces: dict[str, FaceList] | None = None
    mode: dict[str, Modes] | None = None
    result: ResultTable | None = None
    search: SearchTable = SearchTable()
    load: LoadTable = LoadTable()
    channel: dict[str, ChannelTable] | None = None
    tcd: TcdTable | None = None
    one_mm: dict[str, WeldTable] | None = None
    welds: SeamsTable | None = None
    volume: VolumeTable | None = None
    crack: CrackTable | None = None
    defects: DefectsTable | None = None
