"""Hot spots: the distinct local maxima of the largest principal stress on the free surface."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fepost.arrays import Array, Vector, as_points, as_vector, require_positive, show, unit
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field import tensors
from fepost.field.shells import IN_WALL, at_level
from fepost.field.stress_field import StressField, require_stress
from fepost.locations.exclusions import SHARP_CORNER, singular_cause
from fepost.locations.peaks import summits
from fepost.locations.regions import Region
from fepost.locations.surface_links import neighbourhood, surface_links

_NEGLIGIBLE = 0.01  # of the highest peak
# How far the stress must drop around a peak for it to be no mere noise of the mesh: so many times the change from one
# node to the next, within these shares of the peak; and along a sharp edge, this share.
_ROUGHNESS, _NOISE, _EDGE_NOISE = 3.0, (0.03, 0.2), 0.6
_SNAP = 0.05  # of the nearest cell's shortest edge: how far outside the mesh a typed point may lie
_ON_SURFACE = 0.7  # the length of the interpolated way in, which is zero at the nodes inside
_LEVEL = 2e-5  # stresses that differ by less do so through a file's six digits
_HIGHER = 1.05  # a stress that is worth a word beside the peak


@dataclass(frozen=True)
class HotSpot:
    point: Vector  # mm
    direction: Vector  # unit vector into the material
    stress: float  # largest principal stress, MPa
    singular: bool  # the peak looks as if it would grow with every refinement ...
    cause: str | None  # ... because it lies at this
    node: int  # the nearest surface node, counted from 0
    part: str | None = None  # the smallest named part there
    face: str | None = None  # of a shell: "top" or "bottom"


def hot_spots(field: StressField, count: int = 10, within: Region | None = None) -> list[HotSpot]:
    """The `count` highest hot spots, worst first."""
    require_positive(count=count)
    surface, stress = field.surface, field.max_principal
    nodes = surface.nodes[np.isfinite(stress[surface.nodes]) & field.selected_nodes[surface.nodes]]
    if not nodes.size:
        which = " of the selected parts" if field.assembly.selected else ""
        raise FepostError(f"no node of the free surface{which} has a stress")
    links = surface_links(field)
    whole = nodes
    if within is not None:
        nodes = nodes[within.holds(field.points[nodes])]
        if not nodes.size:
            raise FepostError("no free surface with a stress lies in the search region")
    if stress[nodes].max() <= 0:
        advice = "if the load reverses, scale the result by -1" if stress[nodes].any() else "choose another --step"
        raise FepostError(f"the surface has no tensile stress; {advice}")

    summit = nodes[basins(field, nodes, stress[nodes], links[nodes][:, nodes])]
    peaks = np.unique(summit)
    peaks = peaks[np.argsort(-stress[peaks], kind="stable")]
    peaks = peaks[stress[peaks] > _NEGLIGIBLE * stress[peaks[0]]]
    if len(nodes) < len(whole):
        peaks = _true_maxima(field, links, peaks)

    spots = []
    for peak in peaks[:count]:
        level = nodes[(summit == peak) & (stress[nodes] >= stress[peak] * (1 - _LEVEL))]
        spots.append(spot_of_node(field, middle_of(field, level), links))
    if within is None:
        _warn_of_higher(field, spots[0])
    return sorted(spots, key=lambda spot: -spot.stress)


def spot_at(field: StressField, point: ArrayLike) -> HotSpot:
    """The spot at a point of the free surface, with the inward direction there."""
    place = on_mesh(field, point)
    surface = field.surface
    folded, mirrored = field.fold(place[None])
    nearest = _nearest(field, folded[0])
    home = field.mesh.home[[nearest]]
    inward = field.locator.interpolate(field.locate(folded, home), surface.inward)[0]
    _require_face(field, folded, home)
    if not np.linalg.norm(inward) > _ON_SURFACE:
        raise FepostError(f"{show(place)} is not on the free surface, so it needs a direction (toward)")
    for axis, rows in mirrored.items():
        inward[axis] *= -1 if rows[0] else 1
    if field.axisymmetric and folded[0, 0] > 0:
        inward[[0, 2]] = inward[0] * place[[0, 2]] / folded[0, 0]
    stress = field.probe(place[None], home)[0]
    require_stress(place[None], stress)
    cause = singular_cause(field, nearest, surface_links(field))
    peak = float(tensors.max_principal(stress)[0])
    own = field.part_at(nearest), field.face_at(nearest)
    return HotSpot(as_vector(place), as_vector(unit(inward)), peak, cause is not None, cause, nearest, *own)


def _require_face(field: StressField, point: Array, home: Array) -> None:
    """The middle of a shell's wall has no bending, so a typed point there must not stand for its faces."""
    located = field.locate(point, home)
    if field.in_shells(located.cells)[0] and abs(located.local[0, 2] - 0.5) < IN_WALL:
        bottom, top = (show(field.locator.interpolate(at_level(located, z), field.points)[0].round(6)) for z in (0, 1))
        raise FepostError(f"{show(point[0])} lies inside a shell: give a point on a face, {bottom} or {top}")


def _nearest(field: StressField, point: Array) -> int:
    """The nearest surface node of the pieces that hold a point. Where several do, a selected and the worst one."""
    nodes, pieces = field.surface.nodes, field.pieces[field.mesh.home[field.surface.nodes]]
    cells = field.locate(point[None]).cells
    if not nodes.size:
        raise FepostError("the model has no free surface")
    distances = np.linalg.norm(field.points[nodes] - point, axis=1)
    close = np.flatnonzero(distances <= distances.min() + field.mesh.tolerance)
    found = field.locate(np.tile(point, (len(close), 1)), field.mesh.home[nodes[close]]).cells
    holding = close[(found >= 0) & (field.pieces[found] == pieces[close])]
    if not holding.size:
        return int(nodes[np.where(pieces == field.pieces[cells[0]], distances, np.inf).argmin()])
    best = [
        int(nodes[min(holding[pieces[holding] == piece], key=distances.__getitem__)]) for piece in set(pieces[holding])
    ]
    return max(
        best, key=lambda node: (field.selected_nodes[node], np.nan_to_num(field.max_principal[node], nan=-np.inf))
    )


def on_mesh(field: StressField, point: ArrayLike) -> Array:
    """The point itself or, if rounding has left it a hair outside, the point of the mesh beside it."""
    place = as_points(point)[0]
    folded = field.fold(place[None])[0][0]
    if field.mesh.dim == 2 and not field.axisymmetric and not field.symmetry:
        place = folded
    if field.probe(place[None])[1][0]:
        return place
    if field.assembly.selected and field.locator.locate(folded[None]).cells[0] >= 0:
        raise FepostError(f"the point {show(place)} lies in another material than that of the selected parts")
    used = np.flatnonzero(field.selected_nodes)
    distances = np.linalg.norm(field.points[used] - folded, axis=1)
    node = used[distances.argmin()]
    reach = _SNAP * field.cell_at(field.points[node])[1].min()
    trials = np.vstack([field.points[node], folded + np.linspace(0, reach, 100)[:, None] * field.surface.inward[node]])
    near = field.probe(trials)[1] & (np.linalg.norm(trials - folded, axis=1) <= reach)
    if near.any() and np.allclose(folded, place):
        warn(
            "point-moved",
            f"{show(place)} is just outside the mesh, and was moved to {show(trials[near.argmax()])}",
            "note",
        )
        return trials[near.argmax()]
    raise FepostError(
        f"the point {show(place)} lies outside the mesh; the nearest node is {distances.min():.3g} away, "
        f"at {show(field.points[node])}"
    )


def warn_if_singular(spot: HotSpot) -> None:
    if spot.cause == SHARP_CORNER:
        warn(
            "singular-peak",
            f"the peak at {show(spot.point)} is at a sharp corner or by one: it depends on the mesh, and has no Kt",
        )
    elif spot.cause:
        warn(
            "singular-peak",
            f"the peak at {show(spot.point)} looks to be at {spot.cause}, and may be an artefact of the model; "
            "to leave it out, limit the search to a box or a sphere",
        )


def basins(field: StressField, nodes: Array, values: Array, links: sparse.csr_array) -> Array:
    """For each of some surface nodes, the highest node of the distinct spot that it belongs to.

    A peak on a sharp edge depends on the mesh, so each such edge is a spot, however low its peak is beside others.
    """
    first, second = links.nonzero()
    sharp = (field.surface.sharp & ~field.surface.on_cut)[nodes]  # a guessed mirror can make a corner of nothing
    size = np.abs(values)
    roughness = np.bincount(first, np.abs(values[first] - values[second])) / np.bincount(first)
    noise = np.clip(_ROUGHNESS * roughness, _NOISE[0] * size, _NOISE[1] * size)
    summit = summits(values, first, second, np.where(sharp, 0, noise))
    along = sharp[first] & sharp[second]
    of_edge = summits(values, first[along], second[along], _EDGE_NOISE * size)
    beside = np.full(len(values), -1)
    beside[first[sharp[second]]] = second[sharp[second]]
    label = np.where(sharp, of_edge, np.where(beside >= 0, of_edge[beside], np.arange(len(values)))[summit])
    highest = np.empty(len(values), dtype=np.int64)
    order = np.argsort(values, kind="stable")
    highest[label[order]] = order
    return highest[label]


def _true_maxima(field: StressField, links: sparse.csr_array, peaks: Array) -> Array:
    """Leave out the peaks that exist only because a search region cuts a slope off."""
    stress = field.max_principal
    stress = np.where(field.selected_nodes, stress, np.nan)
    true = np.array([np.nanmax(stress[neighbourhood(links, peak)]) <= stress[peak] * (1 + _LEVEL) for peak in peaks])
    true |= field.surface.sharp[peaks]
    if not true[0]:
        warn(
            "region-edge",
            f"the highest stress in the search region, {stress[peaks[0]]:.4g} at {show(field.points[peaks[0]])}, "
            "is on its edge and rises further outside",
        )
    return peaks[true] if true.any() else peaks[:1]


def middle_of(field: StressField, level: Array) -> int:
    """Of nodes that share the peak, as along a prismatic notch, a plain one in the middle."""
    surface = field.surface
    for preferred in (surface.free & ~surface.held, ~surface.edge | surface.sharp):
        level = level[preferred[level]] if preferred[level].any() else level
    points = field.points[level]
    return int(level[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()])


def spot_of_node(field: StressField, node: int, links: sparse.csr_array) -> HotSpot:
    cause = singular_cause(field, node, links)
    point, direction = as_vector(field.points[node]), as_vector(field.surface.inward[node].round(12))
    own = field.part_at(node), field.face_at(node)
    return HotSpot(point, direction, float(field.max_principal[node]), cause is not None, cause, node, *own)


def _warn_of_higher(field: StressField, worst: HotSpot) -> None:
    """Say so where the surface's largest tension is not the whole story."""
    stress, surface = np.where(field.selected_nodes, field.max_principal, np.nan), field.surface
    top = int(np.nanargmax(stress))
    if stress[top] > _HIGHER * worst.stress and not surface.held[top] and not worst.singular:
        excess = stress[top] / worst.stress - 1
        warn("inner-peak", f"the stress is {excess:.0%} higher off the free surface, at {show(field.points[top])}")
    compression = (
        np.nan_to_num(tensors.max_principal(-field.stress[surface.nodes]))
        * (field.selected_nodes & ~surface.held)[surface.nodes]
    )
    if compression.max() > _HIGHER * worst.stress:
        warn(
            "compression-governs",
            f"the compression at {show(field.points[surface.nodes[compression.argmax()]])}, {compression.max():.4g}, "
            "exceeds the largest tension and is not assessed; if the load reverses, also assess it scaled by -1",
        )
