"""TRANSITIONAL: fepost.case.stresses.plan_stresses takes the place of this."""

from fepost.analysis.stress_source import Progress, StressSource
from fepost.case.case_file import Case
from fepost.case.stresses import plan_stresses
from fepost.loads.loaded_field import LoadedField


class ServiceLoad:  # TRANSITIONAL
    def __init__(self, case: Case, needs_load: bool, needs_means: bool) -> None:
        self.plan = plan_stresses(case, needs_load, needs_means).emit_warnings()

    def stresses(self, progress: Progress) -> tuple[StressSource, LoadedField] | None:
        stresses = self.plan.obtain(progress).emit_warnings()
        return (stresses.source, stresses.loaded_field) if stresses else None
