"""Isotropic elasticity on isoparametric cells: the stiffness matrix, and strains from displacements."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fepost.arrays import Array, sum_by
from fepost.field.mesh import Block, Mesh, average_at_nodes, determinant, fit_to_nodes, inverse, node_links
from fepost.field.shapes import TET
from fepost.field.tensors import from_matrices
from fepost.solvers.threads import in_threads


@dataclass(frozen=True)
class Moduli:
    shear: float
    lame: float
    across: float  # as `lame`, for the stress zz: 0 in plane stress

    @classmethod
    def of(cls, young: float, poisson: float, plane_stress: bool = False) -> "Moduli":
        shear = young / (2 * (1 + poisson))
        if plane_stress:
            return cls(shear, 2 * shear * poisson / (1 - poisson), 0)
        return cls(shear, *[2 * shear * poisson / (1 - 2 * poisson)] * 2)

    def stress(self, strain: Array) -> Array:
        """Both are tensors (..., 6)."""
        volume = strain[..., :3].sum(axis=-1, keepdims=True)
        return 2 * self.shear * strain + volume * np.array([self.lame, self.lame, self.across, 0, 0, 0])


class Solid:
    """A 3-D or plane body. `reduced` integrates as C3D20R and its like do."""

    def __init__(self, mesh: Mesh, reduced: bool = False) -> None:
        self.mesh, self.reduced, self.width = mesh, reduced, mesh.dim  # displacements at a node

    def stiffness(self, moduli: Moduli) -> sparse.bsr_array:
        """One block for each pair of nodes that share a cell."""
        dim, eye = self.width, np.eye(self.width)
        # From the sums of ∂Na/∂xi ∂Nb/∂xj to the block of the nodes a and b.
        law = moduli.lame * np.einsum("ik,jl->ijkl", eye, eye)
        law += moduli.shear * (np.einsum("il,jk->ijkl", eye, eye) + np.einsum("ij,kl->ijkl", eye, eye))

        def products(block: Block) -> Array:
            gradients, volumes = self._at_gauss_points(block)
            flat = gradients.reshape(len(block), -1, dim * block.type.size)
            sums = ((flat * volumes).swapaxes(1, 2) @ flat).reshape(-1, dim, block.type.size, dim, block.type.size)
            return sums.transpose(0, 2, 4, 1, 3)

        return self._assembled(products, law.reshape(dim**2, -1))

    def nodal_strain(self, displacements: Array) -> Array:
        """(n, k, 6) from (n, k, width): at the Gauss points, extrapolated linearly, and averaged at the nodes."""

        def at_nodes(block: Block) -> tuple[Array, Array]:
            strain = self._strain(block, displacements[block.nodes])
            return block.nodes, fit_to_nodes(block.type, *self._rule(block)) @ strain.reshape(*strain.shape[:2], -1)

        values = list(in_threads(at_nodes, self.mesh.pieces(2000)))
        return average_at_nodes(len(displacements), values).reshape(len(displacements), -1, 6)

    def forces(self, stress: Array) -> Array:
        """(n, width): the nodal forces that balance a nodal stress (n, 6)."""
        found = np.zeros((len(stress), self.width))
        for block in self.mesh.pieces(2000):
            size = block.type.size * self.width
            units = np.eye(size).reshape(size, -1, self.width).swapaxes(0, 1)
            strains = self._strain(block, np.broadcast_to(units, (len(block), *units.shape)))
            inside = block.type.functions(self._rule(block)[0]) @ stress[block.nodes] * self._volumes(block)
            work = np.einsum("mqkc,mqc->mk", strains, inside * [1, 1, 1, 2, 2, 2])
            found += sum_by(block.nodes.ravel(), work.reshape(-1, self.width), len(stress))
        return found

    def nodal_volumes(self) -> Array:
        """(n,) the nodal forces of a unit body force."""
        each = [
            (one.nodes, self._volumes(one)[..., 0] @ one.type.functions(self._rule(one)[0]))
            for one in self.mesh.pieces()
        ]
        return np.sum([np.bincount(nodes.ravel(), own.ravel(), len(self.mesh.points)) for nodes, own in each], axis=0)

    def _volumes(self, block: Block) -> Array:
        return self._at_gauss_points(block)[1]

    def _strain(self, block: Block, moved: Array) -> Array:
        """(m, q, k, 6) from the displacements (m, nodes, k, width)."""
        gradients, dim = self._at_gauss_points(block)[0], self.width
        slopes = gradients.reshape(len(block), -1, block.type.size) @ moved.reshape(*moved.shape[:2], -1)
        strain = np.zeros((*gradients.shape[:2], moved.shape[2], 3, 3))
        strain[..., :dim, :dim] = slopes.reshape(*gradients.shape[:3], -1, dim).swapaxes(2, 3)
        return (from_matrices(strain) + from_matrices(strain.swapaxes(-1, -2))) / 2

    def _assembled(self, of_cells: Callable[[Block], Array], law: Array | None = None) -> sparse.bsr_array:
        """`of_cells` gives (m, nodes, nodes, width, width), whose last two axes `law` then maps."""
        count, width = len(self.mesh.points), self.width
        pattern = node_links([block.nodes for block in self.mesh.blocks], count)
        pattern.sort_indices()
        slots = sparse.csr_array((np.arange(pattern.nnz), pattern.indices, pattern.indptr), shape=pattern.shape)

        def summed(block: Block) -> tuple[Array, Array]:
            size = block.type.size
            slot = slots[np.repeat(block.nodes, size, axis=1).ravel(), np.tile(block.nodes, size).ravel()]
            own, which = np.unique(slot, return_inverse=True)
            adding = sparse.csc_array((np.ones(len(slot)), which, np.arange(len(slot) + 1)))
            sums = adding @ of_cells(block).reshape(len(slot), -1)
            return own, sums if law is None else (sparse.csr_array(law.T) @ sums.T).T

        blocks = np.zeros((pattern.nnz, width**2))
        for own, sums in in_threads(summed, self.mesh.pieces(500)):
            blocks[own] += sums
        parts = blocks.reshape(-1, width, width), pattern.indices, pattern.indptr
        return sparse.bsr_array(parts, shape=(count * width,) * 2)

    def _at_gauss_points(self, block: Block) -> tuple[Array, Array]:
        """Shape function gradients (m, q, dim, nodes), and volumes (m, q, 1)."""
        (local, weights), dim = self._rule(block), self.mesh.dim
        reference = block.type.gradients(local)
        jacobians = self.mesh.jacobians(reference, self.mesh.points[block.nodes][:, None])
        return inverse(jacobians)[..., :dim, :dim] @ reference, (np.abs(determinant(jacobians)) * weights)[..., None]

    def _rule(self, block: Block) -> tuple[Array, Array]:
        """The lowest order that passes the patch test on curved cells and leaves no mode without stiffness."""
        kind = block.type
        return kind.shape.gauss(2 if self.reduced or kind is kind.linear or kind.shape is TET else 3)


class Revolved(Solid):
    """A body of revolution about y, whose displacements are radial, axial and round the axis.

    Under `waves` = 1 the first two go with cos θ and the last with sin θ, and so do the strains that they make;
    under 0 none varies. Stiffness and forces are per radian.
    """

    def __init__(self, mesh: Mesh, waves: int, reduced: bool = False) -> None:
        super().__init__(mesh, reduced)
        self.waves, self.width = waves, 3

    def stiffness(self, moduli: Moduli) -> sparse.bsr_array:
        law = moduli.stress(np.eye(6)) * np.array([1, 1, 1, 2, 2, 2])

        def of_cells(block: Block) -> Array:
            strains, volumes = self._unit_strains(block)
            rows, size = (len(block), -1, strains.shape[-1]), block.type.size
            whole = strains.reshape(rows).swapaxes(1, 2) @ (law @ strains * volumes[..., None]).reshape(rows)
            return whole.reshape(-1, size, 3, size, 3).swapaxes(2, 3)

        return self._assembled(of_cells)

    def _strain(self, block: Block, moved: Array) -> Array:
        columns = moved.swapaxes(2, 3).reshape(len(block), 1, -1, moved.shape[2])
        return (self._unit_strains(block)[0] @ columns).swapaxes(2, 3)

    def _volumes(self, block: Block) -> Array:
        return self._unit_strains(block)[1]

    def _unit_strains(self, block: Block) -> tuple[Array, Array]:
        """(m, q, 6, 3 nodes) for a unit of each displacement, and volumes (m, q, 1)."""
        gradients, areas = self._at_gauss_points(block)
        functions = block.type.functions(self._rule(block)[0])
        radius = (self.mesh.points[block.nodes, 0] @ functions.T)[..., None]
        outward, along, hoop = gradients[:, :, 0], gradients[:, :, 1], functions / radius
        turn, zero = self.waves * hoop, np.zeros_like(hoop)
        strains = np.array(
            [
                [outward, zero, zero],
                [zero, along, zero],
                [hoop, zero, turn],
                [along / 2, outward / 2, zero],
                [zero, -turn / 2, along / 2],
                [-turn / 2, zero, (outward - hoop) / 2],
            ]
        )
        return strains.transpose(2, 3, 0, 4, 1).reshape(*hoop.shape[:2], 6, -1), areas * radius
