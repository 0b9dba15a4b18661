"""Assesses a user's result again, with submodels at the spots that may govern."""

from dataclasses import replace
from time import perf_counter

import numpy as np
from scipy.spatial import cKDTree

from fepost.arrays import as_vector, show
from fepost.case.narrowing import Assess, narrowed
from fepost.case.result import CaseResult, RefinedSpot, Submodels
from fepost.case.source import Progress
from fepost.engine.refining import Chain, Refined, refined
from fepost.errors import FepostError, warn
from fepost.extract.probes import Probe, rivals, steep_cells
from fepost.extract.regions import Where

_MOST_PLACES = 6  # at first; each further round may add half as many
_ROUNDS = 2
_INNER = 2  # halvings
_CLOSE = 0.98  # of the highest usage: a spot that turns up later is refined from here on


def with_submodels(assess: Assess, progress: Progress) -> CaseResult:
    first = assess(None, None)
    start, loading = perf_counter(), first.workings.loading
    places = [
        (group, own) for group, probes in enumerate(first.workings.probes) for own in rivals(probes)[:_MOST_PLACES]
    ]
    if loading is None or not places:
        raise FepostError("nothing can be refined: the case assesses no stress of the result that could converge")
    for _ in range(_ROUNDS):
        progress("solving submodels")
        state = refined(loading, places)
        result = assess(state.loading, None) if state.levels.any() else first
        missed = [
            (group, own)
            for group, probes in enumerate(result.workings.probes)
            for own in rivals(probes, _CLOSE)[: _MOST_PLACES // 2]
            if _is_missed(state, own)
        ]
        if not missed:
            break
        places += missed
    result = replace(result, workings=replace(result.workings, refined=state if state.levels.any() else None))
    if missed and not any(one.doubt for one in state.chains):
        result = narrowed(result, assess, _inner(state))
    for chain in state.chains:
        _warn_of(chain)
    before, after = first.workings.watched, result.workings.watched
    changes = after / before - 1 if before.shape == after.shape else np.full(1, np.nan)
    if first.verdict and first.verdict.stress and result.verdict and result.verdict.stress:
        changes = np.array([result.verdict.stress / first.verdict.stress - 1])
    spots = [RefinedSpot(as_vector(one.probes[0].point), one.levels, one.changes, one.doubt) for one in state.chains]
    return replace(
        result,
        refine=Submodels(float(changes[np.abs(changes).argmax()]), first.verdict, spots),
        nodes=first.nodes,
        seconds=first.seconds | {"refine": perf_counter() - start},
    )


def _inner(state: Refined) -> Where:
    field = state.loading.field
    inner, tree = ~field.mesh.nodes_of(state.levels < _INNER), cKDTree(field.points)
    return Where(lambda points: inner[tree.query(points)[1]])


def _is_missed(state: Refined, probes: list[Probe]) -> bool:
    """Whether a spot lies outside the submodels, or on their outskirts, in cells that leave it in doubt."""
    field, level = state.loading.field, state.level_at(probes[0])
    if level >= _INNER or state.chain_at(probes[0]):
        return False
    doubted = any(one.doubt and np.array_equal(one.probes[0].point, probes[0].point) for one in state.chains)
    return not doubted and bool(steep_cells(field, state.loading.stresses, probes).any())


def _warn_of(chain: Chain) -> None:
    place = show(chain.probes[0].point)
    if chain.doubt:
        warn("not-refined", f"the spot at {place} keeps the file's own stress: {chain.doubt}")
    elif chain.is_loaded:
        message = (
            f"a load bears on the patch at {place}. The submodel spreads it as the coarse cells do, "
            "which is right for a smooth pressure or a body force, and not for a point load"
        )
        warn("submodel-loaded", message)
