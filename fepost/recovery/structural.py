"""Structural stresses at a weld toe: linearised through the thickness, and extrapolated along the surface."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, as_direction, as_points, require_positive, show, unit
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.field.tensors import normal_stress
from fepost.locations.hot_spots import on_mesh, spot_at
from fepost.plottable import Plottable
from fepost.recovery.lines import graded_rule, material_depth, opening_direction, require_depth

_LEAST_WALL = 0.1  # of a line that ends outside: with less in the material, it points the wrong way
_COARSE = 0.6  # thicknesses: the diagonal of a cell of 0.4 t, which is the most that the rule allows


@dataclass(frozen=True, eq=False)
class Linearised(Plottable):
    """The stress normal to the section, MPa. At the start point, total = membrane + bending + peak."""

    membrane: float
    bending: float
    peak: float
    structural: float  # membrane + bending
    thickness: float  # mm
    normal: Array  # (3,) the direction of these stresses
    membrane_tensor: Array  # (6,)
    bending_tensor: Array  # (6,)
    distance: Array
    stress: Array


@dataclass(frozen=True)
class ExtrapolatedStress:
    """Surface stresses along the line away from the toe, MPa."""

    stress: float  # at the toe
    near: float  # at 0.4 t
    far: float  # at 1.0 t


def linearise(field: StressField, start: ArrayLike, end: ArrayLike) -> Linearised:
    """Split the stress on the line through a wall into the parts that carry its force and its moment, and the rest."""
    first = on_mesh(field, start)
    last = _far_face(field, first, end)
    thickness = float(np.linalg.norm(last - first))
    if thickness == 0:
        raise FepostError("the line starts and ends at the same point")
    direction = (last - first) / thickness
    require_depth(field, first, direction, thickness * (1 - 1e-6), "linearising")
    if field.probe(np.array([last + 0.02 * thickness * direction]))[1][0]:
        warn("part-of-wall", f"the line ends inside the material at {show(last)}, so it spans only part of the wall")
    field = field.in_phase(first, opening_direction(field, field.sample(first)[0], direction))
    half, weights = graded_rule(50, 3)
    fractions, weights = np.r_[half / 2, 1 - half[::-1] / 2], np.r_[weights, weights[::-1]] / 2
    stress = field.sample(first + np.outer(fractions, last - first))
    membrane, bending = weights @ stress, 6 * (weights * (0.5 - fractions)) @ stress
    # The section's normal is that of the larger surface stress, be it tension or compression.
    normals = [opening_direction(field, sign * (membrane + bending), direction) for sign in (1, -1)]
    normal = max(normals, key=lambda candidate: abs(normal_stress(membrane + bending, candidate)))
    mean, bend, total = (float(normal_stress(t, normal)) for t in (membrane, bending, field.sample(first)[0]))
    profile = fractions * thickness, normal_stress(stress, normal)
    return Linearised(mean, bend, total - mean - bend, mean + bend, thickness, normal, membrane, bending, *profile)


def _far_face(field: StressField, first: Array, end: ArrayLike) -> Array:
    """The line's end or, if that lies in a hollow of the model such as hidden cells leave, where the wall ends."""
    try:
        return on_mesh(field, end)
    except FepostError:
        place, slack = as_points(end)[0], field.mesh.tolerance
        direction, length = unit(place - first), float(np.linalg.norm(place - first))
        within = (place >= field.points.min(axis=0) - slack) & (place <= field.points.max(axis=0) + slack)
        depth = material_depth(field, first, direction, length)
        if not within.all() or depth < _LEAST_WALL * length:
            raise
    last = first + depth * direction
    warn("part-of-wall", f"{show(place)} lies outside the material, so the line ends with the wall, at {show(last)}")
    return last


def extrapolate(field: StressField, toe: ArrayLike, along: ArrayLike, thickness: float) -> ExtrapolatedStress:
    """The hot-spot stress: linear from 0.4 t and 1.0 t to the toe. `along` leads away on the plate's surface."""
    require_positive(thickness=thickness)
    start, direction = on_mesh(field, toe), as_direction(along)
    values, beyond = [], start + thickness * direction
    if field.in_shells(field.locate(field.fold(beyond[None])[0]).cells)[0]:
        spot_at(field, beyond)  # refuses a point inside the wall
        field = field.seen_from(beyond, direction)  # plates overlap where they meet
    for fraction in (0.4, 1.0):
        place = start + fraction * thickness * direction
        try:
            place = on_mesh(field, place) if field.assembly.shells else np.array(spot_at(field, place).point)
        except FepostError as error:
            raise FepostError(f"the point at {fraction} t, {show(place)}, is not on the plate's surface") from error
        field = field.in_phase(place, direction)  # of the nearer point, which counts for more
        values.append(float(normal_stress(field.sample(place)[0], direction)))
    if field.cell_at(on_mesh(field, start + 0.2 * thickness * direction))[1].max() > _COARSE * thickness:
        warn("coarse-mesh", "the cells at the toe are longer than 0.4 t, too coarse to extrapolate from 0.4 t")
    near, far = values
    return ExtrapolatedStress(near + (near - far) * 0.4 / 0.6, near, far)
