"""The stiffness equations K u = f of a mesh, set up once for any number of loads and supports."""

from functools import cached_property

import numpy as np
from scipy import sparse

from fepost.arrays import Array
from fepost.field.mesh import Mesh
from fepost.solvers.block_matrices import factorise, is_diagonal_block, uncouple_fixed_dofs
from fepost.solvers.elasticity import Moduli, SolidElements
from fepost.solvers.multigrid import MultigridSolver
from fepost.solvers.supports import rigid_body_modes

# A solid of up to this many nodes is factorised sooner than it is iterated on. The value is a judgement, which affects
# only the speed. A 2-D mesh is always factorised.
_MAX_DIRECT_NODES = 500


class StiffnessEquations:
    """The stiffness matrix of some elements, and the means to solve with it.

    Displacements and forces have the shape (nodes, load cases, degrees of freedom of a node).
    """

    def __init__(self, elements: SolidElements, moduli: Moduli) -> None:
        self.elements = elements
        self.matrix = elements.stiffness(moduli)

    def add_ground_springs(self, relative_stiffness: Array) -> None:
        """Tie the nodes to the ground by springs. This must come before any solve.

        A node's spring is its `relative_stiffness` (nodes, dofs, dofs), times the trace of its own stiffness block.
        """
        on_diagonal = is_diagonal_block(self.matrix)
        nodal_stiffness = self.matrix.data[on_diagonal].trace(axis1=1, axis2=2)
        self.matrix.data[on_diagonal] += relative_stiffness * nodal_stiffness[:, None, None]

    def internal_forces(self, displacements: Array) -> Array:
        """Return the nodal forces K u that hold the mesh at these displacements."""
        return self._from_columns(self.matrix @ self._to_columns(displacements))

    def solve(self, is_fixed: Array, forces: Array, tolerance: float = 2e-8) -> Array:
        """Return the displacements under some forces. They are zero where `is_fixed`, which has the same shape.

        `tolerance` is the relative error, in the energy norm, that an iterative solve may leave.
        """
        displacements = np.zeros_like(forces)
        for cases in _group_by_supports(is_fixed):
            is_free = ~is_fixed[:, cases[0]]
            force_columns = self._to_columns(forces[:, cases])
            displacements[:, cases] = self._from_columns(self._solve_columns(is_free, force_columns, tolerance))
        return displacements

    def _solve_columns(self, is_free: Array, forces: Array, tolerance: float) -> Array:
        """Solve for columns of forces (unknowns, k) that share their supports, by the quicker method for this mesh."""
        mesh = self.elements.mesh
        if mesh.dim == 3 and len(mesh.points) > _MAX_DIRECT_NODES:
            return self._multigrid.solve(is_free, forces, tolerance)
        supported_matrix = uncouple_fixed_dofs(self.matrix, is_free).tocsc()
        supported_matrix.eliminate_zeros()
        solve_directly = factorise(supported_matrix)
        return solve_directly(forces * is_free.reshape(-1, 1))

    @cached_property
    def _multigrid(self) -> MultigridSolver:
        """The iterative solver, which serves every set of supports."""
        mesh = self.elements.mesh
        rigid_modes = rigid_body_modes(mesh.points[mesh.corners], dim=3)
        return MultigridSolver(self.matrix, corner_interpolation(mesh), rigid_modes)

    def _to_columns(self, by_node: Array) -> Array:
        """Rearrange (nodes, k, dofs) as (unknowns, k)."""
        return by_node.swapaxes(1, 2).reshape(-1, by_node.shape[1])

    def _from_columns(self, columns: Array) -> Array:
        """Rearrange (unknowns, k) as (nodes, k, dofs)."""
        return columns.reshape(-1, self.elements.dofs_per_node, columns.shape[1]).swapaxes(1, 2)


def _group_by_supports(is_fixed: Array) -> list[list[int]]:
    """Return the load cases in groups that have the same supports, and so can share a factorisation."""
    cases_by_supports: dict[bytes, list[int]] = {}
    for case in range(is_fixed.shape[1]):
        cases_by_supports.setdefault(is_fixed[:, case].tobytes(), []).append(case)
    return list(cases_by_supports.values())


def corner_interpolation(mesh: Mesh) -> sparse.csr_array:
    """Return the matrix (nodes, corners) that interpolates linearly from the corner nodes to all nodes.

    Its columns are the corners' linear shape functions. Unlike the quadratic ones, they are nowhere negative.
    """
    corner_numbers = np.cumsum(mesh.corners) - 1
    is_done = np.zeros(len(mesh.points), dtype=bool)
    rows = []
    columns = []
    weights = []
    for block in mesh.blocks:
        # Each local node lies midway between its parent corners. A node takes them from the first cell that has it.
        for local_node, parent_corners in enumerate(block.type.parents):
            nodes, first_cells = np.unique(block.nodes[:, local_node], return_index=True)
            is_new = ~is_done[nodes]
            is_done[nodes] = True
            parent_nodes = block.nodes[first_cells[is_new]][:, parent_corners].ravel()
            rows.append(np.repeat(nodes[is_new], len(parent_corners)))
            columns.append(corner_numbers[parent_nodes])
            weights.append(np.full(len(parent_nodes), 1 / len(parent_corners)))
    row_indices = np.concatenate(rows).astype(np.int32)
    column_indices = np.concatenate(columns).astype(np.int32)
    return sparse.csr_array((np.concatenate(weights), (row_indices, column_indices)))
