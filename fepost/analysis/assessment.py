"""What every assessment has in common: the input that it is given, and the result that it returns.

An assessment is one way to judge a part, such as the theory of critical distances, a weld code or crack growth. A case
may ask for several. `fepost.analysis.run_assessments` runs them in turn and merges their results into one verdict.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fepost.analysis.local_load import LocalLoad
from fepost.analysis.stress_source import StressSource
from fepost.analysis.verdict import Spot
from fepost.diagnostics import Diagnostic
from fepost.loads.load import Load
from fepost.loads.loaded_field import LoadedField
from fepost.locations.hot_spots import HotSpot
from fepost.locations.regions import Region
from fepost.materials.mean_stress import Correction
from fepost.recovery.mesh_error.probes import Probe


@dataclass(frozen=True, eq=False)
class AnalysisInput:
    """The stresses, the load and the options that all the assessments of a case share.

    Attributes
    ----------
    source
        The stress field per unit of load, with what is known of its model. None in a case that has no field.
    loaded_field
        The load cases, and how they vary in time. None in a case that has no field.
    load
        The cycles that scale the source's field. This is a range of one unit if the case has no load, or if its
        channels do not vary in proportion.
    has_load
        Whether `load` is the case's own, and not that stand-in of one unit.
    correction
        The mean stress correction that the case's load names.
    region
        The region to which the search for the worst spot is limited. None stands for the whole part.
    peaks
        The stress peaks at the field's notches, highest first. It is empty only in a case that has no field.
    results
        ``"kt"``, ``"hot_spot"`` and the results of the assessments that have run so far, by their names in a
        `CaseResult`.
    required_life
        The number of cycles for which safety factors are wanted. With None, each assessment has its own default.
    """

    source: StressSource | None
    loaded_field: LoadedField | None
    load: Load
    has_load: bool
    correction: Correction | None
    region: Region | None
    peaks: list[HotSpot]
    results: Mapping[str, Any]
    required_life: float | None = None


@dataclass(frozen=True, eq=False)
class AssessmentResult:
    """What one assessment has found.

    Attributes
    ----------
    results
        The results that users see, by their names in a `CaseResult`.
    details
        The intermediate objects that a report needs, by their names in `CalculationDetails`.
    assessed_stresses
        The stresses on which the results rest. A mesh is refined until none of them changes any more.
    spots
        The places with their lives and safety factors, which compete with those of the other assessments for the
        verdict.
    probes
        The stresses that may govern, each as a mean along a ray. The mesh's error is estimated for these.
    local_loads
        For the report, by the name of a spot, a function that works out the cycles at that spot.
    diagnostics
        What the engineer must be told about these results.
    """

    results: Mapping[str, Any]
    details: Mapping[str, Any] = field(default_factory=dict)
    assessed_stresses: Sequence[float] = ()
    spots: Sequence[Spot] = ()
    probes: Sequence[Probe] = ()
    local_loads: Mapping[str, Callable[[], LocalLoad]] = field(default_factory=dict)
    diagnostics: Sequence[Diagnostic] = ()


class Assessment(ABC):
    """One way to judge a part, with its settings.

    An assessment is built before any meshing, solving or reading, so that a mistake in its settings costs no wait. It
    may then be run several times, on ever finer meshes of the same part. The attributes below describe it to the code
    that runs it. A subclass sets them on the class or, where they depend on its settings, on the instance.

    Attributes
    ----------
    needs_load
        Whether the case must give a load.
    handles_non_proportional_loads
        Whether it can assess several channels that do not vary in proportion.
    uses_mean_stress
        Whether it weighs the mean stress even if the load names no correction.
    tensile_strength
        The tensile strength of its material in MPa, if it knows one. Goodman's correction uses it by default.
    superseded_peak_codes
        The codes of those diagnostics about the field's stress peaks that do not matter to this assessment, as
        ``"singular-peak"`` does not to one that never reads a peak. Such a diagnostic is left out only if *every*
        assessment of the case lists it.
    superseded_assessment_codes
        The codes of other assessments' diagnostics that this one deals with, as assessing the seams deals with
        ``"shell-junction"``. Such a diagnostic is left out if *any* assessment of the case lists it.
    """

    needs_load: bool = True
    handles_non_proportional_loads: bool = False
    uses_mean_stress: bool = False
    tensile_strength: float | None = None
    superseded_peak_codes: Sequence[str] = ()
    superseded_assessment_codes: Sequence[str] = ()

    @abstractmethod
    def run(self, inputs: AnalysisInput) -> AssessmentResult:
        """Assess the part under its load."""
