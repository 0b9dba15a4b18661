"""Where a case's stresses come from: a script that is meshed and solved, or a result file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from fepost.arrays import Array, show
from fepost.case.tables import ModelTable, Ray
from fepost.errors import FepostError, collect_warnings, unknown, warn
from fepost.extract.hot_spots import SUPPORT, HotSpot, hot_spots
from fepost.extract.regions import Region
from fepost.extract.surface_links import surface_links
from fepost.field.stress_field import StressField
from fepost.field.tensors import traction
from fepost.models.meshing import POOR_QUALITY, mesh_model
from fepost.models.script import Script
from fepost.solvers import Solver, builtin, calculix

SOLVERS: dict[str, Solver] = {"builtin": builtin.solve, "calculix": calculix.solve}
PEAK = "peak"  # names the highest hot spot
_SUPPORT_REACH = 2  # faces: how far the false peak of a support spreads
Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Source:
    stress_field: StressField  # per unit of load
    seconds: dict[str, float]
    has_nominal: bool  # the unit of load is a nominal stress, so that the peak is a Kt
    spots: dict[str, Array] = field(default_factory=dict)
    throat_stress: float | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    programs: dict[str, str] = field(default_factory=dict)

    def start_of(self, ray: Ray, peak: HotSpot, default: str | None = None) -> Array | HotSpot | None:
        """The place that a table names by `at` or by `spot`."""
        if ray.at is not None and ray.spot is not None:
            raise FepostError("give a spot or a point (at), not both")
        if ray.at is not None:
            return np.array(ray.at)
        name = ray.spot or default
        if name == PEAK and name not in self.spots:
            return peak
        if name is not None and name not in self.spots:
            raise FepostError(f"{unknown('spot', name, [*self.spots, PEAK])}. A point can also be given by 'at'")
        return None if name is None else self.spots[name]


def notches(stress_field: StressField, within: Region | None) -> list[HotSpot]:
    """The hot spots, less those at supports that the model is known to have."""
    spots = hot_spots(stress_field, 30, within)
    real = [spot for spot in spots if spot.cause != SUPPORT]
    if stress_field.held is not None:
        return real or spots[:1]
    supports = stress_field.assembly.supports
    if supports is None or not real or spots[0].cause != SUPPORT:
        return spots
    # At a cantilever's root the peak is an artefact, and yet the stress beside it governs.
    links, near = surface_links(stress_field), np.zeros(len(stress_field.points), dtype=bool)
    near[supports.nodes] = stress_field.surface.held[supports.nodes]
    for _ in range(_SUPPORT_REACH):
        near = near | (links @ near)
    beside = stress_field.max_principal[(links @ near) & ~near & stress_field.selected_nodes]
    if not near[spots[0].node] or real[0].stress < np.nanmax(beside, initial=0):
        return spots
    message = f"the highest peak, at {show(spots[0].point)}, is at a support that the deck names, and is not assessed"
    warn("spot-skipped", message)
    return real


def solve_model(script: Script, table: ModelTable, refine: float, progress: Progress, converging: bool) -> Source:
    if table.solver == "calculix":
        calculix.find_ccx()  # before the wait for a mesh
    seconds = {"mesh": 0.0, "solve": 0.0}
    for finer in (1.0, 1.3, 1.7):
        progress("meshing")
        start = perf_counter()
        model = mesh_model(script, table.model_extra or {}, refine * finer)
        meshed = perf_counter()
        progress(f"solving {len(model.mesh.points):,} nodes")
        solution = SOLVERS[table.solver](model, table.poisson)
        seconds = {"mesh": seconds["mesh"] + meshed - start, "solve": seconds["solve"] + perf_counter() - meshed}
        with collect_warnings():
            spot = notches(solution.stress_field, None)[0]
        if spot.singular or model.mesh.quality()[model.mesh.cells_at(spot.node)].min() >= POOR_QUALITY:
            break
    else:
        warn("distorted-cell", f"the peak at {show(spot.point)} is in a distorted cell and may be false: refine there")
    _warn_if_unresolved(solution.stress_field, spot, converging)
    programs = {"gmsh": model.gmsh_version} | solution.programs
    return Source(solution.stress_field, seconds, True, model.spots, model.throat_stress(), solution.files, programs)


def _warn_if_unresolved(stress_field: StressField, spot: HotSpot, converging: bool) -> None:
    """A free surface carries no traction, so what the solution leaves there measures its error."""
    if not spot.singular and not stress_field.surface.edge[spot.node]:
        error = np.linalg.norm(traction(stress_field.stress[spot.node], np.array(spot.direction))) / spot.stress
        if error > 0.03:
            advice = "make the script's cells smaller there" if converging else "refine, or use --converge"
            warn("coarse-mesh", f"the stress at the peak is uncertain by about {error:.0%}: {advice}")
