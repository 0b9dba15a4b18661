"""The merged result of all the assessments of a case, on one mesh."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fepost.analysis.local_load import LocalLoad
from fepost.analysis.refinement.nested_submodels import RefinedMesh
from fepost.analysis.stress_source import StressSource
from fepost.analysis.verdict import Spot
from fepost.arrays import Array
from fepost.diagnostics import Diagnostic
from fepost.loads.load import Load
from fepost.loads.loaded_field import LoadedField
from fepost.locations.hot_spots import HotSpot
from fepost.recovery.mesh_error.probes import Probe


@dataclass(frozen=True, eq=False)
class AnalysisResult:
    """What all the assessments have found. The refinement of the mesh works on this, and `run` reports it.

    Attributes
    ----------
    source
        The stress field that was assessed, with what is known of its origin. None in a case that has no field.
    loaded_field
        Its load cases, and how they vary in time.
    load
        The cycles that scale the whole field. None if the case has no load, or if its channels do not vary in
        proportion.
    results
        The results that users see, by their names in a `CaseResult`. There is always a ``"kt"`` and a ``"hot_spot"``.
    details
        The assessments' intermediate objects, by their names in `CalculationDetails`.
    spots
        The spots of all the assessments, worst first.
    verdict
        The worst spot, with the least safety factor of all.
    local_load
        A function that works out the cycles at the verdict's spot.
    assessed_stresses
        The stresses that must stop changing for the mesh to count as converged, of shape (stresses,).
    probes
        For each assessment that has any, the stresses that may govern it.
    nodes
        The number of nodes in the model's mesh or in the result file's.
    seconds
        The time that each step took, by its name.
    diagnostics
        What the engineer must be told about the stresses and their assessment.
    refined_mesh
        The submodels, if any were grafted into the field.
    """

    source: StressSource | None
    loaded_field: LoadedField | None
    load: Load | None
    results: Mapping[str, Any]
    details: Mapping[str, Any]
    spots: list[Spot]
    verdict: Spot | None
    local_load: Callable[[], LocalLoad] | None
    assessed_stresses: Array
    probes: Sequence[Sequence[Probe]]
    nodes: int | None
    seconds: dict[str, float]
    diagnostics: Sequence[Diagnostic]
    refined_mesh: RefinedMesh | None = None

    @property
    def kt(self) -> float | None:
        """The stress concentration factor. None at a singular peak, or where no nominal stress is known."""
        return self.results["kt"]

    @property
    def hot_spot(self) -> HotSpot | None:
        """The highest stress peak."""
        return self.results["hot_spot"]

    @property
    def has_control_volume(self) -> bool:
        """Whether a control volume was assessed. It reaches far beyond any spot, so refining a spot is not enough."""
        return self.results.get("volume") is not None
