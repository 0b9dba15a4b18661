"""The stresses at a seam's stations, for every load case, each in its normal, shear and parallel part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.field.locate import Located
from fepost.field.stress_field import StressField
from fepost.field.tensors import traction
from fepost.locations.seams.section_profiles import walks
from fepost.locations.seams.stations import THICKEST, Stations, run_of
from fepost.locations.seams.surface_triangles import Skin
from fepost.recovery.lines import graded_rule

NOTCH_RADIUS = 0.85, 1.15  # mm
_HOLLOW = np.radians(10)
# Degrees. A slit along the load, as on a backing strip, cracks at a right angle to itself.
_FAN, _WIDE = 45.0, np.array([-90, -75, -60, 60, 75, 90])
_RISES = 1.05  # the stress 1 mm from a root, over that at 3 mm
SLACK = 1.3  # on the longest cell that a rule allows, since a free mesh scatters about its size
_RAYS = 5.0  # degrees between those of a fan
_SHORT = 0.01  # mm by which a walk over facets may fall short of the plate


@dataclass(frozen=True)
class Rule:
    """Of extrapolation to the toe. Its distances, and the longest cell that it allows, are in thicknesses or in mm."""

    distances: tuple[float, ...]
    weights: tuple[float, ...]
    cell: float
    in_thicknesses: bool = True


_FINE_EDGE, _COARSE_EDGE = Rule((4, 8, 12), (3, -3, 1), 4, False), Rule((5, 15), (1.5, -0.5), 10, False)
RULES = {  # on a plate's face, which is type a, and on its edge
    "linear": (Rule((0.4, 1.0), (5 / 3, -2 / 3), 0.4), _FINE_EDGE),
    "quadratic": (Rule((0.4, 0.9, 1.4), (2.52, -2.24, 0.72), 0.4), _FINE_EDGE),
    "coarse": (Rule((0.5, 1.5), (1.5, -0.5), 1), _COARSE_EDGE),
    "dnv-b": (Rule((0.5,), (1.12,), 1), _COARSE_EDGE),
}


@dataclass(frozen=True, eq=False)
class Surface:
    """The points of a rule. It has three at most, and the rest weigh nothing."""

    points: Array  # (n, 3, 3)
    headings: Array
    distances: Array  # (n, 3) mm
    weights: Array
    parts: Array  # (n, 3, k, 3); NaN where a point runs off the plate
    is_coarse: Array  # (n,) the cell at the toe is longer than the rule allows

    @property
    def hot_spot(self) -> Array:
        return np.einsum("nq,nqkc->nkc", self.weights, self.parts)


class Reading:
    """Stresses are (n, k, 3), or (n, m, k, 3) with m places to choose from. They are NaN where there is none."""

    def __init__(self, field: StressField, skin: Skin, stations: Stations, stresses: Array) -> None:
        self.field, self.skin, self.stations, self.stresses = field, skin, stations, stresses
        inner = stations.points + 0.1 * (stations.away - stations.normal * ~stations.is_root[:, None])
        self.homes = field.locate(field.fold(inner)[0]).cells.clip(0)

    def surface(self, rules: list[str]) -> Surface:
        """By the rule that is named for each station."""
        own = self.stations
        chosen = [RULES[name][is_edge] for name, is_edge in zip(rules, own.is_edge.tolist(), strict=True)]
        scale = np.where([rule.in_thicknesses for rule in chosen], own.thickness, 1)
        distances = scale[:, None] * np.array([(*rule.distances, *rule.distances[-1:] * 2)[:3] for rule in chosen])
        weights = np.array([(*rule.weights, 0, 0)[:3] for rule in chosen], dtype=float)
        points, headings, parts, longest = self._along_plate(distances)
        is_coarse = longest > SLACK * scale * [rule.cell for rule in chosen]
        return Surface(points, headings, distances, weights, parts, is_coarse)

    def _along_plate(self, distances: Array) -> tuple[Array, Array, Array, Array]:
        """The points, headings and stresses there, and the length of the cell at each toe."""
        own, every = self.stations, np.arange(len(self.stations))
        ahead = (distances - own.offset[:, None]).clip(1e-3)
        walked = walks(
            self.skin, own.triangles, own.shares, own.along, (ahead[:, -1] + ahead[:, 0]) * ~own.is_root + 1.5
        )
        points, _, headings = walked.at(ahead)
        parts = self._parts(every, points, headings)
        run, turn = run_of(walked, np.zeros(len(own)))
        room = ahead[:, -1] + ahead[:, 0] * (turn > _HOLLOW)  # the last point keeps as clear of the next toe
        parts[(room > run + _SHORT) | own.is_root] = np.nan
        first = self.skin.corners[walked.places(ahead[:, :1] / 3)[0][:, 0]]
        return points, headings, parts, np.ptp(dot(first, own.away[:, None]), axis=1)

    @cached_property
    def through_wall(self) -> tuple[Array, Array]:
        """The membrane stress, and that with the bending stress, in the section under a toe on a plate's face."""
        own = self.stations
        rows = np.flatnonzero(~own.is_root & ~own.is_edge & (own.thickness < THICKEST))
        half, weights = graded_rule(6, 2, 2.5)  # towards both faces, since the far one may have a toe too
        depths, weights = np.r_[half / 2, 1 - half / 2], np.tile(weights / 2, 2)
        points = own.points[rows, None] - (own.thickness[rows, None] * depths)[..., None] * own.normal[rows, None]
        parts, found = (
            self._parts(rows, points, own.away[rows, None]),
            np.full((2, len(own), self.stresses.shape[1], 3), np.nan),
        )
        found[:, rows] = np.einsum("mq,nqkc->mnkc", np.array([weights, weights * (4 - 6 * depths)]), parts)
        return found[0], found[1]

    def one_mm(self, fans: Array) -> tuple[Array, Array, Array]:
        """The stress across each ray, and the rays' starts and directions (n, m, 3). A root has a fan from each tip.

        With NaN for its fan, it has the usual one, and wider rays too where the stress rises towards it.
        """
        own, is_open, fans = self.stations, np.isnan(fans), np.nan_to_num(fans, nan=_FAN)
        count = int(np.ceil(fans[own.is_root].max(initial=0) / _RAYS))
        shares = np.array([0, *np.arange(-count, count + 1) / max(count, 1)])
        angles = np.radians(np.c_[fans[:, None] * shares, np.outer(is_open, _WIDE)])[..., None]
        rays = np.cos(angles) * own.away[:, None] + np.sin(angles) * own.normal[:, None]
        rays, starts = np.tile(rays, (1, 2, 1)), own.tips.repeat(angles.shape[1], axis=1)
        rays[~own.is_root], starts[~own.is_root] = -own.normal[~own.is_root, None], own.points[~own.is_root, None]
        parts = np.full((*rays.shape[:2], self.stresses.shape[1], 3), np.nan)
        for rows, used in ((np.flatnonzero(own.is_root), slice(None)), (np.flatnonzero(~own.is_root), slice(1))):
            across = np.cross(own.along[rows, None], rays[rows, used])
            parts[rows, used] = self._parts(rows, (starts + rays)[rows, used], across)
        rows, wide = np.flatnonzero(own.is_root & is_open), np.tile(np.arange(angles.shape[1]) >= len(shares), 2)
        if rows.size:
            outer = rays[rows][:, wide]
            further = self._parts(rows, starts[rows][:, wide] + 3 * outer, np.cross(own.along[rows, None], outer))
            near, far = (np.linalg.norm(one[..., 0], axis=-1) for one in (parts[rows][:, wide], further))
            parts[np.ix_(rows, np.flatnonzero(wide))] *= np.where(near < _RISES * far, np.nan, 1)[..., None, None]
        return parts, starts, rays

    @cached_property
    def notch(self) -> Array:
        """The stress in the surface, round a hollow whose radius is 1 mm."""
        own = self.stations
        rows = np.flatnonzero((own.radius > NOTCH_RADIUS[0]) & (own.radius < NOTCH_RADIUS[1]))
        found = np.full((len(own), own.arc.shape[1] if rows.size else 1, self.stresses.shape[1], 3), np.nan)
        if rows.size:
            found[rows] = self._parts(rows, own.arc[rows], unit(np.cross(own.along[rows, None], own.arc_normals[rows])))
        return found

    def _parts(self, rows: Array, points: Array, across: Array, located: Located | None = None) -> Array:
        """(n, m, k, 3) at points (n, m, 3), for the directions across the seam there."""
        field, flat, count = self.field, points.reshape(-1, 3), self.stresses.shape[1]
        folded, mirrored = field.fold(flat)
        located = located or field.locate(folded, self.homes[rows].repeat(points.shape[1]))
        read = field.locator.interpolate(located, self.stresses.reshape(len(self.stresses), -1)).reshape(-1, count, 6)
        tensors = (
            field.unfolded(read.swapaxes(0, 1), flat, mirrored).swapaxes(0, 1).reshape(*points.shape[:2], count, 6)
        )
        along, across = self.stations.along[rows, None, None], across[:, :, None]
        pull = traction(tensors, across)
        return np.stack([dot(pull, across), dot(pull, along), dot(traction(tensors, along), along)], axis=-1)
