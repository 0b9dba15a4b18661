"""The stress peaks of a field that stand for its notches."""

import numpy as np

from fepost.arrays import show
from fepost.diagnostics import Diagnosed, collect_warnings, warn
from fepost.field.stress_field import StressField
from fepost.locations.exclusions import SUPPORT
from fepost.locations.hot_spots import HotSpot, hot_spots, spot_of_node
from fepost.locations.regions import Region
from fepost.locations.surface_links import surface_links

_SUPPORT_REACH = 2  # faces: how far the false peak of a support spreads
_PLAIN_REACH, _CLEARLY = 4, 1.05  # faces from a support, and the factor by which the stress there tops a notch's


def find_notch_peaks(stress_field: StressField, within: Region | None) -> Diagnosed[list[HotSpot]]:
    with collect_warnings() as diagnostics:  # TRANSITIONAL
        return Diagnosed(notches(stress_field, within), diagnostics)


def notches(stress_field: StressField, within: Region | None) -> list[HotSpot]:
    """The hot spots, less those at supports that the model is known to have."""
    spots = hot_spots(stress_field, 30, within)
    real = [spot for spot in spots if spot.cause != SUPPORT]
    if stress_field.held is not None:
        return _with_plain_peak(stress_field, real, within) if real else spots[:1]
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


def _with_plain_peak(stress_field: StressField, spots: list[HotSpot], within: Region | None) -> list[HotSpot]:
    """A plain stretch whose stress rises on into a support has no peak of its own, and may yet top every notch."""
    if spots[0].singular or spots[0].stress * _CLEARLY > np.nanmax(stress_field.max_principal):
        return spots
    links, near, nodes = surface_links(stress_field), stress_field.surface.support, stress_field.surface.nodes
    for _ in range(_PLAIN_REACH):
        near = near | (links @ near)
    nodes = nodes[
        ~near[nodes] & stress_field.selected_nodes[nodes] & (within is None or within.holds(stress_field.points[nodes]))
    ]
    stress = np.nan_to_num(stress_field.max_principal[nodes])
    if stress.max(initial=0) < _CLEARLY * spots[0].stress:
        return spots
    return [spot_of_node(stress_field, int(nodes[stress.argmax()]), links), *spots]
