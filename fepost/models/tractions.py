"""Surface tractions, their symmetry, and their consistent nodal forces.

Only a half, a quarter or an eighth of a symmetric part is meshed, but its load need not be symmetric. Any load is a sum
of terms that are each either symmetric or antisymmetric about every plane of symmetry. The two kinds need different
supports on that plane, so each combination is solved as a `Subcase` of its own, and the results are added.

A body of revolution about y counts as having the planes of symmetry x = 0 and z = 0. A load on it is a Fourier
harmonic in the angle θ, which runs from x towards z:

    Antisymmetric about    Harmonic    Example
    neither plane          0           tension or pressure
    both planes            0           torsion
    x = 0 only             1, cos θ    bending, with tension towards x
    z = 0 only             1, sin θ    bending, with tension towards z
"""

from dataclasses import dataclass, field

import numpy as np

from fepost.arrays import Array
from fepost.field.boundary import Faces, faces_within
from fepost.field.mesh import Mesh
from fepost.field.unfolding import turns_about_y

X_AXIS = 0
Z_AXIS = 2


@dataclass(frozen=True, eq=False)
class Traction:
    """A traction in MPa on some outer faces: a uniform normal stress, plus a vector that is linear in the position.

    Attributes
    ----------
    node_mask
        It acts on the outer faces all of whose nodes this mask (n,) marks.
    antisymmetric_axes
        The axes that are normal to the planes of symmetry about which it is antisymmetric.
    normal_stress
        The part along the outward normal. A pressure is negative.
    gradient, constant
        The linear part, which at the point x is ``gradient @ x + constant``. The shapes are (3, 3) and (3,).
    """

    node_mask: Array
    antisymmetric_axes: frozenset[int] = frozenset()
    normal_stress: float = 0.0
    gradient: Array = field(default_factory=lambda: np.zeros((3, 3)))
    constant: Array = field(default_factory=lambda: np.zeros(3))


@dataclass(frozen=True, eq=False)
class Subcase:
    """The tractions of a load case that have the same symmetry, and so are solved together."""

    antisymmetric_axes: frozenset[int]
    tractions: list[Traction]

    @property
    def harmonic(self) -> int:
        """The order of the Fourier harmonic round the axis, 0 or 1, if the model is a body of revolution."""
        planes_through_axis = self.antisymmetric_axes & {X_AXIS, Z_AXIS}
        return 1 if len(planes_through_axis) == 1 else 0

    @property
    def phase(self) -> float:
        """The angle from x towards z, in radians, at which that harmonic has its crest."""
        if self.harmonic == 1 and Z_AXIS in self.antisymmetric_axes:
            return np.pi / 2
        return 0.0

    def nodal_forces(self, mesh: Mesh, axisymmetric: bool) -> Array:
        """Return the consistent nodal forces (n, 3), in N.

        In a plane model they are per mm of thickness. In an axisymmetric model they are per radian, and are the
        amplitudes of the radial, axial and hoop components.
        """
        forces = np.zeros_like(mesh.points)
        for traction in self.tractions:
            for faces in faces_within(mesh, traction.node_mask):
                np.add.at(forces, faces.nodes, self._face_forces(traction, faces, axisymmetric))
        return forces

    def _face_forces(self, traction: Traction, faces: Faces, axisymmetric: bool) -> Array:
        """Integrate a traction over faces of one type, and return the forces (faces, k, 3) at their k nodes."""
        local, weights = faces.type.shape.gauss(3)
        shape_functions = faces.type.functions(local)
        points = shape_functions @ faces.mesh.points[faces.nodes]
        area_vectors = faces.area_vectors(local) * weights[:, None]
        areas = np.linalg.norm(area_vectors, axis=-1, keepdims=True)

        if axisymmetric:
            linear_part = self._harmonic_amplitudes(traction, points)
        else:
            linear_part = points @ traction.gradient.T + traction.constant
        point_forces = traction.normal_stress * area_vectors + areas * linear_part
        if axisymmetric:
            radii = points[..., :1]
            point_forces = point_forces * radii
        return shape_functions.T @ point_forces

    def _harmonic_amplitudes(self, traction: Traction, points: Array) -> Array:
        """Return the radial, axial and hoop amplitudes of a traction's linear part, at points (faces, q, 3).

        Each is read at its own crest. That of the hoop component lies a quarter of a wave after the other two.
        """
        crest_angles = np.array([self.phase, self.phase + self.harmonic * np.pi / 2])
        to_main_crest, to_hoop_crest = turns_about_y(crest_angles)
        at_main_crest = _cylindrical_components(traction, points, to_main_crest)
        at_hoop_crest = _cylindrical_components(traction, points, to_hoop_crest)
        return np.dstack([at_main_crest[..., :2], at_hoop_crest[..., 2]])


def _cylindrical_components(traction: Traction, points: Array, rotation: Array) -> Array:
    """Return the radial, axial and hoop components of a traction's linear part, at points turned about the axis."""
    cartesian = points @ (traction.gradient @ rotation).T + traction.constant
    return cartesian @ rotation


def group_into_subcases(tractions: list[Traction]) -> list[Subcase]:
    """Return one subcase for each kind of symmetry among the tractions, in the order in which they first occur."""
    by_symmetry: dict[frozenset[int], list[Traction]] = {}
    for traction in tractions:
        by_symmetry.setdefault(traction.antisymmetric_axes, []).append(traction)
    return [Subcase(antisymmetric_axes=axes, tractions=members) for axes, members in by_symmetry.items()]
