"""Strings stations into seams."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from fepost.arrays import Array, Vector, as_direction, dot, show, unit
from fepost.errors import FepostError
from fepost.field.assembly import members
from fepost.field.stress_field import StressField
from fepost.locations.seams.concave_edges import hollows
from fepost.locations.seams.stations import THICKEST, Stations, stations_at, with_types
from fepost.locations.seams.surface_triangles import Skin
from fepost.locations.seams.wall_thickness import on_curved_face, through_wall

_SAME = 0.8  # mm: stations this close to a seam, and facing its way, are that seam's
_ALIKE = np.cos(np.radians(35))
_AHEAD = 0.3  # the least cosine between a step and the seam
_SHORTEST = 2.0  # mm
_EVEN = 0.04  # thicknesses that differ by less from a seam's usual one do so through the mesh
_ACROSS = 0.3  # the cosine below which a user's direction runs along the seam
_FOLDED = -0.3  # that between two faces' normals, below which they are the two sides of a plate
_BACK = -0.6  # and that between two headings, below which a line would double back


@dataclass(frozen=True, eq=False)
class Line:
    """A seam's stations in their order."""

    stations: Stations
    is_closed: bool = False

    @cached_property
    def distances(self) -> Array:
        return np.r_[0, np.linalg.norm(np.diff(self.stations.points, axis=0), axis=1).cumsum()]

    @property
    def length(self) -> float:
        points = self.stations.points
        return float(self.distances[-1] + self.is_closed * np.linalg.norm(points[-1] - points[0]))

    def gaps(self, points: Array) -> tuple[Array, Array]:
        """From each point to the line, and the nearest station."""
        own = self.stations.points
        nearest, count = cKDTree(own).query(points)[1], len(own)
        gaps = []
        for step in (-1, 1):
            other = (nearest + step) % count if self.is_closed else (nearest + step).clip(0, count - 1)
            chord, offset = own[other] - own[nearest], points - own[nearest]
            share = (dot(offset, chord) / np.maximum(dot(chord, chord), 1e-300)).clip(0, 1)
            gaps.append(np.linalg.norm(offset - share[:, None] * chord, axis=1))
        return np.minimum(*gaps), nearest


def find_lines(field: StressField, skin: Skin) -> list[Line]:
    """Those of the solid or 2-D cells."""
    if not skin.own or not len((found := hollows(skin, field.mesh.normal)).axes):
        return []
    stations = stations_at(field, skin, found)
    stations = stations[_selected(field, stations)]
    lines: list[Line] = []
    if field.mesh.dim == 2:
        for row in range(len(stations)):
            if _is_new(own := stations[row : row + 1], lines)[0]:
                lines.append(Line(own))
    elif len(stations):
        links = _links(stations, found.links)
        waiting = sorted(members(connected_components(links, directed=False)[1]), key=len)
        while waiting:
            rows = waiting.pop()
            rows = rows[_is_new(stations[rows], lines)]
            parts = (
                [rows[own] for own in members(connected_components(links[rows][:, rows], False)[1])]
                if rows.size
                else []
            )
            if len(parts) == 1 and (line := _line(stations[rows], links[rows][:, rows])).length >= _SHORTEST:
                lines.append(line)
                waiting.append(rows)  # for any branch
            elif len(parts) > 1:
                waiting += sorted(parts, key=len)
    return in_order([_with_true_thickness(field, line) for line in lines])


def in_order(lines: list[Line]) -> list[Line]:
    """Toes and then roots, in the order of their places, so that another mesh numbers them alike."""

    def place(line: Line) -> tuple[float, ...]:
        own = line.stations
        middle = (own.points.min(axis=0) + own.points.max(axis=0)) / 2
        ways = own.away.mean(axis=0).round(1) * (own.shells[0] >= 0)  # shells' toes lie back to back
        return bool(own.is_root[0]), *np.floor(middle / 2 + 0.37), *own.normal.mean(axis=0).round(1), *ways, line.length

    return sorted(lines, key=place)


def places_along(points: Sequence[Vector]) -> Array:
    """Stations of a typed seam, 2 mm apart, and 200 at most."""
    corners = np.array(points, dtype=float)
    ends = np.r_[0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()]
    count = int(np.clip(ends[-1] / 2, 1, 200)) if ends[-1] else 1
    return np.column_stack([np.interp((np.arange(count) + 0.5) / count * ends[-1], ends, own) for own in corners.T])


def typed_line(field: StressField, skin: Skin, points: Sequence[Vector], away: Vector) -> Line:
    """A toe through these points, whose plate lies towards `away`."""
    count = len(places := places_along(points))
    ahead, offset = as_direction(away), np.full(count, 0.1)
    trials = skin.near(starts := places + offset[:, None] * ahead)
    gaps, shares = skin.gaps(trials.ravel(), starts.repeat(trials.shape[1], axis=0))
    best = gaps.reshape(trials.shape).argmin(axis=1) + trials.shape[1] * np.arange(count)
    if gaps[best].max() > _SAME:
        raise FepostError(
            f"{show(starts[gaps[best].argmax()])}, beside the seam, does not lie on the part's free surface"
        )
    triangles, (starts, normal) = trials.ravel()[best], skin.at(trials.ravel()[best], shares[best])
    along = np.gradient(places, axis=0) if count > 1 else np.cross(ahead, normal)
    directions = unit(np.cross(normal, along))
    if np.abs(directions @ ahead).min() < _ACROSS:
        raise FepostError("away must lead from the seam along the plate's surface")
    directions *= np.sign(directions @ ahead)[:, None]
    thickness = through_wall(field, starts + 0.4 * directions, -normal, THICKEST)[0]
    own = Stations.of_toes(starts - offset[:, None] * directions, directions, normal, thickness)
    own = replace(own, triangles=triangles, shares=shares[best], offset=offset)
    return _with_true_thickness(field, Line(with_types(field, own)))


def _selected(field: StressField, stations: Stations) -> Array:
    """Whether the material under each is of the parts to assess, and has a stress."""
    inner = stations.points + 0.1 * (stations.away - stations.normal * ~stations.is_root[:, None])
    cells = field.locate(field.fold(inner)[0]).cells
    return (cells >= 0) & assessed_cells(field)[cells]


def assessed_cells(field: StressField) -> Array:
    return field.selected_cells & field.mesh.cells_where(np.isfinite(field.stress[:, 0]), every=True)


def _links(stations: Stations, of_hollows: sparse.csr_array) -> sparse.csr_array:
    """Between neighbours of one kind on one plate, also past one that is missing."""
    first, second = (of_hollows @ of_hollows)[stations.origins][:, stations.origins].nonzero()
    facing, steps = (
        dot(stations.normal[first], stations.normal[second]),
        stations.points[second] - stations.points[first],
    )
    is_root = stations.is_root[first]
    alike = (is_root == stations.is_root[second]) & (np.where(is_root, np.abs(facing), facing) > _ALIKE)
    # Round the end of a gusset a toe turns from one face of the plate to the next, while its flank goes on.
    turns = ~is_root & ~stations.is_root[second] & (dot(stations.away[first], stations.away[second]) > _ALIKE)
    turns &= (facing > _FOLDED) & (dot(stations.normal[second] - stations.normal[first], steps) > 0)
    kept = (alike | turns) & (first != second)
    return sparse.csr_array((np.ones(kept.sum()), (first[kept], second[kept])), (len(stations),) * 2)


def _line(stations: Stations, links: sparse.csr_array) -> Line:
    """From the best linked station to the nearest one ahead, and on, both ways. It is closed if that comes round."""
    points, along, start = stations.points, stations.along, int(np.diff(links.indptr).argmax())
    halves, is_closed = [[start], [start]], False
    for path, sign in zip(halves, (1, -1), strict=True):
        heading, facing, taken = sign * along[start], stations.normal[start], {*halves[0]}
        while not is_closed:
            others = links.indices[links.indptr[path[-1]] : links.indptr[path[-1] + 1]]
            steps, theirs = points[others] - points[path[-1]], sign * along[others]
            if stations.is_root[start]:  # which has no plate to tell left from right
                theirs = theirs * np.sign(stations.normal[others] @ facing)[:, None]
            lengths = np.linalg.norm(steps, axis=1)
            is_ahead = (dot(steps, unit(theirs + heading)) > _AHEAD * lengths) & (theirs @ heading > _BACK)
            if not is_ahead.any():
                break
            best = np.where(is_ahead, lengths, np.inf).argmin()
            if others[best] in taken:
                is_closed = sign > 0
                del path[: path.index(others[best]) if is_closed else 0]
                break
            path.append(int(others[best]))
            heading = theirs[best]
            facing = stations.normal[path[-1]] * np.sign(stations.normal[path[-1]] @ facing)
            taken.add(path[-1])
    rows = np.array(halves[1][:0:-1] + halves[0])
    if is_closed:
        rows = np.roll(rows, -np.lexsort(points[rows].round(1).T[::-1])[0])
    elif tuple(points[rows[0]].round(1)) > tuple(points[rows[-1]].round(1)):
        rows = rows[::-1]
    return Line(stations[rows], is_closed)


def _is_new(stations: Stations, lines: list[Line]) -> Array:
    is_new, (low, high) = np.ones(len(stations), dtype=bool), (stations.points.min(axis=0), stations.points.max(axis=0))
    for line in lines:
        own = line.stations
        if (own.points.min(axis=0) - _SAME > high).any() or (own.points.max(axis=0) + _SAME < low).any():
            continue
        gaps, nearest = line.gaps(stations.points)
        facing = np.maximum(dot(stations.normal, own.normal[nearest]), dot(stations.away, own.away[nearest]))
        is_new &= ~((gaps < _SAME) & (stations.is_root == own.is_root[nearest]) & (facing > _ALIKE))
    return is_new


def _with_true_thickness(field: StressField, line: Line) -> Line:
    own, thickness = line.stations, line.stations.thickness.copy()
    mended = np.full(len(own), np.nan)
    if (rows := np.flatnonzero(~own.is_root & ~own.is_edge & (thickness < THICKEST))).size:
        starts = own.points[rows] + own.offset[rows, None] * own.away[rows]
        thickness[rows] = on_curved_face(field, starts, -own.normal[rows], thickness[rows])
    # At a box's corner the ray runs on along the next wall.
    for row in np.flatnonzero((thickness > 2 * thickness.min()) & ~own.is_root):
        gaps = np.linalg.norm(own.points - own.points[row], axis=1)
        thinner = np.flatnonzero((gaps < 2 * thickness) & (2 * thickness < thickness[row]) & ~own.is_edge)
        if thinner.size:
            mended[row] = thickness[thinner[gaps[thinner].argmin()]]
    own, thickness = replace(own, is_edge=own.is_edge & np.isnan(mended)), np.fmin(thickness, mended)
    return replace(line, stations=replace(own, thickness=evened(thickness)))


def evened(thickness: Array) -> Array:
    usual = float(f"{np.median(thickness):.3g}")
    return np.where(np.abs(thickness / usual - 1) < _EVEN, usual, thickness)
