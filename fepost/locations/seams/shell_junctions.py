"""The seams of shells: each face of each plate, along the lines where it meets another, folds, or touches a body."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fepost.arrays import Array, Vector, as_direction, dot, show, unit
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.assembly import members
from fepost.field.mesh import MAX_FACES
from fepost.field.shells import Shells
from fepost.field.stress_field import StressField
from fepost.locations.seams.finding import Line, assessed_cells, evened, in_order, places_along
from fepost.locations.seams.stations import Stations
from fepost.recovery.shell_seam_stress import middles_of, on_face

_CORNER = np.radians(35)  # a line that turns by less is a curve in facets
_TIP = np.radians(170)  # from here on it turns round an attachment's end, whichever way rounding has it
_FAN = np.radians(22.5)  # between the stations round a corner, which miss 4% of a stress that all lies one way
_BEYOND = 0.05, 0.5  # thicknesses past a free edge at which a body counts as touching it
_BESIDE = 0.75  # and from its mid-surface, as under a doubler
_ROOM = 0.2  # thicknesses that a plate must reach past a toe to have one


@dataclass(frozen=True, eq=False)
class _Edges:
    """Of shells' faces, each with its plate on its left as seen from outside."""

    nodes: Array  # (e, 2)
    stations: Stations  # three for each in turn: at its start, its middle and its end

    @property
    def middles(self) -> Stations:
        return self.stations[1::3]


def plate_lines(field: StressField) -> list[Line]:
    if (shells := field.assembly.shells) is None:
        return []
    mesh, buried = field.mesh, shells.in_solids(field.locator)
    kept = (shells.cells & ~buried)[:, None]
    met = shells.met_sides(mesh) | ((mesh.neighbours >= 0) & buried[mesh.neighbours])
    free = np.zeros((mesh.cell_count, MAX_FACES), dtype=bool)
    for faces in field.surface.faces:
        free[faces.cells, faces.sides] = faces.sides >= 2
    joined, rims = (_edges(field, marked & kept) for marked in (met, free & ~met))
    hosts, inward = _touched(field, shells, rims.middles)
    touching = np.flatnonzero(hosts >= 0)
    chains = list(_chains(joined, np.arange(len(joined.nodes))))
    lines = _with_ends(field, joined, chains, [_line(joined, *chain) for chain in chains])
    lines += _at_corners(shells, rims, np.flatnonzero(hosts < 0))
    if touching.size:
        message = (
            f"shells end on other bodies with no nodes in common, as at {show(rims.middles.points[touching[0]])}. They "
            "count as welded, but a tie smears the stress over the cells that it loads: keep those under 0.4 t"
        )
        warn("shell-tie", message)
    for rows, is_closed in _chains(rims, touching):
        lines.append(_line(rims, rows, is_closed))
        if (on_shells := rows[field.in_shells(hosts[rows])]).size:
            lines += _on_hosts(field, rims, on_shells, hosts, inward, is_closed)
    assessed = assessed_cells(field)
    lines = [one if all(own := assessed[one.stations.shells]) else Line(one.stations[own]) for one in lines]
    return in_order([_evened(one) for one in lines if len(one.stations)])


def typed_plate_lines(field: StressField, points: Sequence[Vector], away: Vector) -> list[Line]:
    """A toe on both faces of a shell, through these points. None if they start in no shell."""
    if (shells := field.assembly.shells) is None:
        return []
    places, ahead = places_along(points), as_direction(away)
    cells = field.locate(field.fold(places)[0]).cells
    if not (within := shells.holds(cells))[0]:
        return []
    if not within.all():
        raise FepostError(f"{show(places[within.argmin()])} lies in no shell")
    spans = shells.spans(field.mesh, cells)
    spans[1:] *= np.sign(dot(spans[1:], spans[:-1])).cumprod()[:, None]
    directions = unit(np.cross(spans, np.gradient(places, axis=0) if len(places) > 1 else np.cross(ahead, spans)))
    if np.abs(directions @ ahead).min() < np.cos(_CORNER):
        raise FepostError("away must lead from the seam along the plate's surface")
    directions *= np.sign(directions @ ahead)[:, None]
    both = [_on_plates(field, places, directions, sign * spans) for sign in (1, -1)]
    return [_evened(Line(own)) for own in both if len(own)]


def _evened(line: Line) -> Line:
    return replace(line, stations=replace(line.stations, thickness=evened(line.stations.thickness)))


def _edges(field: StressField, marked: Array) -> _Edges:
    """Of the sides that a mask (cells, 6) marks, on both faces."""
    none = np.zeros((0, 3))
    nodes, parts = [np.zeros((0, 2), dtype=np.int64)], [Stations.of_toes(none, none, none, none[:, 0])]
    for block in field.mesh.blocks:
        shape, count = block.type.shape, block.type.corner_count // 2
        for side in np.flatnonzero(marked[block.numbers].any(axis=0)):
            rows, ends = np.flatnonzero(marked[block.numbers, side]), [c for c in shape.faces[side] if c < count]
            own, (first, last) = block.nodes[rows], shape.corners[ends]
            local = first + np.outer([0, 0.5, 1], last - first) + [0, 0, 0.5]
            middles = block.type.functions(local) @ field.points[own]
            tangents = block.type.gradients(local + 1e-6 * (shape.centre - local)) @ field.points[own][:, None]
            halves, along = tangents[:, :, 2] / 2, (last - first) @ tangents
            away = unit(np.cross(halves, along))
            away *= np.sign(dot(away, (shape.centre - local[1]) @ tangents))[..., None]
            for level, sign in enumerate((-1, 1)):
                is_forward = dot(np.cross(away, sign * halves), along)[:, 1] > 0
                order = np.where(is_forward[:, None], [0, 1, 2], [2, 1, 0])
                points, ways, up = (
                    np.take_along_axis(one, order[..., None], axis=1).reshape(-1, 3)
                    for one in (middles + sign * halves, away, sign * halves)
                )
                toes = Stations.of_toes(points, ways, unit(up), 2 * np.linalg.norm(up, axis=1))
                parts.append(replace(toes, shells=block.numbers[rows].repeat(3)))
                nodes.append(np.take_along_axis(own[:, np.add(ends, level * count)], order[:, ::2] // 2, axis=1))
    twins = field.mesh.twins
    return _Edges(np.vstack(nodes) if twins is None else twins[np.vstack(nodes)], Stations.joined(parts))


def _turns(edges: _Edges, before: Array, after: Array) -> Array:
    """From the end of one edge to the start of the next: positive in a plate's own corner, and negative round one."""
    one, other = edges.stations[3 * before + 2], edges.stations[3 * after]
    turns = np.arctan2(dot(np.cross(one.away, other.away), one.normal), dot(one.away, other.away))
    return np.where(turns > _TIP, turns - 2 * np.pi, turns)


def _chains(edges: _Edges, rows: Array) -> Iterator[tuple[Array, bool]]:
    """Those edges in their order, cut at the plates' own corners; and whether each chain is closed."""
    starting = dict(zip(edges.nodes[rows, 0].tolist(), rows.tolist(), strict=True))
    after = np.array([starting.get(node, -1) for node in edges.nodes[rows, 1].tolist()], dtype=np.int64)
    after[(after >= 0) & (_turns(edges, rows, after) > _CORNER)] = -1
    following = dict(zip(rows.tolist(), after.tolist(), strict=True))
    for first in [*np.setdiff1d(rows, after).tolist(), *rows.tolist()]:
        chain, row = [], first
        while row in following:
            chain.append(row)
            row = following.pop(row)
        if chain:
            yield np.array(chain), row == first


def _line(edges: _Edges, rows: Array, is_closed: bool) -> Line:
    """With stations at nodes and between them, and a fan of them where it turns round a corner."""
    turns = _turns(edges, rows, np.roll(rows, -1))
    turns[-1] *= is_closed
    steps = np.where(turns < -_CORNER, np.ceil(-turns / _FAN - 0.01), 0).astype(np.int64)
    counts = 2 + steps
    counts[-1] += not is_closed
    edge = np.arange(len(rows)).repeat(counts)
    place = np.arange(len(edge)) - (counts.cumsum() - counts)[edge]
    own = edges.stations[3 * rows[edge] + place.clip(max=2)]
    angles = ((place - 2).clip(0) * (turns / steps.clip(1))[edge])[:, None]
    return Line(replace(own, away=np.cos(angles) * own.away - np.sin(angles) * own.along), is_closed)


def _with_ends(field: StressField, edges: _Edges, chains: list[tuple[Array, bool]], lines: list[Line]) -> list[Line]:
    """With a fan where the plate goes on past a line's end: at an attachment on its edge, or in a mirror."""
    angles, fans = np.arange(_FAN, np.pi / 2 + _FAN / 2, _FAN)[:, None], dict[tuple[int, int], Stations]()
    for end in (0, -1) if chains else ():
        rows = np.array([rows[end] for rows, _ in chains])
        numbers = np.flatnonzero(~np.isin(edges.nodes[rows, end], edges.nodes[:, -1 - end]))
        own = edges.stations[(3 * rows[numbers] - 2 * end).repeat(len(angles))]
        turns, ahead = np.tile(angles, (len(numbers), 1)), own.along * (1 if end else -1)
        room, pieces = _ROOM * own.thickness[:, None], field.pieces[own.shells]
        away = np.cos(turns) * own.away + np.sin(turns) * ahead
        places = middles_of(own) + room * away
        is_on = on_face(field, places, own.normal, pieces).located.cells >= 0
        is_on &= np.abs(field.fold(places)[0] - places).max(axis=1, initial=0) < field.mesh.tolerance
        is_edge = on_face(field, places - room * own.away, own.normal).located.cells < 0
        own = replace(own, away=away, is_edge=is_edge & (turns[:, 0] == angles[-1]))
        for index, number in enumerate(numbers.tolist()):
            members = np.arange(len(angles)) + index * len(angles)
            fans[number, end] = own[members[is_on[members]][:: 1 if end else -1]]
    for (number, end), fan in fans.items():
        if len(fan):
            lines[number] = Line(Stations.joined([lines[number].stations, fan][:: 1 if end else -1]))
    return lines


def _touched(field: StressField, shells: Shells, edges: Stations) -> tuple[Array, Array]:
    """The cell of another body that each free edge ends on, or -1; and the way to it."""
    hosts, ways = np.full(len(edges), -1), np.zeros((len(edges), 3))
    if not len(edges) or not field.pieces.any():
        return hosts, ways
    nodes = np.flatnonzero((shells.middles >= 0) & field.mesh.used)
    places = field.pieces[field.mesh.home[nodes]], shells.middles[nodes]
    member = sparse.csr_array((np.ones(len(nodes), dtype=bool), places), (field.pieces.max() + 1, len(shells.middles)))
    first, second = (member @ member.T).nonzero()  # plates with a node in common overlap by design
    meeting, own = first * np.int64(member.shape[0]) + second, field.pieces[edges.shells] * member.shape[0]
    trials = [(-edges.away, reach) for reach in _BEYOND] + [(sign * edges.normal, _BESIDE) for sign in (1, -1)]
    for way, reach in trials:
        points = middles_of(edges) + (reach * edges.thickness)[:, None] * way
        found = field.locator.locate(
            points, lambda rows, cells: np.where(np.isin(own[rows] + field.pieces[cells], meeting), np.inf, 0)
        )
        is_new = (hosts < 0) & (found.cells >= 0)
        if reach == _BESIDE:  # a rib that stands on this plate is not what its edge ends on
            is_new &= ~shells.are_askew(field.mesh, found.cells, edges.shells)
        hosts[is_new], ways[is_new] = found.cells[is_new], reach * way[is_new]
    return hosts, ways


def _on_hosts(
    field: StressField, edges: _Edges, rows: Array, hosts: Array, ways: Array, is_closed: bool
) -> Iterator[Line]:
    """The toes of the plate on which these edges end, to one side. The edges of the other face give the other."""
    assert field.assembly.shells is not None
    own, edge = edges.stations[(3 * rows[:, None] + [0, 1, 2]).ravel()], rows.repeat(3)
    spans, ways = field.assembly.shells.spans(field.mesh, hosts[edge]), ways[edge]
    heights = dot(unit(spans), unit(ways))
    if np.abs(heights).max() < np.sin(_CORNER):  # a butt joint, whose other edge is found for itself
        return
    spans *= -np.sign(heights)[:, None]
    # A tie loads the plate over the whole of the other's thickness, so the toe lies at that one's face.
    away, places = unit(np.cross(own.along, spans)), middles_of(own) + own.thickness[:, None] * ways
    places += (own.thickness / 2 * dot(own.normal, away))[:, None] * away
    angles = np.arange(_FAN, np.pi - _FAN / 2, _FAN)[: 0 if is_closed else None, None]
    away = np.vstack([away, np.cos(angles) * away[-1] + np.sin(angles) * own.along[-1]])
    every = np.arange(len(away)).clip(max=len(own) - 1)
    places = np.vstack([places, (middles_of(own) + own.thickness[:, None] * ways)[every[len(own) :]]])
    for sign in (1, -1):
        toes = _on_plates(field, places, away, sign * spans[every])
        yield Line(toes, is_closed and len(toes) == len(away))


def _on_plates(field: StressField, places: Array, away: Array, spans: Array) -> Stations:
    """On the faces to which the walls' `spans` point, where a plate goes on from the places."""
    room = _ROOM * np.linalg.norm(spans, axis=1, keepdims=True) * away
    face = on_face(field, places + room, unit(spans))
    toes = Stations.of_toes(
        face.middles - room + face.halves, away, unit(face.halves), 2 * np.linalg.norm(face.halves, axis=1)
    )
    return replace(toes, shells=face.located.cells)[face.located.cells >= 0]


def _at_corners(shells: Shells, edges: _Edges, rows: Array) -> Iterator[Line]:
    """Toes of type b: where the free edges of plates in one plane meet in a hollow corner."""
    ends = np.r_[3 * rows, 3 * rows + 2]
    nodes = np.unique(shells.middles[edges.nodes[rows].T.ravel()], return_inverse=True)[1]
    fours = np.array([own for own in members(nodes) if len(own) == 4] if len(nodes) else [], dtype=int).reshape(-1, 4)
    own = edges.stations[ends[fours].ravel()]
    leaving = (own.along * np.where(ends[fours].ravel() % 3, -1, 1)[:, None]).reshape(-1, 4, 3)
    normals, inward = own.normal.reshape(-1, 4, 3), own.away.reshape(-1, 4, 3)
    is_flat = np.abs(dot(normals, normals[:, :1])).min(axis=1) > np.cos(_CORNER)
    is_hollow = -np.einsum("nic,njc->nij", leaving, inward).min(axis=(1, 2), initial=0) > np.sin(_CORNER)
    toes = replace(own, away=leaving.reshape(-1, 3), is_edge=np.ones(len(own), dtype=bool))
    for row in np.flatnonzero((is_flat & is_hollow).repeat(4)):
        yield Line(toes[row : row + 1])
