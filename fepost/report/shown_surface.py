"""The part's surface as it is shown: triangles by part with values at their vertices, few enough to draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from fepost.analysis.welds.seam import Seam
from fepost.arrays import Array, sum_by
from fepost.case.result import CaseResult
from fepost.field.assembly import naming
from fepost.field.boundary import faces_where
from fepost.field.cells import CELL_TYPES
from fepost.field.stress_field import StressField

MOST_VERTICES = 90_000  # with their triangles and values, 7 MB of a page
_NEAR_SPOTS = 0.3  # of those: the nearest to the spots and to the worst values, which stay as they are
_MOST_PARTS = 40  # the smaller ones are shown as one
_COARSER = 1.25  # by which the grid grows until few enough vertices are left
_MET = 40  # the nearest stations, among which those of the other plates at a junction are sought
_CLEAR = 0.55  # thicknesses from a wall's middle: just outside it
WORSE = {"stress": np.fmax, "life": np.fmin, "safety": np.fmin}
BOUND, UNRANKED = 1, 2  # flags: the life is a lower bound; the node cannot govern


@dataclass(frozen=True, eq=False)
class ShownSurface:
    """Each part has vertices of its own."""

    points: Array  # (v, 3)
    triangles: Array  # (t, 3)
    parts: Array  # (v,) of the `names`
    names: list[str]
    values: dict[str, Array]  # (v,) the stress range; and the life and safety factor where the whole surface has them
    flags: Array  # (v,)
    rim: Array  # (e, 2) a 2-D model's edges, on which alone it has a life
    is_thinned: bool = False


def triangles_of(cells: dict[str, Array]) -> Array:
    each = [nodes[:, Delaunay(CELL_TYPES[name].nodes).simplices].reshape(-1, 3) for name, nodes in cells.items()]
    return np.vstack(each)


def shown_surface(result: CaseResult, most: int = MOST_VERTICES) -> ShownSurface:
    field = result.stress_field
    assert field is not None
    mesh, count, (names, owner) = field.mesh, len(field.points), _owners(field)
    outer = faces_where(
        mesh, (mesh.neighbours == -1) | ((mesh.neighbours >= 0) & (owner[mesh.neighbours] != owner[:, None]))
    )
    groups = [(one.type.name, one.nodes, one.cells) for one in outer]
    rim = np.zeros((0, 2), dtype=np.int64)
    if mesh.dim == 2:
        halves = {"line2": [[0, 1]], "line3": [[0, 2], [2, 1]]}
        rim = np.vstack(
            [(nodes + count * owner[cells, None])[:, halves[name]].reshape(-1, 2) for name, nodes, cells in groups]
        )
        groups = [(block.type.name, block.nodes, block.numbers) for block in mesh.blocks]
    each = [triangles_of({name: nodes + count * owner[cells, None]}) for name, nodes, cells in groups]
    for own, faces in zip(each, outer if mesh.dim == 3 else (), strict=False):  # all anticlockwise, from outside
        is_inward = (faces.signs < 0).repeat(len(own) // len(faces))
        own[is_inward] = own[is_inward, ::-1]
    keys = np.vstack(each)
    used, triangles = np.unique(keys, return_inverse=True)
    (parts, nodes), (values, flags) = np.divmod(used, count), _values(result)
    whole = ShownSurface(
        field.points[nodes],
        triangles.reshape(-1, 3),
        parts,
        names,
        {name: own[nodes] for name, own in values.items()},
        flags[nodes],
        np.searchsorted(used, rim),
    )
    places = [spot.point for spot in (*result.spots, *(result.supports or ())) if spot.point]
    return whole if len(used) <= most else thinned(whole, np.reshape(places, (-1, 3)), field.surface.edge[nodes], most)


def _owners(field: StressField) -> tuple[list[str], Array]:
    owner = naming(field.parts, field.mesh.cell_count)
    largest = np.argsort(-(sizes := np.bincount(owner)), kind="stable")[: min(np.count_nonzero(sizes), _MOST_PARTS)]
    number = np.full(len(sizes), len(largest))
    number[largest] = np.arange(len(largest))
    names = [field.parts[index].name for index in largest]
    return names + ["all others"] * bool(np.count_nonzero(sizes) > len(names)), number[owner]


def _values(result: CaseResult) -> tuple[dict[str, Array], Array]:
    work = result.workings
    assert work.loading is not None
    field, values = work.loading.field, {"stress": work.loading.principal_ranges()}
    flags = UNRANKED * (field.surface.sharp | field.surface.support | ~field.selected_nodes).astype(np.uint8)
    if (survey := work.search) and survey.evaluator.settings.has_lives:
        worst, nodes = survey.worst, survey.locations.nodes
        values["life"], values["safety"] = np.full((2, len(flags)), np.nan)
        with np.errstate(divide="ignore"):
            values["life"][nodes], values["safety"][nodes] = (
                work.loading.load_model.cycles_per_block / worst.damage,
                1 / worst.utilisation,
            )
        beside_peak = np.any(
            [v > v[survey.exclusions.ranked].max(initial=0) for v in (worst.damage, worst.utilisation)], 0
        )
        flags[nodes] = BOUND * worst.is_upper_bound + UNRANKED * (~survey.exclusions.eligible | beside_peak)
    return values, flags


def shown_seams(seams: Sequence[Seam]) -> list[Array]:
    """Their stations. A shell's lie within the wall that it meets, and so are moved out to that wall's face."""
    shown = [one.points for one in seams]
    if not (own := [index for index, one in enumerate(seams) if one.face]):
        return shown
    points, walls = np.vstack([shown[i] for i in own]), np.concatenate([seams[i].along["thickness"] for i in own])
    gaps, near = cKDTree(points).query(points, k=list(range(1, min(_MET, len(points)) + 1)))
    met = np.where(gaps <= (walls[:, None] + walls[near]) / 2, walls[near], 0).max(axis=1, keepdims=True)
    for index, wall in zip(own, np.split(met, np.cumsum([len(shown[i]) for i in own])), strict=False):
        shown[index] = shown[index] + _CLEAR * wall * seams[index].workings.away_directions
    return shown


def thinned(whole: ShownSurface, places: Array, on_edges: Array, most: int) -> ShownSurface:
    """Vertices in one cube of a grid become one, with the worst of their values. Faces that look apart stay apart."""
    points, count = whole.points, len(whole.points)
    worst = [np.nanargmax(own * (1 if WORSE[name] is np.fmax else -1)) for name, own in whole.values.items()]
    gaps = cKDTree(np.vstack([places, points[worst]])).query(points)[0]
    alone, kept = np.zeros(count, dtype=np.int64), int(_NEAR_SPOTS * most)
    alone[np.argsort(gaps)[:kept]] = np.arange(1, kept + 1)
    first, second, third = points[whole.triangles.T]
    sides = np.cross(second - first, third - first)
    normals = sum_by(whole.triangles.ravel(), sides.repeat(3, axis=0), count)
    axis = np.abs(normals).argmax(axis=1)
    facing = np.where(on_edges, 6, 2 * axis + (normals[range(count), axis] > 0))
    marks = np.random.default_rng(0).integers(2**62, size=6)  # their sum, times these, tells a cube
    size = np.sqrt(np.linalg.norm(sides, axis=1).sum() / 2 / most)
    while True:
        keys = np.c_[np.floor(points / size).astype(np.int64), facing, whole.parts, alone] @ marks
        _, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
        if len(firsts) <= most:
            break
        size *= _COARSER
    values = {name: np.full(len(firsts), np.nan) for name in whole.values}
    for name, own in values.items():
        WORSE[name].at(own, group, whole.values[name])
    flags = np.zeros(len(firsts), dtype=np.uint8)
    np.bitwise_or.at(flags, group, whole.flags)
    triangles, rim = (
        own[(own != np.roll(own, 1, axis=1)).all(axis=1)] for own in (group[whole.triangles], group[whole.rim])
    )
    middles = sum_by(group, points, len(firsts)) / np.bincount(group)[:, None]
    return replace(
        whole,
        points=middles,
        triangles=triangles,
        parts=whole.parts[firsts],
        values=values,
        flags=flags,
        rim=rim,
        is_thinned=True,
    )


build_shown_surface = shown_surface  # TRANSITIONAL
