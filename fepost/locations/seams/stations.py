"""What the section at each hollow shows: a toe and its plate, a root and its slit, or no weld at all."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from fepost.arrays import Array, dot, unit
from fepost.field.stress_field import StressField
from fepost.locations.seams.concave_edges import TIGHT, Hollows
from fepost.locations.seams.section_profiles import Walks, walks
from fepost.locations.seams.surface_triangles import Skin
from fepost.locations.seams.wall_thickness import through_wall

THICKEST = 400.0  # mm: no plate's back is sought further off
_GRID, _WIDEST = 0.1, 130  # mm a step, and the most steps to a hollow's end
# A hollow goes on while the next so many steps turn by so much: by whether cells are linear, and across a slot's end.
_TURNS_ON, _SLOT = {False: (10, np.radians(6)), True: (20, np.radians(11))}, (40, np.radians(70))
_REACH = 40.0  # mm: a face that runs this far is no weld's
_LEAST_TOE = {False: np.radians(14), True: np.radians(24)}  # by whether the cells are linear, and so in facets
_SQUARE = np.radians(75)  # from here on a corner may be of two plates, with no weld modelled
_SLIT, _WIDEST_SLIT = np.radians((145, 215)), 4.0  # the turn from wall to wall, and mm between them
_SHARP = 0.05  # mm: a narrower hollow is a kink
_ROUNDED = 1.5  # mm: a longer rounding is the weld's own face, so that the toe lies this near to its end
_PARALLEL = np.cos(np.radians(20))
_FACET = np.radians(33)  # the most by which the linear cells of a bore turn
# A face is like a plate by its length over its depth, times this if no back is parallel to it.
_UNBACKED = 0.15
_PLATE = 0.03, 0.12  # the least likeness, with such a back and without: two flanks that meet in a mitre have less
ARC = 25  # points round a hollow
_REACHED = np.radians(0.6)  # a turn so near the hollow's whole turn is that turn
_LONG = 0.9 * _REACH  # a run that is as good as the whole walk
_LEAST_BEND = 0.02  # radians in one step: less is the rounding of the nodes
_SAME_TURN, _SAME_RUN = 0.4, 1.6  # by how much, and by what factor, one facet of a bore may differ from the next
_AS_PLATE = 0.5  # the run over the thickness from which a side of a square corner is a plate
_EDGE_ON = 1.5  # a plate so many times as deep under a toe as it is wide is welded on its edge
_AT_TIP = 0.01  # mm from the furthest point of a slit
_ROUND_TIP = 0.5  # the largest step of the normal, along the slit, in a tip that has a radius


@dataclass(frozen=True, eq=False)
class Stations:
    """At a toe, `away` leads along the plate, whose outward normal is `normal`. At a root it leads on from the slit."""

    is_root: Array
    points: Array
    away: Array
    normal: Array
    thickness: Array  # of the plate; at a root, of the throat
    radius: Array  # 0 where it is sharp
    is_edge: Array  # the toe lies on a plate's edge, and not on its face: type b
    triangles: Array  # with `shares`, where the plate starts on the skin
    shares: Array
    offset: Array  # from the toe to there
    arc: Array  # (n, m, 3) round the hollow
    arc_normals: Array
    tips: Array  # (n, 2, 3) the corners of a root's blunt end
    origins: Array  # the hollow of each
    shells: Array  # the shell on whose face each lies; -1 on a solid

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Array | slice) -> "Stations":
        return Stations(*(column[rows] for column in vars(self).values()))

    @property
    def along(self) -> Array:
        return np.cross(self.away, self.normal)

    @classmethod
    def of_toes(cls, points: Array, away: Array, normal: Array, thickness: Array) -> "Stations":
        """Sharp ones on a plate's face, with no place on the skin yet."""
        no, zero, arc = np.zeros(len(points), dtype=bool), np.zeros(len(points)), points[:, None].repeat(ARC, axis=1)
        none = np.full(len(points), -1)
        return cls(
            no, points, away, normal, thickness, zero, no, none, 0 * points, zero, arc, arc, arc[:, :2], none, none
        )

    @classmethod
    def joined(cls, parts: list["Stations"]) -> "Stations":
        return cls(*(np.concatenate(column) for column in zip(*(vars(one).values() for one in parts), strict=True)))


class _Side:
    """One of the two walks from the hollows."""

    def __init__(self, field: StressField, walked: Walks) -> None:
        self.field, self.walked = field, walked
        count = len(walked.lengths)
        grid = walked.turn_at(np.tile((np.arange(_WIDEST + _SLOT[0]) + 0.1) * _GRID, (count, 1)))
        calm = np.diff(grid)[:, :_WIDEST] < _GRID / TIGHT / 2
        is_over = np.ones_like(calm)
        for steps, turn in (_TURNS_ON[walked.skin.is_linear], _SLOT):
            is_over &= (maximum_filter1d(grid, steps + 1, axis=1, origin=-(steps // 2)) - grid)[:, :_WIDEST] < turn
        calm &= np.maximum.accumulate(is_over, axis=1)
        self.ends, self.turn = calm.any(axis=1), grid[range(count), calm.argmax(axis=1)]
        # The hollow ends where its turn is first reached, which the steps tell more finely than the grid.
        self.width = walked.first(
            walked.turns >= self.turn[walked.rows, None] - _REACHED, (calm.argmax(axis=1) + 0.1) * _GRID
        )
        self.run, self.next_turn = run_of(walked, self.width)
        self.point, self.normal, self.heading = (one[:, 0] for one in walked.at(self.width[:, None] + 1e-4))

    def plate(self, rows: Array) -> tuple[Array, Array, Array]:
        """The thickness under this face, how much it is like a plate, and whether it has a back parallel to it."""
        run = (self.run - self.width)[:, None]
        points, normals, _ = self.walked.at(self.width[:, None] + np.minimum([0.5, 5, 15], run * [0.1, 0.45, 0.8]))
        found = through_wall(self.field, points[rows].reshape(-1, 3), -normals[rows].reshape(-1, 3), THICKEST)
        depths, is_parallel = found[0].reshape(-1, 3), found[1].reshape(-1, 3) > _PARALLEL
        depth = np.where(is_parallel, depths, depths + THICKEST).min(axis=1) % THICKEST
        (thickness, likeness), is_backed = np.zeros((2, len(run))), np.zeros(len(run), dtype=bool)
        is_backed[rows] = is_parallel.any(axis=1)
        thickness[rows] = np.where(depth > 0, depth, THICKEST)
        thickness = np.where(is_backed, thickness, np.maximum(thickness, run[:, 0]))  # a tied bead ends at its tie
        is_long = run[rows, 0] > _LONG
        likeness[rows] = np.maximum(run[rows, 0] / thickness[rows] * np.where(is_backed[rows], 1, _UNBACKED), is_long)
        return thickness, likeness, is_backed


def run_of(walked: Walks, start: Array) -> tuple[Array, Array]:
    """How far each walk goes before its next edge or tight bend past `start`, and the turn there."""
    kinks = np.r_[0, walked.turns[1:, 0] - walked.turns[:-1, 1]]
    bends = np.abs(np.diff(walked.turns)[:, 0]) > np.maximum(np.diff(walked.distances)[:, 0] / TIGHT, _LEAST_BEND)
    marked = ((np.abs(kinks) > _LEAST_TOE[walked.skin.is_linear]) | bends) & (
        walked.distances[:, 0] > start[walked.rows] + _SHARP
    )
    run = walked.first(np.c_[marked, np.zeros_like(marked)], walked.lengths)
    return run, np.diff(walked.turn_at(run[:, None] + [-_SHARP, 1]))[:, 0]


def stations_at(field: StressField, skin: Skin, found: Hollows) -> Stations:
    reach, level = np.full(len(found.axes), _REACH), skin.at(found.triangles[0], found.shares[0])[1]
    sides = [
        _Side(field, walks(skin, triangles, shares, sign * found.axes, reach, level))
        for triangles, shares, sign in zip(found.triangles, found.shares, (1, -1), strict=True)
    ]
    one, other = sides
    turn, width, ends = one.turn + other.turn, one.width + other.width, one.ends & other.ends
    places = np.linspace(-other.width, one.width, ARC).T
    arcs = [side.walked.at(sign * places) for side, sign in zip(sides, (1, -1), strict=True)]
    arc, arc_normals = (np.where(places[..., None] >= 0, arcs[0][at], arcs[1][at]) for at in (0, 1))
    count = len(turn)
    base = Stations(
        np.zeros(count, dtype=bool),
        arc[:, ARC // 2],
        one.heading,
        one.normal,
        np.zeros(count),
        np.where(width > _SHARP, width / np.maximum(turn, 1e-9), 0),
        np.zeros(count, dtype=bool),
        found.triangles[0],
        found.shares[0],
        np.zeros(count),
        arc,
        arc_normals,
        arc[:, [0, -1]],
        np.arange(count),
        np.full(count, -1),
    )
    is_toe = ends & (turn > _LEAST_TOE[skin.is_linear]) & (turn < _SLIT[0])
    return Stations.joined([*_toes(field, base, sides, is_toe), _roots(field, base, sides, ends & (turn >= _SLIT[0]))])


def _toes(field: StressField, base: Stations, sides: list[_Side], is_toe: Array) -> list[Stations]:
    plates, found = [side.plate(np.flatnonzero(is_toe)) for side in sides], []
    turn, runs = sides[0].turn + sides[1].turn, np.array([side.run for side in sides])
    # The facets of a bore follow each other evenly. So do the toes between two ribs, but those have a plate.
    is_even = np.all([np.abs(side.next_turn / np.maximum(turn, 1e-9) - 1) < _SAME_TURN for side in sides], axis=0)
    has_plate = (plates[0][2] | plates[1][2]) & ((turn > _FACET) | (not sides[0].walked.skin.is_linear))
    is_toe = is_toe & ~(is_even & (runs.max(axis=0) < _SAME_RUN * runs.min(axis=0)) & ~has_plate & (turn < _SQUARE))
    for side, flank, own_plate, (depth, theirs, _) in zip(sides, sides[::-1], plates, plates[::-1], strict=True):
        thickness, likeness, is_backed = own_plate
        # Where the plate's face and the flank would meet, were the toe sharp.
        offset = dot(side.point - flank.point, flank.normal) / np.maximum(dot(side.heading, flank.normal), 0.1)
        offset = offset.clip(0, _ROUNDED)
        triangles, shares = side.walked.places(side.width[:, None] + 1e-4)
        along = unit(np.cross(side.normal, flank.normal))
        away = unit(np.cross(along, side.normal))
        away *= np.sign(dot(away, side.heading))[:, None]
        own = replace(
            base,
            points=side.point - offset[:, None] * away,
            away=away,
            normal=side.normal,
            thickness=thickness,
            triangles=triangles[:, 0],
            shares=shares[:, 0],
            offset=offset,
        )
        # A flank has more material under it than a plate. Where no weld is modelled, both sides are plates.
        lead = likeness * depth - theirs * thickness
        is_plate = (lead > 0) | ((lead == 0) & (side is sides[0])) | ((turn > _SQUARE) & (likeness > _AS_PLATE))
        is_plate |= is_backed & (side.run > _LONG)
        found.append(
            with_types(field, own[is_toe & is_plate & (likeness > _PLATE[0] * is_backed + _PLATE[1] * ~is_backed)])
        )
    return found


def with_types(field: StressField, toes: Stations) -> Stations:
    """A face that is narrower than the part is deep under it is a plate's edge, and its width is the thickness."""
    if field.mesh.dim == 2 or not len(toes):
        return toes
    starts = (
        toes.points + (toes.offset[:, None] + 1) * toes.away - np.minimum(toes.thickness / 2, 1)[:, None] * toes.normal
    )
    (left, first), (right, second) = (through_wall(field, starts, sign * toes.along, THICKEST / 4) for sign in (1, -1))
    is_edge = (_EDGE_ON * (left + right) < toes.thickness) & (np.minimum(first, second) > _PARALLEL)
    return replace(toes, is_edge=is_edge, thickness=np.where(is_edge, left + right, toes.thickness))


def _roots(field: StressField, base: Stations, sides: list[_Side], turns_back: Array) -> Stations:
    beyond = [side.width[:, None] + 0.5 for side in sides]
    (first, facing, heading), (second, opposite, other) = (
        (one[:, 0] for one in side.walked.at(at)) for side, at in zip(sides, beyond, strict=True)
    )
    between = sum(side.walked.turn_at(at)[:, 0] for side, at in zip(sides, beyond, strict=True))
    away, normal = unit(-heading - other), unit(facing - opposite)
    is_root = (
        turns_back & (between > _SLIT[0]) & (between < _SLIT[1]) & (np.abs(dot(first - second, normal)) < _WIDEST_SLIT)
    )
    own = replace(base, is_root=is_root, away=away, normal=unit(normal - dot(normal, away)[:, None] * away))[is_root]
    ahead, aside = dot(own.arc, own.away[:, None]), dot(own.arc, own.normal[:, None])
    at_end, every = ahead >= ahead.max(axis=1, keepdims=True, initial=-np.inf) - _AT_TIP, np.arange(len(own))
    tips = np.stack(
        [own.arc[every, np.where(at_end, sign * aside, -np.inf).argmax(axis=1)] for sign in (1, -1)], axis=1
    )
    points, is_round = (
        tips.mean(axis=1),
        np.abs(np.diff(dot(own.arc_normals, own.away[:, None]))).max(axis=1, initial=0) < _ROUND_TIP,
    )
    rays = [unit(own.away + share * own.normal) for share in (-1, 0, 1)]
    throat = np.min([through_wall(field, points, ray, THICKEST)[0] for ray in rays], axis=0)
    return replace(own, points=points, tips=tips, thickness=throat, radius=own.radius * is_round)
