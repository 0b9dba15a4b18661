"""Keeps a verdict to the places that were refined, where a long notch's other cells only add their noise to it.

The highest of many coarse sites is a few percent too high, however fine some others are. So the sites that looked
worst are refined first, and then stand for the rest.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fepost.analysis.verdict import Spot, worst_first
from fepost.case.result import CaseResult
from fepost.diagnostics import Diagnostic
from fepost.errors import FepostError
from fepost.loads.loaded_field import LoadedField
from fepost.locations.regions import Where

NOISE = 0.12  # the most by which coarse quadratic cells overshoot
_SAME = 0.003

Assess = Callable[
    [LoadedField | None, Where | None], CaseResult
]  # of another mesh or the first, within a region or all


def narrowed(whole: CaseResult, assess: Assess, refined: Where, noise: float = NOISE) -> CaseResult:
    if whole.volume or not any(probe.roams for probes in whole.workings.probes for probe in probes):
        return whole
    try:
        narrow = assess(whole.workings.loading if whole.workings.refined else None, refined)
    except FepostError:
        return whole
    before, after = whole.workings.watched, narrow.workings.watched
    if before.shape != after.shape or not _SAME < (excess := float((before / after).max()) - 1) <= noise:
        return whole
    others = [
        replace(spot, name=f"other spot {number}")
        for number, spot in enumerate(whole.spots, start=1)
        if spot.point and not refined.holds(np.array([spot.point]))[0] and not _is_noise(spot, narrow.spots[0])
    ]
    message = (
        f"coarse cells along the notch show up to {excess:.1%} more stress, which is taken as their noise: "
        "the places that showed most were refined, and the verdict is the worst of those"
    )
    known = {"region-edge", *(one.code for one in whole.warnings)}
    notices = [*whole.warnings, *(one for one in narrow.warnings if one.code not in known)]
    return replace(
        narrow,
        spots=worst_first([*narrow.spots, *others]),
        supports=whole.supports,
        warnings=[*notices, Diagnostic("search-narrowed", message)],
        workings=replace(narrow.workings, refined=whole.workings.refined),
    )


def _is_noise(spot: Spot, worst: Spot) -> bool:
    if spot.safety_factor is not None and worst.safety_factor is not None:
        return spot.safety_factor < worst.safety_factor
    return (spot.stress or 0) > (worst.stress or 0)
