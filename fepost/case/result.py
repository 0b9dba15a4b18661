"""Everything that a case gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fepost.arrays import Array, Vector
from fepost.assess.crack.geometry import Crack
from fepost.assess.crack.growth import CrackLife
from fepost.assess.load import Load
from fepost.assess.material import Material
from fepost.assess.mean_stress import Correction
from fepost.case.assessments.casting import DefectsResult
from fepost.case.assessments.notch import PartEstimate
from fepost.case.assessments.welds import WeldResult
from fepost.case.case_file import Case
from fepost.case.focus import NotchResult
from fepost.case.source import ModeResult
from fepost.engine.examiner import Examiner
from fepost.engine.loading import Loading
from fepost.engine.refining import Refined
from fepost.engine.seam import Seam
from fepost.engine.settings import Settings
from fepost.engine.site_load import SiteLoad
from fepost.engine.survey import Survey
from fepost.engine.verdict import Spot
from fepost.errors import Notice
from fepost.extract.control_volume import ControlVolume
from fepost.extract.focus_path import FocusPath
from fepost.extract.hot_spots import HotSpot
from fepost.extract.mesh_error import MeshError
from fepost.extract.probes import Probe
from fepost.field.stress_field import StressField
from fepost.io.files.output import plain
from fepost.io.files.versioned import stamp
from fepost.models.model import Model
from fepost.models.picking import Picked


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
class Workings:
    """What a report needs beyond the numbers."""

    case: Case
    load: Load | None
    correction: Correction | None
    watched: Array  # the stresses that must converge
    loading: Loading | None = None
    probes: Sequence[Sequence[Probe]] = ()  # for each assessment, the stresses whose errors count
    refined: Refined | None = None
    material: Material | None = None  # at the governing notch
    settings: Settings | None = None
    examiner: Examiner | None = None
    survey: Survey | None = None  # of every site
    site_load: Callable[[], SiteLoad] | None = None  # at the verdict's spot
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
    warnings: list[Notice] = field(default_factory=list)
    stress_field: StressField | None = field(default=None, repr=False)  # per unit of load
    workings: Workings = field(repr=False, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """What `fepost run --json` prints."""
        always = {"kt", "nodes", "verdict", *(["governs"] if self.one_mm else [])}
        content = {key: value for key, value in plain(self).items() if value is not None or key in always}
        return stamp("fepost-result") | content
