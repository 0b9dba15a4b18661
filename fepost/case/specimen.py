"""The focus path of a notched specimen's case."""

from dataclasses import replace

from fepost.analysis.peaks import notches
from fepost.case.case_file import Case
from fepost.case.service import ServiceLoad
from fepost.case.settings import region_of
from fepost.case.source import Progress
from fepost.case.tables import LoadTable
from fepost.errors import FepostError
from fepost.recovery.focus_path import FocusPath, focus_path


def specimen_path(case: Case, progress: Progress) -> FocusPath:
    """Per unit of nominal stress, from the spot that the case's [tcd] names or else from its highest notch."""
    tables = case.tables
    if not (tables.model or (tables.result and tables.result.nominal)) or tables.channel:
        raise FepostError(f"{case.path.name}: a specimen is a [model], or a [result] with its nominal stress")
    unit = tables.model_copy(update={"load": LoadTable(range=1, mode=tables.load.mode)})
    found = ServiceLoad(replace(case, tables=unit), True, False).stresses(progress)
    if found is None or not (source := found[0]).has_nominal:
        raise FepostError(
            f"{case.path.name}: a specimen's mode is tension, bending or torsion, which have a nominal stress"
        )
    peak, table = notches(source.stress_field, region_of(tables.search))[0], tables.tcd
    if table is None:
        return focus_path(source.stress_field, peak)
    start = source.start_of(table, peak)
    return focus_path(source.stress_field, peak if start is None else start, table.toward, table.stress)
