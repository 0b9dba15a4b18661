"""Stress along straight lines."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, dot, show, unit
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field import tensors
from fepost.field.mesh import perpendiculars
from fepost.field.shapes import LINE
from fepost.field.shells import FACES, IN_WALL, at_level
from fepost.field.stress_field import StressField, require_stress
from fepost.locations.hot_spots import on_mesh
from fepost.plottable import Plottable

MAX_PATH_POINTS = 1_000_000


@dataclass(frozen=True, eq=False)
class FaceStress:
    stress: Array  # (n, 6) MPa; NaN where the line is in no shell
    max_principal: Array


@dataclass(frozen=True, eq=False)
class LineStress(Plottable):
    """NaN where the line crosses a gap. Inside a shell's wall, the stress is that of the face with more tension."""

    distance: Array  # (n,) mm
    points: Array  # (n, 3) mm
    stress: Array  # (n, 6) MPa
    max_principal: Array  # (n,) MPa
    gaps: list[tuple[float, float]]  # from and to which distance the line is out of the material
    faces: dict[str, FaceStress] | None = None  # on shells: "bottom" and "top", as at the line's start


def line_stress(field: StressField, start: ArrayLike, end: ArrayLike, points: int = 101) -> LineStress:
    """Stress at evenly spaced points from `start` to `end`, which must both lie in the material."""
    if not 2 <= points <= MAX_PATH_POINTS:
        raise FepostError(f"a path needs 2 to {MAX_PATH_POINTS:,} points, not {points:,}")
    first, last = on_mesh(field, start), on_mesh(field, end)
    length = float(np.linalg.norm(last - first))
    if length == 0:
        raise FepostError("the path starts and ends at the same point")
    distance, places = np.linspace(0, length, points), np.linspace(first, last, points)
    stress, inside = field.probe(places)
    faces = _on_faces(field, places, stress)
    require_stress(places[inside], stress[inside])
    # A gap may be narrower than the points' spacing, so it is sought on a finer line.
    fine = np.union1d(np.linspace(0, length, 4001), distance)
    outside = ~field.probe(first + np.outer(fine / length, last - first))[1]
    edges = np.flatnonzero(np.diff(outside))
    gaps = [(float(low), float(high)) for low, high in ((fine[edges] + fine[edges + 1]) / 2).reshape(-1, 2)]
    if gaps:
        spans = ", ".join(f"{low:.4g} to {high:.4g}" for low, high in gaps[:5])
        warn("path-gap", f"the path crosses a gap, and has no stress at distances {spans}")
    return LineStress(distance, places, stress, tensors.max_principal(stress), gaps, faces)


def _on_faces(field: StressField, places: Array, stress: Array) -> dict[str, FaceStress] | None:
    """Also mends `stress`: the mid-surface has no bending, and where plates overlap the line's own one counts."""
    if (shells := field.assembly.shells) is None:
        return None
    (folded, mirrored), heading = field.fold(places), unit(places[-1] - places[0])
    own = field.pieces[field.locate(folded[[len(places) // 2]]).cells[0]]

    def rank(_: Array, cells: Array) -> Array:
        return 2.0 * field.crosses_shells(cells, heading[None]) + (field.pieces[cells] != own)

    located = field.locator.locate(folded, rank)
    rows = np.flatnonzero(field.in_shells(located.cells) & ~field.crosses_shells(located.cells, heading[None]))
    if not rows.size:
        return None
    spans = shells.spans(field.mesh, located.cells[rows])
    is_flipped = np.r_[0, dot(spans[1:], spans[:-1]) < 0].cumsum() % 2
    both = np.array([field.unfolded(field.stress_at(at_level(located, z)), places, mirrored) for z in (0, 1)])[:, rows]
    height = located.local[rows, 2]
    chosen = np.where(np.abs(height - 0.5) < IN_WALL, tensors.max_principal(both).argmax(axis=0), height > 0.5)
    stress[rows] = both[chosen, range(len(rows))]
    faces = np.full((2, len(places), 6), np.nan)
    faces[:, rows] = both[is_flipped, range(len(rows))], both[1 - is_flipped, range(len(rows))]
    return {name: FaceStress(one, tensors.max_principal(one)) for name, one in zip(FACES, faces, strict=True)}


def graded_rule(panels: int, order: int, grading: float = 2) -> tuple[Array, Array]:
    """Gauss points and weights on 0..1, crowded towards 0, where a notch's stress is steepest."""
    points, weights = LINE.gauss(order)
    edges = np.linspace(0, 1, panels + 1) ** grading
    return (edges[:-1, None] + np.outer(np.diff(edges), points)).ravel(), np.outer(np.diff(edges), weights).ravel()


def material_depth(field: StressField, start: Array, direction: Array, length: float) -> float:
    """How far a ray runs before it first leaves the material; `length` if it stays in that far."""
    low, high = 0.0, length
    for count in (400, 30, 30):
        distance = np.linspace(low, high, count + 1)
        inside = field.probe(start + np.outer(distance[1:], direction))[1]
        if inside.all():
            return high
        low, high = distance[inside.argmin()], distance[inside.argmin() + 1]
    return float(low)


def require_depth(field: StressField, start: Array, direction: Array, length: float, purpose: str) -> None:
    depth = material_depth(field, start, direction, length)
    if depth < length:
        body = "the body" if field.assembly.media is None else "the body, or the part's own material,"
        raise FepostError(
            f"the path from {show(start)} toward {show(direction)} leaves {body} after {depth:.3g} mm, "
            f"short of the {length:.4g} mm that {purpose} needs"
        )


def opening_direction(field: StressField, tensor: Array, direction: Array) -> Array:
    """The direction normal to a path in which the normal stress is largest; in the plane, for a path in a 2-D mesh."""
    normal = field.mesh.normal
    if normal is not None and abs(normal @ direction) < 1e-6:
        return np.cross(normal, direction)
    basis = perpendiculars(direction)
    return np.linalg.eigh(basis @ tensors.to_matrices(tensor) @ basis.T)[1][:, -1] @ basis
