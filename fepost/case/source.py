"""A case's stresses with what is known of them, from a model or a result file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from fepost.arrays import Array, Vector, as_vector, show
from fepost.case.tables import Ray
from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown
from fepost.field.stress_field import StressField
from fepost.locations.hot_spots import SUPPORT, HotSpot, hot_spots, spot_of_node
from fepost.locations.regions import Region
from fepost.locations.surface_links import surface_links
from fepost.models.model import Model
from fepost.models.picking import Picked

PEAK = "peak"  # names the highest hot spot
_SUPPORT_REACH = 2  # faces: how far the false peak of a support spreads
_PLAIN_REACH, _CLEARLY = 4, 1.05  # faces from a support, and the factor by which the stress there tops a notch's
Progress = Callable[[str], None]
R = TypeVar("R", bound=Ray)


@dataclass(frozen=True)
class ModeResult:
    """One of a model's load cases, per unit of load."""

    kt: float | None  # on the gross nominal stress
    kt_net: float | None  # on the throat's
    force: Vector  # N on the first loaded face, whole
    moment: Vector  # N mm about that face's centroid


@dataclass(frozen=True, eq=False)
class StressSource:
    stress_field: StressField  # per unit of load
    seconds: dict[str, float]
    has_nominal: bool  # the unit of load is a nominal stress, so that the peak is a Kt
    spots: dict[str, Array] = field(default_factory=dict)
    throat_stress: float | None = None
    files: dict[str, bytes] = field(default_factory=dict)
    programs: dict[str, str] = field(default_factory=dict)
    model: Model | None = None
    modes: dict[str, ModeResult] = field(default_factory=dict)
    faces: list[Picked] = field(default_factory=list)
    images: list[Array] = field(default_factory=lambda: [np.eye(3, 4)])  # maps to a spot's twins, itself first

    def with_images(self, ray: R, default: str | None = None) -> list[R]:
        """The table and, if it names a spot of the model, the same for each twin that has another stress."""
        name = ray.spot or default
        if ray.at is not None or name not in self.spots:
            return [ray]
        arrows = {key: value for key in ("toward", "lean") if (value := getattr(ray, key, None))}
        found: dict[bytes, R] = {}
        for image in self.images:
            turned = {key: as_vector(image[:, :3] @ value) for key, value in arrows.items()}
            turned["at"] = as_vector(image @ np.r_[self.spots[name], 1])
            mark = (np.round(list(turned.values()), 6) + 0.0).tobytes()
            found.setdefault(mark, ray.model_copy(update={**turned, "spot": None}) if found else ray)
        return list(found.values())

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
