"""The Theory of Critical Distances at every node of the free surface."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Vector, as_vector, require_positive
from fepost.assess.load import Load
from fepost.assess.material import Material
from fepost.assess.mean_stress import Correction
from fepost.assess.tcd import solve_distances
from fepost.errors import FepostError, warn
from fepost.extract.hot_spots import spot_at, warn_if_singular
from fepost.extract.lines import warn_if_coarse
from fepost.extract.regions import Region
from fepost.extract.surface_stress import under_surface
from fepost.field.stress_field import StressField


@dataclass(frozen=True)
class WorstNode:
    point: Vector
    stress: float  # by the point method, MPa
    cycles: float | None
    part: str | None = None


@dataclass(frozen=True, eq=False)
class SurfaceMap:
    """The free surface as a mesh of its own."""

    points: Array
    cells: dict[str, Array]
    arrays: dict[str, Array]  # by node: point_stress, line_stress, thin_wall, ...; with a material, point_cycles, ...
    worst: WorstNode


def surface_map(
    field: StressField,
    length: float | None = None,
    material: Material | None = None,
    stress_range: float = 1.0,
    ratio: float | None = None,
    correction: Correction | None = None,
    within: Region | None = None,
) -> SurfaceMap:
    """Point- and line-method stresses for `stress_range` times the field, and lives if there is a material.

    `length` fixes the critical distance; without it, each node's follows from its life. `within` limits `worst` only.
    """
    require_positive(length=length)
    load = Load.constant(stress_range, ratio)
    if material is None and length is None:
        raise FepostError("a map needs a critical distance (length) or a material")
    surface = field.surface
    free = surface.free if surface.free.any() else np.ones(len(field.points), dtype=bool)
    free = free & field.selected_nodes
    faces = {group.type.name: group.nodes[group.within(free)] for group in surface.faces}
    nodes = surface.nodes[free[surface.nodes]]
    if not nodes.size:
        raise FepostError("the model has no free surface")
    arrays = {"max_principal": stress_range * field.max_principal[nodes], "direction": surface.inward[nodes]}
    thin = np.zeros(len(nodes), dtype=bool)
    for method in ("point", "line"):
        distance = _distances(field, nodes, method, length, material, load, correction)
        solved = np.isfinite(distance)
        factor = np.full(len(nodes), np.nan)
        factor[solved], left = under_surface(field, nodes[solved], method, distance[solved])
        thin[solved] |= left
        thin[~solved] = True
        arrays[f"{method}_stress"], arrays[f"{method}_distance"] = stress_range * factor, distance
        if material is not None:
            arrays[f"{method}_cycles"] = material.curve.life(material.curve.equivalent(load, factor, correction))
    arrays["thin_wall"], arrays["singular"] = (
        thin.astype(np.uint8),
        (surface.sharp | surface.held)[nodes].astype(np.uint8),
    )
    if thin.any():
        warn(
            "path-leaves-body",
            f"at {thin.sum()} of {len(nodes)} nodes the wall is thinner than the path: see thin_wall",
        )
    if material is not None:
        _warn_of_lives(material, load, correction, arrays["point_cycles"])
    cells = {name: np.searchsorted(nodes, face_nodes) for name, face_nodes in faces.items() if len(face_nodes)}
    return SurfaceMap(field.points[nodes], cells, arrays, _worst(field, nodes, arrays, within))


def _distances(
    field: StressField,
    nodes: Array,
    method: str,
    length: float | None,
    material: Material | None,
    load: Load,
    correction: Correction | None,
) -> Array:
    if length is not None or material is None:
        return np.full(len(nodes), length)

    def factors(distances: Array, rows: Array) -> Array:
        return under_surface(field, nodes[rows], method, distances)[0]

    return solve_distances(factors, len(nodes), material, load, correction)


def _warn_of_lives(material: Material, load: Load, correction: Correction | None, cycles: Array) -> None:
    material.curve.check_ratio(load, correction)
    if short := int((cycles < material.shortest_life).sum()):
        warn(
            "life-below-range",
            f"at {short} nodes the life is below {material.shortest_life:,.0f} cycles, an extrapolation",
        )
    if not np.isfinite(cycles).any():
        warn(
            "below-fatigue-limit", "by the point method every node is below the fatigue limit: no failure is predicted"
        )


def _worst(field: StressField, nodes: Array, arrays: dict[str, Array], within: Region | None) -> WorstNode:
    stress = arrays["point_stress"]
    if within is not None:
        stress = np.where(within.holds(field.points[nodes]), stress, np.nan)
    if np.isnan(stress).all():
        raise FepostError("no node searched has a point-method stress: every path leaves the body, or meets no stress")
    row = int(np.nanargmax(stress))
    point, distance = field.points[nodes[row]], float(arrays["point_distance"][row])
    warn_if_singular(spot_at(field, point))
    warn_if_coarse(field, point + arrays["direction"][row] * distance / 2, distance, "the critical distance")
    cycles = float(arrays["point_cycles"][row]) if "point_cycles" in arrays else None
    return WorstNode(as_vector(point), float(stress[row]), cycles, field.part_at(nodes[row]))
