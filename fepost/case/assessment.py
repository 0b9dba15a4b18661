"""What the runner gives an assessment, and what it gets back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from fepost.analysis.local_load import LocalLoad
from fepost.analysis.verdict import Spot
from fepost.case.source import StressSource
from fepost.case.tables import LoadTable
from fepost.loads.load import Load
from fepost.loads.loaded_field import LoadedField
from fepost.locations.hot_spots import HotSpot
from fepost.locations.regions import Region
from fepost.materials.mean_stress import Correction
from fepost.recovery.mesh_error.probes import Probe


@dataclass(frozen=True, eq=False)
class AnalysisInput:
    source: StressSource | None
    loading: LoadedField | None
    load: Load  # on the source's field; one unit if the case has none, or several channels
    has_load: bool
    correction: Correction | None
    region: Region | None
    peaks: list[HotSpot]  # the field's notches, highest first
    results: Mapping[str, Any]  # so far, by their names in a CaseResult


@dataclass(frozen=True, eq=False)
class AssessmentResult:
    results: Mapping[str, Any]  # by their names in a CaseResult
    workings: Mapping[str, Any] = field(default_factory=dict)  # by their names in its CalculationDetails
    watched: Sequence[float] = ()  # the stresses that must converge
    spots: Sequence[Spot] = ()
    probes: Sequence[Probe] = ()  # the stresses that may govern, for the mesh's error
    loads: Mapping[str, Callable[[], LocalLoad]] = field(default_factory=dict)  # by the spots' names, for the report


class Assessment(ABC):
    """Made from its table before the slow steps, so that a typing error costs no wait."""

    needs_field: ClassVar[bool] = True
    needs_load: ClassVar[bool] = True
    takes_channels: ClassVar[bool] = False  # which do not vary in proportion
    answers: Sequence[str] = ()  # the warnings of the search for peaks that this assessment makes needless
    covers: ClassVar[Sequence[str]] = ()  # and those of the other assessments
    needs_means = False  # although the load names no correction
    uts: float | None = None  # a tensile strength that the load's correction may use

    def __init__(self, table: Any, load: LoadTable) -> None:
        self.table, self.load_table = table, load

    @abstractmethod
    def run(self, situation: AnalysisInput) -> AssessmentResult: ...
