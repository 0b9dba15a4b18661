"""The section properties of a loaded face: its area, centroid, second moments, bending axis and torsion modulus.

They are those of the face on the whole part. So a face is first completed by its mirror images in the planes of
symmetry that cut it, or turned all round the axis of a body of revolution.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Array, perpendiculars, unit
from fepost.field.boundary import Faces
from fepost.field.folding import AXES
from fepost.field.mesh import Mesh
from fepost.field.unfolding import mirror_mesh, turns_about_y
from fepost.models.face_selection import gauss_points_on_faces
from fepost.models.model import Model
from fepost.models.torsion import torsion_section_modulus

# A section is a disc or a ring if its polar moment is within this share of a true one's of the same area and outer
# radius. That allows for the facets of the mesh. A round section that fails the test is treated as one of any shape,
# so that the mesh decides its bending axis. The value is a judgement.
_ROUNDNESS_TOLERANCE = 0.005

# Second moments or distances that differ by less than this share are taken to differ only through the mesh, which
# must not decide the direction of bending. The value is a judgement.
_MESH_NOISE = 1e-3

_FLATNESS_TOLERANCE = 1e-6  # The most by which the cosine between a flat section's normals falls short of 1.
_STATIONS_ROUND_AXIS = 8  # So many equally spaced angles integrate the moments of a body of revolution exactly.


@dataclass(frozen=True, eq=False)
class _SampledFace:
    """A face's Gauss points (q, 3), their areas times their outward normals (q, 3), and its nodes' points (n, 3)."""

    gauss_points: Array
    area_vectors: Array
    node_points: Array

    def revolve(self) -> "_SampledFace":
        """Return the surface that this edge of an axisymmetric model sweeps in a full turn about y."""
        angles = np.arange(_STATIONS_ROUND_AXIS) * 2 * np.pi / _STATIONS_ROUND_AXIS
        rotations = turns_about_y(angles).swapaxes(1, 2)
        radii = self.gauss_points[:, :1]
        swept_area_vectors = self.area_vectors * radii * 2 * np.pi / _STATIONS_ROUND_AXIS
        return _SampledFace(
            gauss_points=(self.gauss_points @ rotations).reshape(-1, 3),
            area_vectors=(swept_area_vectors @ rotations).reshape(-1, 3),
            node_points=(self.node_points @ rotations).reshape(-1, 3),
        )

    def add_mirror_image(self, axis: int, position: float) -> "_SampledFace":
        """Return this face together with its image in the plane where the coordinate `axis` equals `position`."""
        signs = np.ones(3)
        signs[axis] = -1
        shift = np.zeros(3)
        shift[axis] = 2 * position
        return _SampledFace(
            gauss_points=np.vstack([self.gauss_points, self.gauss_points * signs + shift]),
            area_vectors=np.vstack([self.area_vectors, self.area_vectors * signs]),
            node_points=np.vstack([self.node_points, self.node_points * signs + shift]),
        )


def _complete_face(model: Model, faces: list[Faces], nodes: Array) -> tuple[_SampledFace, set[int]]:
    """Return the face as it is on the whole part, and the axes that are normal to the mirrors which cut it."""
    mesh = model.mesh
    gauss_points, area_vectors = gauss_points_on_faces(mesh, faces, order=3)
    face = _SampledFace(gauss_points=gauss_points, area_vectors=area_vectors, node_points=mesh.points[nodes])
    mirror_axes = set()
    if model.axisymmetric:
        face = face.revolve()
        mirror_axes = {0, 2}  # The planes x = 0 and z = 0 are mirrors of every body of revolution about y.
    for axis_name, position in model.symmetry.items():
        axis = AXES.index(axis_name)
        touches_mirror = (np.abs(face.node_points[:, axis] - position) <= mesh.tolerance).any()
        if touches_mirror:
            face = face.add_mirror_image(axis, position)
            mirror_axes.add(axis)
    return face, mirror_axes


class Section:
    """Some outer faces of a model, completed to the whole part, and seen as the cross-section of a beam.

    Lengths are in mm. The section of a plane model is a line, whose properties are per mm of thickness.

    Attributes
    ----------
    model, faces, nodes
        The model, the faces as they are meshed, and the numbers of their nodes.
    mirror_axes
        The axes that are normal to the planes of symmetry which cut the section.
    points, normals, weights
        The Gauss points (q, 3) of the whole section, their outward unit normals (q, 3), and their areas (q,).
    area, centroid, normal
        The area, its centroid (3,), and its mean outward unit normal (3,).
    node_offsets
        The vectors (n, 3) from the centroid to the nodes of the whole section.
    second_moments
        The matrix (3, 3) of ∫ r rᵀ dA, where r is measured from the centroid.
    """

    def __init__(self, model: Model, faces: list[Faces]) -> None:
        self.model = model
        self.faces = faces
        self.nodes = np.unique(np.concatenate([block.nodes.ravel() for block in faces]))
        whole_face, self.mirror_axes = _complete_face(model, faces, self.nodes)

        self.points = whole_face.gauss_points
        self.normals = unit(whole_face.area_vectors)
        self.weights = np.linalg.norm(whole_face.area_vectors, axis=1)

        self.area = float(self.weights.sum())
        self.centroid = self.weights @ self.points / self.area
        self.normal = unit(whole_face.area_vectors.sum(axis=0))
        self.node_offsets = whole_face.node_points - self.centroid
        offsets = self.points - self.centroid
        self.second_moments = (offsets.T * self.weights) @ offsets

    @property
    def is_flat(self) -> bool:
        """Whether the normal is the same all over the section."""
        return bool((self.normals @ self.normal).min() > 1 - _FLATNESS_TOLERANCE)

    @property
    def polar_moment(self) -> float:
        """The polar second moment of area, ∫ |r|² dA."""
        return float(np.trace(self.second_moments))

    @property
    def inertia_tensor(self) -> Array:
        """The matrix (3, 3) which, times a vector ω, gives the moment of the traction ω × r."""
        return self.polar_moment * np.eye(3) - self.second_moments

    @property
    def bounding_radius(self) -> float:
        """The distance from the centroid to the furthest node."""
        return float(np.linalg.norm(self.node_offsets, axis=1).max())

    @cached_property
    def is_round(self) -> bool:
        """Whether the section is a disc or a ring."""
        if self.model.is_plane:
            return False
        ring_polar_moment = self.area * (self.bounding_radius**2 - self.area / (2 * np.pi))
        return bool(abs(np.divide(self.polar_moment, ring_polar_moment) - 1) < _ROUNDNESS_TOLERANCE)

    def extreme_fibre_distance(self, direction: Array) -> float:
        """Return the distance from the centroid to the section's edge, along a unit vector in its plane."""
        if self.is_round:
            return self.bounding_radius
        return float((self.node_offsets @ direction).max())

    def tension_side(self, spot: Array | None) -> Array:
        """Return the unit vector from the centroid towards the side that bending is to put in tension.

        It is the principal direction in which the `spot` lies furthest out, as a share of the way to the edge. If there
        is no spot, or it lies on the beam's axis, it is the direction in which the section is most flexible.
        """
        spot_offset = np.zeros(3) if spot is None else spot - self.centroid
        spot_offset -= (spot_offset @ self.normal) * self.normal
        if self.is_round and np.linalg.norm(spot_offset) > _MESH_NOISE * self.bounding_radius:
            return unit(spot_offset)  # Every direction of a round section is a principal one.

        directions = self._principal_directions()
        edge_distances = np.abs(self.node_offsets @ directions.T).max(axis=0)
        relative_offsets = directions @ spot_offset / edge_distances
        is_furthest = np.abs(relative_offsets) >= np.abs(relative_offsets).max() - _MESH_NOISE
        chosen = int(is_furthest.argmax())  # Of two that tie, the first is the more flexible.
        if relative_offsets[chosen] < -_MESH_NOISE:
            return -directions[chosen]
        return directions[chosen]

    def torsion_modulus(self) -> float:
        """Return the torque over the largest shear stress that it causes, in mm³."""
        if self.is_round:
            return self.polar_moment / self.bounding_radius
        return torsion_section_modulus(self._mesh_in_own_plane())

    def _principal_directions(self) -> Array:
        """Return the principal directions as rows, the most flexible first. A plane model's section has only one."""
        if self.model.is_plane:
            directions = np.cross([[0, 0, 1]], self.normal)
        else:
            # The normal is rounded so that the noise of the mesh cannot change which perpendicular is chosen.
            first = unit(np.cross(self.normal, perpendiculars(self.normal.round(6))[0]))
            directions = np.array([first, np.cross(self.normal, first)])
            moments, eigenvectors = np.linalg.eigh(directions @ self.second_moments @ directions.T)
            has_equal_moments = self.is_round or moments[0] > (1 - _MESH_NOISE) * moments[1]
            if not has_equal_moments:
                directions = eigenvectors.T @ directions
        # The sign of an eigenvector is arbitrary, so the largest component of each direction is made positive.
        largest_components = directions[np.arange(len(directions)), np.abs(directions).argmax(axis=1)]
        return directions * np.sign(largest_components)[:, None]

    def _mesh_in_own_plane(self) -> Mesh:
        """Return a mesh of the whole section, turned into the plane z = 0 with its centroid at the origin."""
        cells = {block.type.name: np.searchsorted(self.nodes, block.nodes) for block in self.faces}
        mesh = Mesh(self.model.mesh.points[self.nodes], cells)
        for axis in self.mirror_axes:
            mesh, _ = mirror_mesh(mesh, axis, self.centroid[axis])
        in_plane_points = (mesh.points - self.centroid) @ perpendiculars(self.normal).T
        return Mesh(in_plane_points, mesh.cells)
