"""A loaded face of the whole part, with its mirror images or all round its axis, and what beam theory says of it."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fepost.arrays import Array, unit
from fepost.field.boundary import Faces
from fepost.field.mesh import Mesh, determinant, inverse, perpendiculars
from fepost.field.splitting import split
from fepost.field.stress_field import AXES
from fepost.field.unfolding import mirrored, turns_about_y
from fepost.models.model import Model

_ROUND = 0.005  # how far a meshed disc's or ring's polar moment may be from a true one's
_EQUAL = 1e-3  # moments or distances that differ by less do so through the mesh
_WARPING_CELLS = 1000  # at least: a rectangle's largest shear stress is then right to 0.1%


class Section:
    """`points` (q, 3), `normals` (q, 3) and `weights` (q,) integrate over it. `mirrors` are the axes that cut it."""

    def __init__(self, model: Model, faces: list[Faces]) -> None:
        self.model, self.faces, mesh = model, faces, model.mesh
        self.nodes = np.unique(np.concatenate([group.nodes.ravel() for group in faces]))
        rules = [(group, *group.type.shape.gauss(3)) for group in faces]
        points = np.vstack([(g.type.functions(at) @ mesh.points[g.nodes]).reshape(-1, 3) for g, at, _ in rules])
        areas = np.vstack([(g.area_vectors(at) * weights[:, None]).reshape(-1, 3) for g, at, weights in rules])
        outline, self.mirrors = mesh.points[self.nodes], set[int]()
        if model.axisymmetric:
            turns, self.mirrors = turns_about_y(np.arange(8) * np.pi / 4).swapaxes(1, 2), {0, 2}
            areas = areas * points[:, :1] * np.pi / 4
            points, areas, outline = ((one @ turns).reshape(-1, 3) for one in (points, areas, outline))
        for name, value in model.symmetry.items():
            axis = AXES.index(name)
            if (np.abs(outline[:, axis] - value) <= mesh.tolerance).any():
                self.mirrors.add(axis)
                flip, shift = 1 - 2 * np.eye(3)[axis], 2 * value * np.eye(3)[axis]
                points, outline = (np.vstack([one, one * flip + shift]) for one in (points, outline))
                areas = np.vstack([areas, areas * flip])
        self.points, self.normals, self.weights = points, unit(areas), np.linalg.norm(areas, axis=1)
        self.area = float(self.weights.sum())
        self.centre = self.weights @ points / self.area
        self.outline, offsets = outline - self.centre, points - self.centre
        self.spread = offsets.T * self.weights @ offsets  # the second moments
        self.normal = unit(areas.sum(axis=0))

    @property
    def is_flat(self) -> bool:
        return bool((self.normals @ self.normal).min() > 1 - 1e-6)

    @property
    def inertia(self) -> Array:
        """The moment of the traction ω × r is this times ω."""
        return np.trace(self.spread) * np.eye(3) - self.spread

    @cached_property
    def radius(self) -> float | None:
        """The outer one, of a disc or a ring."""
        outer = float(np.linalg.norm(self.outline, axis=1).max())
        polar = self.area * (outer**2 - self.area / (2 * np.pi))
        is_solid = self.model.mesh.dim == 3 or self.model.axisymmetric
        return outer if is_solid and abs(np.trace(self.spread) / polar - 1) < _ROUND else None

    def reach(self, direction: Array) -> float:
        """From the centre to the surface."""
        return self.radius or float((self.outline @ direction).max())

    def bending_side(self, spot: Array | None) -> Array:
        """The principal direction in which a point lies furthest out; failing that, the most flexible one."""
        offset = np.zeros(3) if spot is None else spot - self.centre
        offset -= (offset @ self.normal) * self.normal
        if self.radius and np.linalg.norm(offset) > _EQUAL * self.radius:
            return unit(offset)
        if self.model.mesh.dim == 2 and not self.model.axisymmetric:
            axes = np.cross([[0, 0, 1]], self.normal)
        else:
            first = unit(np.cross(self.normal, perpendiculars(self.normal.round(6))[0]))
            axes = np.array([first, np.cross(self.normal, first)])
            moments, turn = np.linalg.eigh(axes @ self.spread @ axes.T)
            axes = axes if self.radius or moments[0] > (1 - _EQUAL) * moments[1] else turn.T @ axes
        axes = axes * np.sign(axes[range(len(axes)), np.abs(axes).argmax(axis=1)])[:, None]
        shares = axes @ offset / np.abs(self.outline @ axes.T).max(axis=0)
        best = int((np.abs(shares) >= np.abs(shares).max() - _EQUAL).argmax())
        return axes[best] * (-1 if shares[best] < -_EQUAL else 1)

    def torsion_modulus(self) -> float:
        """The torque over the largest shear stress, by St Venant's warping function."""
        if self.radius:
            return float(np.trace(self.spread)) / self.radius
        mesh = self._plane_mesh()
        count, rules = len(mesh.points), []
        matrix, loads = sparse.csr_array((count, count)), np.zeros(count)
        for block in mesh.blocks:
            local, weights = block.type.shape.gauss(3)
            local, weights = np.vstack([local, block.type.nodes]), np.r_[weights, np.zeros(block.type.size)]
            jacobians = mesh.jacobians(block.type.gradients(local), mesh.points[block.nodes][:, None])
            gradients = inverse(jacobians)[..., :2, :2] @ block.type.gradients(local)
            areas = np.abs(determinant(jacobians)) * weights
            twist = np.cross([0, 0, 1], block.type.functions(local) @ mesh.points[block.nodes])[..., :2]
            entries = np.einsum("mq,mqia,mqib->mab", areas, gradients, gradients).ravel()
            places = block.nodes.repeat(block.type.size, 1).ravel(), np.tile(block.nodes, block.type.size).ravel()
            matrix += sparse.csr_array((entries, places), shape=matrix.shape)
            np.subtract.at(loads, block.nodes, np.einsum("mq,mqia,mqi->ma", areas, gradients, twist))
            rules.append((block.nodes, gradients, areas, twist))
        warping = spsolve((matrix + 1e-10 * sparse.eye_array(count)).tocsc(), loads)  # of which a constant is free
        torque, largest = 0.0, 0.0
        for nodes, gradients, areas, twist in rules:
            shear = np.einsum("mqia,ma->mqi", gradients, warping[nodes]) + twist
            torque += np.einsum("mq,mqi,mqi->", areas, shear, twist)
            largest = max(largest, np.linalg.norm(shear, axis=-1).max())
        return float(torque / largest)

    def _plane_mesh(self) -> Mesh:
        cells = {group.type.name: np.searchsorted(self.nodes, group.nodes) for group in self.faces}
        mesh = Mesh(self.model.mesh.points[self.nodes], cells)
        for axis in self.mirrors:
            mesh = mirrored(mesh, axis, self.centre[axis])[0]
        mesh = Mesh((mesh.points - self.centre) @ perpendiculars(self.normal).T, mesh.cells)
        while mesh.cell_count < _WARPING_CELLS:
            mesh = split(mesh, np.arange(mesh.cell_count)).mesh
        return mesh
