"""Isotropic elasticity on isoparametric cells: the stiffness matrix, and stresses from displacements."""

import numpy as np
from scipy import sparse

from fepost.arrays import Array
from fepost.field.mesh import Block, Mesh, average_at_nodes, determinant, fit_to_nodes, inverse, node_links
from fepost.field.shapes import TET
from fepost.field.tensors import from_matrices
from fepost.solvers import YOUNG


class Elasticity:
    def __init__(self, mesh: Mesh, poisson: float, axisymmetric: bool) -> None:
        self.mesh, self.axisymmetric = mesh, axisymmetric
        self.shear = YOUNG / (2 * (1 + poisson))
        self.lame = 2 * self.shear * poisson / (1 - 2 * poisson)

    def stiffness(self) -> sparse.bsr_array:
        """One (dim, dim) block for each pair of nodes that share a cell."""
        count, dim = len(self.mesh.points), self.mesh.dim
        pattern = node_links([block.nodes for block in self.mesh.blocks], count)
        pattern.sort_indices()
        slots = sparse.csr_array((np.arange(pattern.nnz), pattern.indices, pattern.indptr), shape=pattern.shape)
        # Only the sums of ∂Na/∂xi ∂Nb/∂xj are assembled; the material's law is applied to them once, afterwards.
        products, hoop = np.zeros((pattern.nnz, dim, dim)), np.zeros((pattern.nnz, dim, dim) if dim == 2 else 0)
        for block in self.mesh.pieces(1000):
            gradients, over_radius, volumes = self._at_gauss_points(block)
            size = block.type.size
            slot = slots[np.repeat(block.nodes, size, axis=1).ravel(), np.tile(block.nodes, size).ravel()]
            for i, j in np.ndindex(dim, dim):
                _add(products[:, i, j], slot, gradients[:, :, i] * volumes, gradients[:, :, j])
            if self.axisymmetric:
                _add(hoop[:, 0, 0], slot, (self.lame + 2 * self.shear) * over_radius * volumes, over_radius)
                for j in range(2):
                    _add(hoop[:, 0, j], slot, self.lame * over_radius * volumes, gradients[:, :, j])
                    _add(hoop[:, j, 0], slot, self.lame * gradients[:, :, j] * volumes, over_radius)
        trace = self.shear * np.einsum("nii->n", products)
        blocks = self.shear * products.swapaxes(1, 2).copy()
        products *= self.lame
        blocks += products
        for i in range(dim):
            blocks[:, i, i] += trace
        if self.axisymmetric:
            blocks += hoop
        return sparse.bsr_array((blocks, pattern.indices, pattern.indptr), shape=(count * dim,) * 2)

    def nodal_stress(self, displacements: Array) -> Array:
        """(n, 6): Gauss-point stresses, extrapolated linearly in each cell and averaged at the nodes."""
        values, dim = [], self.mesh.dim
        for block in self.mesh.pieces(8000):
            gradients, over_radius, _ = self._at_gauss_points(block)
            moved = displacements[block.nodes]
            strain = np.zeros((*gradients.shape[:2], 3, 3))
            strain[..., :dim, :dim] = gradients @ moved[:, None]
            if self.axisymmetric:
                strain[..., 2, 2] = np.einsum("mqk,mk->mq", over_radius, moved[..., 0])
            stress = self.shear * from_matrices(strain + strain.swapaxes(-1, -2))
            stress[..., :3] += self.lame * np.einsum("mqii->mq", strain)[..., None]
            values.append((block.nodes, fit_to_nodes(block.type, *_gauss_rule(block)) @ stress))
        return average_at_nodes(len(displacements), values)

    def _at_gauss_points(self, block: Block) -> tuple[Array, Array, Array]:
        """Shape function gradients (m, q, dim, k), N/r (m, q, k) if axisymmetric, and volumes (m, q, 1)."""
        local, weights = _gauss_rule(block)
        dim, coordinates, reference = self.mesh.dim, self.mesh.points[block.nodes], block.type.gradients(local)
        jacobians = self.mesh.jacobians(reference, coordinates[:, None])
        gradients = inverse(jacobians)[..., :dim, :dim] @ reference
        volumes = (np.abs(determinant(jacobians)) * weights)[..., None]
        if not self.axisymmetric:
            return gradients, np.zeros(0), volumes
        functions = block.type.functions(local)
        radius = (coordinates[..., 0] @ functions.T)[..., None]
        return gradients, functions / radius, volumes * radius


def _gauss_rule(block: Block) -> tuple[Array, Array]:
    """The lowest order that passes the patch test on curved cells and leaves no mode without stiffness."""
    return block.type.shape.gauss(2 if block.type is block.type.linear or block.type.shape is TET else 3)


def _add(target: Array, slot: Array, first: Array, second: Array) -> None:
    np.add.at(target, slot, (first.swapaxes(1, 2) @ second).ravel())
