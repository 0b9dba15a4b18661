"""A case's stresses with what is known of them, from a model or a result file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from fepost.arrays import Array, Vector, as_vector
from fepost.case.tables import Ray
from fepost.errors import FepostError, unknown
from fepost.field.stress_field import StressField
from fepost.locations.hot_spots import HotSpot
from fepost.models.face_selection import Picked
from fepost.models.model import Model

PEAK = "peak"  # names the highest hot spot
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
