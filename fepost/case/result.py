"""Everything that a case gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fepost.analysis.local_load import LocalLoad
from fepost.analysis.notches.evaluator import Examiner
from fepost.analysis.notches.search import Survey
from fepost.analysis.notches.settings import Settings
from fepost.analysis.refinement.nested_submodels import Refined
from fepost.analysis.verdict import Spot
from fepost.analysis.welds.seam import Seam
from fepost.arrays import Array, Vector
from fepost.case.assessments.casting import DefectsResult
from fepost.case.assessments.notch import PartEstimate
from fepost.case.assessments.welds import WeldResult
from fepost.case.case_file import Case
from fepost.case.focus import NotchResult
from fepost.case.source import ModeResult
from fepost.damage.crack.geometry import Crack
from fepost.damage.crack.growth import CrackLife
from fepost.diagnostics import Diagnostic
from fepost.field.stress_field import StressField
from fepost.io.files.output import plain
from fepost.io.files.versioned import stamp
from fepost.loads.load import Load
from fepost.loads.loaded_field import LoadedField
from fepost.locations.hot_spots import HotSpot
from fepost.materials.material import Material
from fepost.materials.mean_stress import Correction
from fepost.models.face_selection import Picked
from fepost.models.model import Model
from fepost.recovery.control_volume import ControlVolume
from fepost.recovery.focus_path import FocusPath
from fepost.recovery.mesh_error.estimate import MeshError
from fepost.recovery.mesh_error.probes import Probe


@dataclass(frozen=True)
class Convergence:
    converged: bool
    change: float | None  # the largest relative change of an assessed stress in the last refinement
    refine: float


@dataclass(frozen=True)
class RefinedSpot:
    point: Vector
    levels: int  # how often its cells were halved
    changes: list[float]  # of its stress, with each halving
    doubt: str | None  # why it was left as it is


@dataclass(frozen=True)
class Submodels:
    change: float  # of the verdict's stress, as a share of that on the file's own mesh
    before: Spot | None  # the verdict on that mesh
    spots: list[RefinedSpot]


@dataclass(frozen=True, eq=False)
class CalculationDetails:
    """What a report needs beyond the numbers."""

    case: Case
    load: Load | None
    correction: Correction | None
    watched: Array  # the stresses that must converge
    loading: LoadedField | None = None
    probes: Sequence[Sequence[Probe]] = ()  # for each assessment, the stresses whose errors count
    refined: Refined | None = None
    material: Material | None = None  # at the governing notch
    settings: Settings | None = None
    examiner: Examiner | None = None
    survey: Survey | None = None  # of every site
    site_load: Callable[[], LocalLoad] | None = None  # at the verdict's spot
    histories: Mapping[str, Array] = field(default_factory=dict)  # as given, by their channels' names
    crack: Crack | None = None
    crack_path: FocusPath | None = None
    model: Model | None = None
    solver_files: dict[str, bytes] = field(default_factory=dict)
    programs: dict[str, str] = field(default_factory=dict)  # versions of gmsh and CalculiX, where they ran


@dataclass(frozen=True, eq=False)
class CaseResult:
    """An assessment that the case does not have is None."""

    title: str
    kt: float | None  # None at a singular peak, or where no nominal stress is known
    nodes: int | None
    seconds: dict[str, float]
    hot_spot: HotSpot | None  # its stress is per unit of load
    tcd: dict[str, NotchResult] | None = None
    one_mm: dict[str, WeldResult] | None = None
    governs: str | None = None  # which of the one_mm spots
    seams: list[Seam] | None = None  # worst first
    volume: ControlVolume | None = None  # its peak is the largest cycle's range
    crack: CrackLife | None = None
    defects: DefectsResult | None = None
    converge: Convergence | None = None
    refine: Submodels | None = None
    mesh_error: MeshError | None = None  # estimated; the worst of the assessments'
    verdict: Spot | None = None  # the first of the spots, with the least safety factor of all
    spots: list[Spot] = field(default_factory=list)  # worst first
    supports: list[Spot] | None = None  # peaks that do not govern, since they are the model's artefacts
    estimated: list[PartEstimate] | None = None
    modes: dict[str, ModeResult] | None = None  # a model's load cases
    faces: list[Picked] | None = None  # those that the case picks
    warnings: list[Diagnostic] = field(default_factory=list)
    stress_field: StressField | None = field(default=None, repr=False)  # per unit of load
    workings: CalculationDetails = field(repr=False, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """What `fepost run --json` prints."""
        always = {"kt", "nodes", "verdict", *(["governs"] if self.one_mm else [])}
        content = {key: value for key, value in plain(self).items() if value is not None or key in always}
        return stamp("fepost-result") | content
