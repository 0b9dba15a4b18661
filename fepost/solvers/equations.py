"""A body's equations, set up once for any number of loads and supports."""

from functools import cached_property

import numpy as np
from scipy import sparse

from fepost.arrays import Array
from fepost.field.mesh import Mesh
from fepost.solvers.elasticity import Moduli, Solid
from fepost.solvers.multigrid import Multigrid, block_rows, factorise, held
from fepost.solvers.supports import rigid_modes

_FEW_NODES = 500  # of a solid that is factorised sooner than it is iterated on


class Equations:
    def __init__(self, body: Solid, moduli: Moduli) -> None:
        self.body, self.matrix = body, body.stiffness(moduli)

    def add_springs(self, shares: Array) -> None:
        """To the ground, before any solve: (n, width, width) times each node's own stiffness."""
        own = block_rows(self.matrix) == self.matrix.indices
        self.matrix.data[own] += shares * self.matrix.data[own].trace(axis1=1, axis2=2)[:, None, None]

    def forces(self, displacements: Array) -> Array:
        """Both are (n, k, width)."""
        return self._by_node(self.matrix @ self._columns(displacements))

    def solve(self, is_held: Array, forces: Array, tolerance: float = 2e-8) -> Array:
        """The displacements (n, k, width) under those `forces`. They are zero where `is_held`, of the same shape.

        `tolerance` is the error that may be left, relative and in the energy norm.
        """
        found, mesh = np.zeros_like(forces), self.body.mesh
        marks = [is_held[:, case].tobytes() for case in range(forces.shape[1])]
        for mark in dict.fromkeys(marks):
            cases = [case for case, own in enumerate(marks) if own == mark]
            free, columns = ~is_held[:, cases[0]], self._columns(forces[:, cases])
            if mesh.dim == 2 or len(mesh.points) <= _FEW_NODES:
                matrix = held(self.matrix, free).tocsc()
                matrix.eliminate_zeros()
                found[:, cases] = self._by_node(factorise(matrix)(columns * free.reshape(-1, 1)))
            else:
                found[:, cases] = self._by_node(self._multigrid.solve(free, columns, tolerance))
        return found

    @cached_property
    def _multigrid(self) -> Multigrid:
        mesh = self.body.mesh
        return Multigrid(self.matrix, from_corners(mesh), rigid_modes(mesh.points[mesh.corners], 3))

    def _columns(self, by_node: Array) -> Array:
        return by_node.swapaxes(1, 2).reshape(-1, by_node.shape[1])

    def _by_node(self, columns: Array) -> Array:
        return columns.reshape(-1, self.body.width, columns.shape[1]).swapaxes(1, 2)


def from_corners(mesh: Mesh) -> sparse.csr_array:
    """(nodes, corners): linear interpolation."""
    done, number = np.zeros(len(mesh.points), dtype=bool), np.cumsum(mesh.corners) - 1
    rows, columns, weights = [], [], []
    for block in mesh.blocks:
        for node, parents in enumerate(block.type.parents):
            new, first = np.unique(block.nodes[:, node], return_index=True)
            new, first = new[~done[new]], first[~done[new]]
            done[new] = True
            rows.append(np.repeat(new, len(parents)))
            columns.append(number[block.nodes[first][:, parents].ravel()])
            weights.append(np.full(len(rows[-1]), 1 / len(parents)))
    places = np.concatenate(rows).astype(np.int32), np.concatenate(columns).astype(np.int32)
    return sparse.csr_array((np.concatenate(weights), places))
