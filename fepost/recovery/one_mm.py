"""The 1 mm stress of Xiao and Yamada (2003): normal to the expected crack path, 1 mm along it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, Vector, as_direction, as_vector, unit
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.field.tensors import normal_stress
from fepost.locations.hot_spots import on_mesh
from fepost.recovery.focus_path import FocusPath, focus_path
from fepost.recovery.lines import material_depth, opening_direction, require_depth
from fepost.recovery.mesh_error.estimate import check_mesh
from fepost.recovery.mesh_error.probes import Probe


@dataclass(frozen=True)
class OneMmStress:
    stress: float  # MPa
    angle: float  # degrees between the governing ray and the given one
    point: Vector  # where the rays start
    direction: Vector  # the governing ray
    compressive: bool = False  # the field presses the ray's faces together; `stress` is a range all the same


def one_mm_stress(
    field: StressField, at: ArrayLike, toward: ArrayLike, fan: float = 0.0, lean: ArrayLike | None = None
) -> OneMmStress:
    """The largest 1 mm stress, of either sign, over the rays up to `fan` degrees from `toward`.

    The rays turn towards `lean`. Without it they turn both ways, in the plane of the ray and its opening stress.
    """
    start, ray = on_mesh(field, at), as_direction(toward)
    field.require_solid(start, "the 1 mm stress")
    require_depth(field, start, ray, 1.0, "the 1 mm stress")
    pulled, pressed = (_in_tension(field.signed(sign), start, ray, fan, lean) for sign in (1, -1))
    found = replace(pressed, compressive=True) if pressed.stress > pulled.stress * (1 + 1e-6) else pulled
    check_mesh(one_mm_probe(focus_path(field.signed(-1 if found.compressive else 1), start, found.direction, "normal")))
    return found


def one_mm_probe(path: FocusPath) -> Probe:
    opening = opening_direction(path.field, path.field.sample(path.points(1))[0], path.direction)
    return replace(path.probe("point", 2.0), name="the 1 mm stress", opening=opening)


def side_of(ray: Array, lean: ArrayLike) -> Array:
    side = as_direction(lean) - (as_direction(lean) @ ray) * ray
    if np.linalg.norm(side) < 1e-6:
        raise FepostError("lean must not be parallel to toward")
    return unit(side)


def fan_of(ray: Array, side: Array, fan: float, both_ways: bool) -> tuple[Array, Array, Array]:
    """Angles in degrees, and the rays (n, 3) turned by them towards `side`, with their normals."""
    if not 0 <= fan <= 90:
        raise FepostError(f"fan must be 0 to 90 degrees, not {fan:g}")
    angles = np.linspace(0, fan, int(np.ceil(4 * fan)) + 1)
    angles = np.r_[angles, -angles[1:]] if both_ways else angles
    cos, sin = np.cos(np.radians(angles))[:, None], np.sin(np.radians(angles))[:, None]
    return angles, cos * ray + sin * side, cos * side - sin * ray


def _in_tension(field: StressField, start: Array, ray: Array, fan: float, lean: ArrayLike | None) -> OneMmStress:
    side = opening_direction(field, field.sample(start + ray)[0], ray) if lean is None else side_of(ray, lean)
    field = field.in_phase(start + ray, side)
    angles, rays, normals = fan_of(ray, side, fan, both_ways=lean is None)
    stress = normal_stress(field.sample(start + rays, missing="nan"), normals)
    best = next(
        index
        for index in np.argsort(-np.nan_to_num(stress, nan=-np.inf), kind="stable")
        if material_depth(field, start, rays[index], 1.0) == 1.0
    )
    return OneMmStress(float(stress[best]), abs(float(angles[best])), as_vector(start), as_vector(rays[best]))
