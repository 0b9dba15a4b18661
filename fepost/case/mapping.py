"""The surface map of a case."""

from fepost.analysis.notches.settings import Settings
from fepost.analysis.notches.surface_map import SurfaceMap, map_of
from fepost.case.assessments.notch import LINEAR, methods_of, settings_of
from fepost.case.case_file import Case
from fepost.case.service import ServiceLoad
from fepost.case.settings import region_of
from fepost.case.source import Progress
from fepost.errors import FepostError


def map_case(case: Case, progress: Progress) -> tuple[SurfaceMap, Settings]:
    """The surface map under the case's load, for the materials of its [tcd]."""
    tables = case.tables
    if tables.tcd is None:
        raise FepostError("a map needs a critical distance (length) or a material, in [tcd]")
    settings, region = settings_of(tables.tcd, tables.load), region_of(tables.search)
    service = ServiceLoad(case, True, settings.needs_means or tables.load.correction is not None)
    found = service.stresses(progress)
    assert found is not None
    loading = found[1]
    progress("mapping")
    methods = [one for one in methods_of(tables.tcd, settings, loading, ["point"]) if one in LINEAR]
    return map_of(loading, settings, region, methods or ["point"]), settings
