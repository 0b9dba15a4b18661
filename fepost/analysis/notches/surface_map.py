"""Stress, damage, life and safety factor at every node of the free surface."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fepost.analysis.notches.checks import warn_of_settings, warn_of_site, warn_of_strength, warn_of_survey
from fepost.analysis.notches.evaluator import Examiner
from fepost.analysis.notches.search import Survey
from fepost.analysis.notches.settings import MaterialAssignment, Settings
from fepost.analysis.verdict import Spot, ranking, site_probe
from fepost.arrays import Array, Vector, as_vector, require_positive
from fepost.damage.model import blank
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.loads.load import Load, as_load
from fepost.loads.loaded_field import Channel, LoadedField
from fepost.locations.hot_spots import spot_of_node, warn_if_singular
from fepost.locations.locations import Sites
from fepost.locations.regions import Region
from fepost.materials.material import Material
from fepost.materials.mean_stress import Correction
from fepost.recovery.mesh_error.estimate import checked

_EFFORT = 3_000_000  # sites times points that are counted although they cannot govern: some seconds


@dataclass(frozen=True)
class WorstNode:
    point: Vector
    stress: float  # by the point method, MPa
    cycles: float | None
    part: str | None = None


@dataclass(frozen=True, eq=False)
class SurfaceMap:
    """The free surface as a mesh of its own."""

    points: Array
    cells: dict[str, Array]
    arrays: dict[str, Array]  # by node: point_stress, line_stress, thin_wall, ...; with a material, damage, life, ...
    worst: WorstNode
    verdict: Spot
    spots: list[Spot]  # worst first
    supports: list[Spot]
    stress_field: StressField = field(repr=False)


def surface_map(
    field: StressField | Sequence[Channel],
    length: float | None = None,
    material: Material | None = None,
    stress_range: float | Load = 1.0,
    ratio: float | None = None,
    correction: Correction | None = None,
    within: Region | None = None,
    *,
    criterion: str | None = None,
    life: float | None = None,
    repeated: bool = False,
    method: str = "point",
) -> SurfaceMap:
    """Point- and line-method stresses for `stress_range` times a field, or for channels; with a material, lives too.

    length: fixes the critical distance; without it, each node's follows from its life.
    within: limits the verdict, and not the arrays.
    life: the cycles for which the safety factor holds. By default it is against the fatigue limit.
    repeated: the channels' histories join their ends to their starts.
    method: "point" or "line", for the verdict.
    """
    require_positive(length=length)
    if material is None and length is None:
        raise FepostError("a map needs a critical distance (length) or a material")
    if material and length:
        material = replace(material, critical_distance=length, exponent=0.0)
    settings = Settings(MaterialAssignment(material, length, correction), {}, criterion, life)
    if isinstance(field, StressField):
        ratio = -1 if ratio is None and field.phasors is not None and not isinstance(stress_range, Load) else ratio
        return map_of(LoadedField.of(field, as_load(stress_range, ratio)), settings, within, [method])
    if stress_range != 1.0 or ratio is not None:
        raise FepostError("channels have their own ranges and means")
    return map_of(LoadedField.of_channels(field, repeated), settings, within, [method])


def map_of(loading: LoadedField, settings: Settings, within: Region | None, methods: Sequence[str]) -> SurfaceMap:
    if not set(methods) <= {"point", "line"}:
        raise FepostError("a map is by the point or the line method")
    loading = settings.prepared(loading)
    stress_field, surface = loading.field, loading.field.surface
    examiner = settings.examiner(Sites.on_surface(stress_field, loading.stresses), loading)
    survey = Survey(examiner, methods, within, [name for name in ("point", "line") if name not in methods], _EFFORT)
    verdict, spots, sites, supports = ranking(survey, settings)
    found = sites[0]
    node = examiner.sites.nodes[found.row]
    warn_of_settings(examiner, settings)
    warn_of_site(examiner, found, verdict.method or "point", settings.has_lives)
    probes = [site_probe(examiner, one, method, settings.has_lives) for one in sites for method in methods]
    if probes := [one for one in probes if one.usage > 0 and (one.depths.any() or not surface.sharp[node])]:
        checked(probes)
    warn_of_strength(examiner, found, verdict)
    warn_of_survey(survey, settings, verdict, found.row, supports)
    warn_if_singular(spot_of_node(stress_field, node, examiner.sites.all_links))

    free = (surface.free if surface.free.any() else ~surface.free) & stress_field.selected_nodes
    nodes = surface.nodes[free[surface.nodes]]
    faces = {group.type.name: group.nodes[group.within(free)] for group in surface.faces}
    cells = {name: np.searchsorted(nodes, face_nodes) for name, face_nodes in faces.items() if len(face_nodes)}
    arrays = _arrays(survey, examiner, nodes, settings.has_lives)
    if thin := int(arrays["thin_wall"].sum()):
        warn("path-leaves-body", f"at {thin} of {len(nodes)} nodes the wall is thinner than the path: see thin_wall")
    worst = WorstNode(as_vector(stress_field.points[node]), verdict.stress or 0.0, verdict.cycles, verdict.part)
    return SurfaceMap(stress_field.points[nodes], cells, arrays, worst, verdict, spots, supports, stress_field)


def _arrays(survey: Survey, examiner: Examiner, nodes: Array, has_lives: bool) -> dict[str, Array]:
    loading, surface = examiner.loading, examiner.loading.field.surface
    row = np.full(len(loading.field.points), -1)  # a node with no stress is no site, and takes the blank last row
    row[examiner.sites.nodes] = np.arange(len(examiner.sites))
    row, block = row[nodes], loading.signals.block
    scale = loading.load.largest_range if loading.load else 1.0
    arrays = {"max_principal": scale * loading.field.max_principal[nodes], "direction": surface.inward[nodes]}
    thin = np.zeros(len(nodes), dtype=bool)
    with np.errstate(divide="ignore"):
        for method in ("point", "line"):
            own = np.r_[survey.outcomes[method], blank(1)][row]
            thin |= own["thin"]
            arrays[f"{method}_stress"] = np.where(own["thin"], np.nan, own["stress"])
            arrays[f"{method}_distance"] = own["distance"].copy()
            if has_lives:
                arrays[f"{method}_cycles"] = np.where(own["thin"], np.nan, block / own["damage"])
        worst = np.r_[survey.worst(), blank(1)][row]
        if has_lives:
            arrays |= {
                "damage": worst["damage"].copy(),
                "life": block / worst["damage"],
                "repeats": 1 / worst["damage"],
            }
            arrays["safety_factor"] = 1 / worst["usage"]
    flags = {
        "thin_wall": thin,
        "singular": (surface.sharp | surface.held)[nodes],
        "ranked": np.r_[survey.ranked, False][row],
        "bound": np.any([np.r_[survey.outcomes[method]["bound"], False][row] for method in survey.methods], axis=0),
    }
    return arrays | {name: flag.astype(np.uint8) for name, flag in flags.items()}
