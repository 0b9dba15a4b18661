"""Meshes a model again and again, finer where a spot may govern, until its stresses settle."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fepost.case.narrowing import Assess, narrowed
from fepost.case.result import CaseResult, Convergence
from fepost.case.sizing import Sizing
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.models.refinement import Refinement
from fepost.recovery.mesh_error.estimate import mesh_error
from fepost.recovery.mesh_error.probes import MAY_GOVERN

_CONVERGED = 0.01
_MOST_STEPS = 7
_LOCAL = {2: 2.0, 3: 2.2}  # divides the cells' size at a spot, each step
_GLOBAL = {2: 1.25, 3: 1.08}  # and everywhere, since coarse cells far away stiffen the part
_FOR_VOLUME = 1.25  # everywhere, where a control volume reaches far beyond the spot
_FOLLOWS = 1.15  # cells that shrink by less have ignored their zones, as a structured mesh does
_EVERYWHERE = 1.5  # divides all sizes then
_MARGIN = 0.03  # in stress, beyond twice the last change: a spot this close to the worst is refined with it


def converged(solved: Callable[[Refinement], Assess]) -> CaseResult:
    refinement, everywhere, change, doubt = Refinement(), False, None, np.inf
    result = whole = solved(refinement)(None, None)
    if not result.workings.watched.size:
        raise FepostError("nothing can converge: the peak is singular, and the case assesses no other stress")
    stopped = ""
    for step in range(_MOST_STEPS):
        sizing = Sizing(result, refinement)
        dim = sizing.meshed.mesh.dim
        zones = sizing.zones(result, whole, _LOCAL[dim], min(_MARGIN + 2 * doubt, 1 - MAY_GOVERN))
        spread = _FOR_VOLUME if result.volume else _GLOBAL[dim]
        try:
            if not everywhere:
                assess = solved(finer := Refinement(refinement.factor * spread, zones))
                whole, points = assess(None, None), np.array([zone.point for zone in zones])
                shrunk = (sizing.sizes(points) / Sizing(whole, finer).sizes(points)).max()
                everywhere = step == 0 and bool(shrunk < _FOLLOWS * spread)
            if everywhere:
                whole = solved(finer := Refinement(refinement.factor * _EVERYWHERE))(None, None)
        except FepostError as error:  # too many nodes, or cells that fold
            stopped = f": {error}"
            break
        if _is_distorted(whole) and not _is_distorted(result):  # as a steep progression leaves a structured mesh
            break
        if whole.nodes == result.nodes and everywhere:
            raise FepostError("the script's mesh does not follow refine, so its convergence cannot be shown")
        refined = whole if everywhere else narrowed(whole, assess, sizing.region(zones))
        before, after = result.workings.watched, refined.workings.watched
        change = float(np.abs(before / after - 1).max()) if before.shape == after.shape else None
        seconds = {name: result.seconds[name] + value for name, value in refined.seconds.items()}
        result, refinement, doubt = replace(refined, seconds=seconds), finer, np.inf if change is None else change
        if doubt < _CONVERGED:  # two meshes may agree by chance
            errors = [mesh_error(probes) for probes in result.workings.probes]
            doubt = max(doubt, *(abs(one.error) if one else np.inf for one in errors), 0)
        if doubt < _CONVERGED and (dim == 2 or step > 0):  # and so may two of tetrahedra that are both coarse
            break
    if doubt >= _CONVERGED:
        moved = "could not be compared" if doubt == np.inf else f"were still in doubt by {doubt:.1%}"
        message = f"at {result.nodes:,} nodes, where refinement had to stop, the stresses {moved}{stopped}"
        warn("not-converged", message, "unsafe")
    table = result.workings.case.tables.model
    refine = refinement.factor * (table.refine if table else 1)
    return replace(result, converge=Convergence(bool(doubt < _CONVERGED), change, refine))


def _is_distorted(result: CaseResult) -> bool:
    return any(one.code == "distorted-cell" for one in result.warnings)
