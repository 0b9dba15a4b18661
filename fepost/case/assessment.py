"""TRANSITIONAL: adapts an assessment that takes its tables, and that warns, to fepost.analysis.assessment."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from fepost.analysis import assessment
from fepost.analysis.assessment import AnalysisInput, AssessmentResult  # TRANSITIONAL
from fepost.case.tables import LoadTable
from fepost.diagnostics import Diagnosed, collect_warnings

__all__ = ["AnalysisInput", "Assessment", "AssessmentResult", "adapted"]


class Assessment(ABC):  # TRANSITIONAL
    needs_load: ClassVar[bool] = True
    takes_channels: ClassVar[bool] = False
    answers: Sequence[str] = ()
    covers: ClassVar[Sequence[str]] = ()
    needs_means = False
    uts: float | None = None

    def __init__(self, table: Any, load: LoadTable) -> None:
        self.table, self.load_table = table, load

    @abstractmethod
    def run(self, situation: AnalysisInput) -> AssessmentResult: ...


class _Adapter(assessment.Assessment):  # TRANSITIONAL
    def __init__(self, old: Assessment) -> None:
        self.old = old
        self.needs_load = old.needs_load
        self.handles_non_proportional_loads = old.takes_channels
        self.uses_mean_stress = old.needs_means
        self.tensile_strength = old.uts
        self.superseded_peak_codes = old.answers
        self.superseded_assessment_codes = old.covers

    def run(self, inputs: AnalysisInput) -> AssessmentResult:
        with collect_warnings() as diagnostics:
            result = self.old.run(inputs)
        return replace(result, diagnostics=[*diagnostics, *result.diagnostics])


def adapted(kind: type[Assessment], name: str) -> Callable[[Any], Diagnosed[assessment.Assessment]]:  # TRANSITIONAL
    def build(tables: Any) -> Diagnosed[assessment.Assessment]:
        with collect_warnings() as diagnostics:
            return Diagnosed(_Adapter(kind(getattr(tables, name), tables.load)), diagnostics)

    return build
