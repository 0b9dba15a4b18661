"""Assesses a user's result again, with submodels at the spots that may govern."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from fepost.analysis.refinement.nested_submodels import Chain, Refined, rebased, refined
from fepost.arrays import as_vector, show
from fepost.case.narrowing import NOISE, Assess, narrowed
from fepost.case.result import CaseResult, RefinedSpot, Submodels
from fepost.case.source import Progress
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.locations.regions import Where
from fepost.recovery.mesh_error.probes import Probe, rivals, steep_cells

_MOST_PLACES = 6  # at first; each further round may add half as many
_ROUNDS = 2
_OUTSKIRTS = 0.5  # the most by which cells that were halved too few times overshoot
_SAME = 1.015  # in stress: a spot on the outskirts that is no higher than this times a settled one stands as it is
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
            if _is_missed(state, group, own)
        ]
        if not missed:
            break
        places += [(group, [rebased(probe, state.loading, loading) for probe in own]) for group, own in missed]
    result = replace(result, workings=replace(result.workings, refined=state if state.levels.any() else None))
    if missed and not any(one.doubt for one in state.chains):
        result = narrowed(
            result, assess, Where(state.holds), _OUTSKIRTS if _is_halved(state, missed[0][1][0]) else NOISE
        )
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


def _is_halved(state: Refined, probe: Probe) -> bool:
    return bool(state.levels[probe.cells(state.loading.field)].any())


def _is_missed(state: Refined, group: int, probes: list[Probe]) -> bool:
    """Whether a spot lies outside the submodels, or on their outskirts, in cells that leave it in doubt."""
    settled = [probe.usage for one in state.chains if one.group == group and one.is_settled for probe in one.probes]
    if state.chain_at(probes[0]) or (
        _is_halved(state, probes[0]) and probes[0].usage < _SAME * max(settled, default=0)
    ):
        return False
    doubted = any(one.doubt and np.array_equal(one.probes[0].point, probes[0].point) for one in state.chains)
    return not doubted and bool(steep_cells(state.loading.field, state.loading.stresses, probes).any())


def _warn_of(chain: Chain) -> None:
    place = show(chain.probes[0].point)
    if chain.doubt:
        warn("not-refined", f"the spot at {place} keeps the file's own stress: {chain.doubt}")
    elif chain.is_loaded:
        message = (
            f"a load, or heat, bears on the patch at {place}. The submodel spreads it as the coarse cells do, which "
            "is right for a smooth pressure or an even temperature, and not for a point load or a steep gradient"
        )
        warn("submodel-loaded", message)
