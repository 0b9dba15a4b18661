"""One seam: the rules by which it is assessed, and its result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fepost.arrays import Array, Vector
from fepost.materials.design_curves import DNV, EN, DesignCurve, design_curve

Method = Literal["hot-spot", "notch", "one-mm"]


@dataclass(frozen=True)
class Rules:
    """How one seam is assessed."""

    curve: DesignCurve | None
    method: Method
    rule: str = "linear"
    shear_curve: DesignCurve | None = None
    km: float = 1.0
    offset: float = 0.0  # mm between the plates' middles
    gamma_f: float = 1.0
    gamma_m: float = 1.0
    dff: float = 1.0
    miner_sum: float | None = None
    thickness_exponent: float | None = None
    fan: float = np.nan  # degrees; the usual one


@dataclass(frozen=True)
class Parts:
    """Ranges in the seam's axes, MPa."""

    normal: float
    shear: float
    parallel: float


@dataclass(frozen=True, eq=False)
class Seam:
    """Stresses are the largest ranges across the seam anywhere along it, MPa, before any factor."""

    name: str
    kind: Literal["toe", "root"]
    length: float | None  # mm, as modelled; None in a plane model
    closed: bool
    thickness: float  # of the plate at the worst point, or of a root's throat
    type: Literal["a", "b"] | None  # on a plate's face, or on its edge
    radius: float
    point: Vector  # the worst
    away: Vector  # along the plate there, or on from a root's slit
    part: str
    face: str | None  # of a shell, by its own normal there: "top" or "bottom"
    hot_spot: float | None
    structural: float | None
    one_mm: float | None
    notch: float | None
    method: Method
    curve: str | None
    parts: Parts  # of the method's stress, at the worst point
    stress: float  # the largest range that is counted there, before the factors
    factors: dict[str, float]  # on that stress
    miner_sum: float  # at which the life ends
    cycles: float | None
    repeats: float | None
    utilisation: float | None
    safety_factor: float | None
    points: Array = field(repr=False)  # (n, 3) the stations
    along: dict[str, Array] = field(repr=False)  # (n,) values at them
    rules: Rules = field(repr=False)
    workings: "SeamWorkings" = field(repr=False)


@dataclass(frozen=True, eq=False)
class SeamWorkings:
    """At the worst station."""

    mix: Array  # (k,) the counted stress, per unit of each load case
    plane: Array  # the normal of the plane on which that acts
    start: Array  # with `direction` and `depth`, where that is read
    direction: Array
    depth: float
    across: Array
    normal: Array  # the plate's
    readings: list[tuple[float, float, float]]  # the extrapolation's distances, weights and ranges
    is_coarse: bool
    off_plate: float  # the share of the stations whose points run off the plate
    aways: Array  # (n, 3) along the plate, at every station
    stands_in: bool  # and whether this is one, so that another stress is counted


def usual_rules(curve: DesignCurve, method: Method) -> Rules:
    """A code's own rule of extrapolation, and its curve for shear where one is shipped."""
    shear = design_curve("en1993-shear-80") if curve.code == EN else None
    return Rules(curve, method, "coarse" if curve.code == DNV else "linear", shear)


def seam_lines(seams: Sequence[Seam]) -> tuple[Array, dict[str, Array], dict[str, Array]]:
    """Points, cells and nodal arrays. A seam of one station is a line of no length."""
    starts, cells = np.cumsum([0, *(len(one.points) for one in seams)]), []
    for seam, start in zip(seams, starts, strict=False):
        rows = start + np.arange(len(seam.points))
        cells.append(np.c_[rows, np.roll(rows, -1)][: max(len(rows) - (not seam.closed), 1)])
    keys = dict.fromkeys(key for one in seams for key in one.along)
    arrays = {
        key: np.concatenate([one.along.get(key, np.full(len(one.points), np.nan)) for one in seams]) for key in keys
    }
    arrays["rank"] = np.repeat(np.arange(1, len(seams) + 1), np.diff(starts))
    arrays["is_root"] = np.repeat([one.kind == "root" for one in seams], np.diff(starts)).astype(np.uint8)
    return np.vstack([one.points for one in seams]), {"line2": np.vstack(cells)}, arrays
