"""The focus path, and the effective stresses of the Theory of Critical Distances along it."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, as_direction, require_positive, show
from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown
from fepost.field import tensors
from fepost.field.shapes import LINE
from fepost.field.stress_field import StressField, require_stress
from fepost.locations.hot_spots import HotSpot, on_mesh, spot_at
from fepost.plottable import Plottable
from fepost.recovery.lines import graded_rule, material_depth, opening_direction, require_depth
from fepost.recovery.mesh_error.estimate import check_mesh
from fepost.recovery.mesh_error.probes import Probe

# How far each method reaches, in critical distances. The area's and the volume's radii make a long crack give the same
# stress as the point and line methods do.
REACH = {"point": 0.5, "line": 2.0, "area": 1.32, "volume": 1.54}
STRESS_KINDS = ("principal", "normal")


@dataclass(frozen=True, eq=False)
class FocusPath(Plottable):
    field: StressField
    point: Array  # (3,) mm
    direction: Array  # (3,) unit vector into the material
    opening: Array  # (3,) unit vector normal to the path, along which the stress is largest
    kind: str  # "principal": the largest principal stress; "normal": the stress along `opening`
    _checked: set[tuple[str, int]] = dataclasses.field(default_factory=set, init=False, repr=False)

    @cached_property
    def crosses_shell(self) -> bool:
        """A shell knows nothing of the stress in its wall, so the stress on its face then stands for every method's."""
        if self.field.assembly.shells is None:
            return False
        cells = self.field.locate(self.field.fold(self.point[None])[0]).cells
        return bool(self.field.crosses_shells(cells, self.direction[None])[0])

    def points(self, distance: ArrayLike) -> Array:
        """(n, 3) points at distances along the path, mm."""
        return self.point + np.outer(np.asarray(distance, dtype=float), self.direction)

    def stress(self, distance: ArrayLike) -> Array:
        """(n,) stresses at distances along the path, MPa."""
        return self._scalar(self.field.sample(self.points(distance)))

    def depth(self, limit: float) -> float:
        """How far the path runs in the material, up to `limit`, mm."""
        return material_depth(self.field, self.point, self.direction, limit)

    def profile(self, length: float, count: int = 200) -> tuple[Array, Array]:
        """Distances, crowded towards the spot, and the stresses there, up to `length` or the end of the material."""
        distance = self.depth(length) * np.linspace(0, 1, count) ** 2
        return distance, self._scalar(self.field.probe(self.points(distance))[0])

    def effective_stress(self, method: str, critical_distance: float) -> float:
        """The stress by the point, line, area or volume method, MPa. Means are over material only."""
        require_positive(critical_distance=critical_distance)
        if method not in REACH:
            raise unknown("method", method, REACH)
        if self.crosses_shell:
            warn_of_wall(self.point)
            return float(self.stress(0)[0])
        reach = REACH[method] * critical_distance
        require_depth(self.field, self.point, self.direction, critical_distance / 2, f"L = {critical_distance:.4g} mm")
        if (step := (method, round(np.log2(critical_distance)))) not in self._checked:  # a search for L asks often
            self._checked.add(step)
            check_mesh(self.probe(method, critical_distance))
        if method == "point":
            return float(self.stress(reach)[0])
        if method == "line":
            depth = self.depth(reach)
            if depth < reach:
                warn(
                    "path-leaves-body",
                    f"the path from {show(self.point)} leaves the body after {depth:.3g} mm, short of 2L = "
                    f"{reach:.3g} mm: the line mean is over the material alone, and the wall is thin for this method",
                )
            fractions, weights = graded_rule(40, 3)
            return self._mean(self.points(depth * fractions), weights)
        offsets, weights = _half_ball(2 if method == "area" else 3)
        frame = np.array([self.direction, self.opening, np.cross(self.direction, self.opening)])
        return self._mean(self.point + reach * offsets @ frame, weights)

    def probe(self, method: str, critical_distance: float) -> Probe:
        """For the mesh's error in that stress. The path stands for the half disc and the hemisphere."""
        critical_distance *= not self.crosses_shell
        fractions, weights = (np.ones(1), np.ones(1)) if method == "point" else graded_rule(3, 3)
        name = f"the {method}-method stress" if critical_distance else "the surface stress"
        depths, opening = REACH[method] * critical_distance * fractions, self.opening if self.kind == "normal" else None
        return Probe(name, self.field, self.point, self.direction, depths, weights, opening)

    def _mean(self, points: Array, weights: Array) -> float:
        stress, inside = self.field.probe(points)
        require_stress(points[inside], stress[inside])
        return float(np.average(self._scalar(stress[inside]), weights=weights[inside]))

    def _scalar(self, stress: Array) -> Array:
        return (
            tensors.max_principal(stress) if self.kind == "principal" else tensors.normal_stress(stress, self.opening)
        )


def focus_path(
    field: StressField, spot: HotSpot | ArrayLike, toward: ArrayLike | None = None, stress: str = "principal"
) -> FocusPath:
    """The path from a hot spot or a point: along `toward`, or by default along the inward normal or bisector."""
    if stress not in STRESS_KINDS:
        raise unknown("kind of stress", stress, STRESS_KINDS)
    if toward is None:
        spot = spot if isinstance(spot, HotSpot) else spot_at(field, spot)
        toward = spot.direction
        known = field.assembly.supports is not None and spot.node in field.assembly.supports.nodes
        if field.surface.on_cut[spot.node] and field.surface.free[spot.node] and not known:
            warn(
                "symmetry-assumed",
                f"{show(spot.point)} lies on a flat face that carries stress, so the path keeps to that face as to a "
                "plane of symmetry; declare the model's symmetry planes to be sure of the direction",
            )
    point = np.array(spot.point) if isinstance(spot, HotSpot) else on_mesh(field, spot)
    direction = as_direction(toward)
    if (
        field.mesh.dim == 2
        and not field.axisymmetric
        and np.linalg.norm(field.mesh.flatten_vectors(direction[None])) < 1e-6
    ):
        raise FepostError(f"the direction {show(direction)} is normal to the plane of this 2-D model")
    field = field.seen_from(point, direction, spot.node if isinstance(spot, HotSpot) else None)
    opening = opening_direction(field, field.sample(point)[0], direction)
    return FocusPath(field.in_phase(point, opening) if stress == "normal" else field, point, direction, opening, stress)


def warn_of_wall(point: Array) -> None:
    message = "a critical distance through the wall needs a solid model, so the stress on the shell's face is taken"
    warn("shells", f"at {show(point)} {message}")


def _half_ball(dim: int) -> tuple[Array, Array]:
    """Points (n, 3) and weights in the unit half disc or hemisphere ahead of the origin, along the first axis."""
    radius, radial = graded_rule(6, 3, 1.5)
    fraction, angular = LINE.gauss(32 if dim == 2 else 12)
    polar = np.pi * (fraction[:, 0] - 0.5) if dim == 2 else np.pi / 2 * fraction[:, 0]
    azimuth = np.zeros(1) if dim == 2 else (np.arange(24) + 0.5) * np.pi / 12
    r, p, a = np.meshgrid(radius, polar, azimuth, indexing="ij")
    points = r[..., None] * np.stack([np.cos(p), np.sin(p) * np.cos(a), np.sin(p) * np.sin(a)], axis=-1)
    weights = np.outer(radial, angular)[..., None] * r * (1 if dim == 2 else r * np.sin(p))
    return points.reshape(-1, 3), weights.ravel()
