"""Tells stress in local axes by its lack of balance, where a file has no displacements and no deck to say so.

A stress in global axes has no divergence, and no shear on a free face. Body forces, friction and a coarse mesh all
upset that, so neither proves anything alone. The sign is that other axes restore both.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.field.boundary import boundary_faces
from fepost.field.mesh import inverse
from fepost.field.stress_field import AXES, StressField
from fepost.field.tensors import magnitude, rotated, to_matrices, traction

_SAMPLE = 300  # cells, and faces
_FEWEST = 8  # cells: some turn will balance fewer by chance
_UNBALANCED = 0.05  # divergence over gradient: a good mesh leaves less
_VARYING = 0.02  # of the stress: a field that changes less over a cell has only rounding errors for a gradient
_BETTER = 0.4  # other axes must leave no more than this share of both faults
_TURNS = 3000  # tried at random, which comes within some 10 degrees of any; then as many again around the best
_FINALISTS = 30


def likely_axes(field: StressField) -> str | None:
    """The local axes in which the stress would be in balance, if it is not in global ones."""
    if field.axisymmetric or field.mesh.cell_count < _FEWEST:
        return None
    sample = _Sample(field)
    gradients = sample.gradients(sample.stress)
    total = float(np.sqrt((gradients**2).sum(axis=(1, 2, 3))).sum())
    if total <= _VARYING * sample.scale or (before := _divergence(gradients)) < _UNBALANCED * total:
        return None
    for name, frames in sample.candidates(gradients):
        if _divergence(sample.gradients(rotated(sample.stress, frames(sample.points)))) < _BETTER * before:
            if sample.surface is None:
                return None
            points, stress, normals = sample.surface
            if _shear(rotated(stress, frames(points)), normals) < _BETTER * _shear(stress, normals):
                return name
    return None


class _Sample:
    """Cells of the commonest type."""

    def __init__(self, field: StressField) -> None:
        self.field, mesh, self.random = field, field.mesh, np.random.default_rng(0)
        block = max(mesh.blocks, key=len)
        nodes = block.nodes[self.random.choice(len(block), min(_SAMPLE, len(block)), replace=False)]
        nodes = nodes[np.isfinite(field.stress[nodes, 0]).all(axis=1)]
        self.points, self.stress = mesh.points[nodes], field.stress[nodes]
        reference = block.type.gradients(block.type.shape.centre[None])
        sizes = np.linalg.norm(np.ptp(self.points, axis=1), axis=1)[:, None, None]
        self._slopes = sizes * (inverse(mesh.jacobians(reference, self.points))[..., : mesh.dim] @ reference)
        self.scale = float(magnitude(self.stress).mean(axis=1).sum())

    def gradients(self, stress: Array) -> Array:
        """(m, 3, 3, 3): the change of the tensor over each cell, along each axis."""
        return to_matrices(self._slopes @ stress)

    def candidates(self, gradients: Array) -> Iterator[tuple[str, Callable[[Array], Array]]]:
        """Each one's name, and its axes as columns (..., 3, 3) at points (..., 3)."""
        mesh = self.field.mesh
        for axis in range(3) if mesh.normal is None else [int(np.abs(mesh.normal).argmax())]:
            for centre in (np.zeros(3), mesh.bounds.mean(axis=0)):
                yield f"cylindrical axes about {AXES[axis]}", partial(_cylindrical, np.eye(3)[axis], centre)
        terms = gradients.transpose(0, 2, 1, 3).reshape(-1, 9)  # the divergence is linear in the turn
        squares, turn = terms.T @ terms, np.eye(3)
        before = turn.ravel() @ squares @ turn.ravel()
        for spread in (np.pi, 0.2):
            vectors = self.random.uniform(-spread, spread, (_TURNS, 3))
            vectors = vectors if mesh.normal is None else vectors[:, :1] * mesh.normal
            turns = _turns(vectors) @ turn
            left = dot(turns.reshape(-1, 9) @ squares, turns.reshape(-1, 9)) / before
            if left.min() > _BETTER or self.surface is None:
                return
            # A simple field is in balance under many turns, and the faces choose among the best.
            best, (_, stress, normals) = np.argsort(left)[:_FINALISTS], self.surface
            turn = turns[min(best, key=lambda index: _shear(rotated(stress, turns[index]), normals))]
        yield "turned axes", lambda points: turn

    @cached_property
    def surface(self) -> tuple[Array, Array, Array] | None:
        """Points, stresses and normals at the centres of outer faces."""
        faces = max(boundary_faces(self.field.mesh), key=len, default=None)
        if faces is None:
            return None
        faces = faces.select(self.random.permutation(len(faces))[:_SAMPLE])
        centre = faces.type.shape.centre[None]
        weights = faces.type.functions(centre)[0]
        points, stress = (weights @ values[faces.nodes] for values in (self.field.points, self.field.stress))
        return points, np.nan_to_num(stress), unit(faces.area_vectors(centre)[:, 0])


def _turns(vectors: Array) -> Array:
    """(n, 3, 3) about each vector by its length, by Rodrigues' formula."""
    angles, across = np.linalg.norm(vectors, axis=1)[:, None, None], np.cross(np.eye(3), unit(vectors)[:, None])
    return np.eye(3) + np.sin(angles) * across + (1 - np.cos(angles)) * across @ across


def _cylindrical(axis: Array, centre: Array, points: Array) -> Array:
    radial = unit(points - centre - ((points - centre) @ axis)[..., None] * axis)
    return np.stack([radial, np.cross(axis, radial), np.broadcast_to(axis, radial.shape)], axis=-1)


def _divergence(gradients: Array) -> float:
    return float(np.linalg.norm(np.einsum("mjij->mi", gradients), axis=1).sum())


def _shear(stress: Array, normals: Array) -> float:
    force = traction(stress, normals)
    return float(np.linalg.norm(force - dot(force, normals)[:, None] * normals, axis=1).sum())
