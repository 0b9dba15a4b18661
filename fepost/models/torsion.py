"""St Venant's torsion of a section of any shape, by finite elements.

Under a unit twist and with a unit shear modulus, the shear stress in the section is

    τ = ∇ψ + (-y, x)

where the warping function ψ makes ∫ ∇v · τ dA vanish for every test function v. The torque is ∫ τ · (-y, x) dA.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fepost.arrays import Array, determinant, inverse
from fepost.field.mesh import Block, Mesh
from fepost.field.splitting import split_cells

# The section's cells are halved until there are this many. A rectangle's largest shear stress is then right to 0.1%.
_LEAST_CELL_COUNT = 1000

# Any constant may be added to the warping function. This small term on the diagonal chooses one.
_REGULARISATION = 1e-10


@dataclass(frozen=True, eq=False)
class _SamplingPoints:
    """The q points in each of m cells of one type: the Gauss points, and then the k nodes.

    The nodes have no area. They are there because the shear stress is largest on the section's edge.
    """

    nodes: Array  # (m, k)
    gradients: Array  # (m, q, 2, k): the gradients of the shape functions.
    areas: Array  # (m, q)
    rotation: Array  # (m, q, 2): the vector (-y, x).


def torsion_section_modulus(mesh: Mesh) -> float:
    """Return the torque over the largest shear stress, in mm³, of a section that is meshed in the plane z = 0."""
    while mesh.cell_count < _LEAST_CELL_COUNT:
        mesh = split_cells(mesh, np.arange(mesh.cell_count)).mesh
    samples_by_block = [_sampling_points(mesh, block) for block in mesh.blocks]
    warping = _solve_warping_function(samples_by_block, len(mesh.points))

    torque = 0.0
    largest_shear = 0.0
    for samples in samples_by_block:
        shear = np.einsum("mqia,ma->mqi", samples.gradients, warping[samples.nodes]) + samples.rotation
        torque += np.einsum("mq,mqi,mqi->", samples.areas, shear, samples.rotation)
        largest_shear = max(largest_shear, np.linalg.norm(shear, axis=-1).max())
    return float(torque / largest_shear)


def _sampling_points(mesh: Mesh, block: Block) -> _SamplingPoints:
    """Evaluate the geometry of a block's cells at their Gauss points and their nodes."""
    cell_type = block.type
    gauss_points, gauss_weights = cell_type.shape.gauss(3)
    local = np.vstack([gauss_points, cell_type.nodes])
    weights = np.concatenate([gauss_weights, np.zeros(cell_type.size)])

    coordinates = mesh.points[block.nodes]
    local_gradients = cell_type.gradients(local)
    jacobians = mesh.jacobians(local_gradients, coordinates[:, None])
    positions = cell_type.functions(local) @ coordinates
    return _SamplingPoints(
        nodes=block.nodes,
        gradients=inverse(jacobians)[..., :2, :2] @ local_gradients,
        areas=np.abs(determinant(jacobians)) * weights,
        rotation=np.cross([0, 0, 1], positions)[..., :2],
    )


def _solve_warping_function(samples_by_block: list[_SamplingPoints], node_count: int) -> Array:
    """Return the warping function (n,) at the nodes."""
    matrix = sparse.csr_array((node_count, node_count))
    right_hand_side = np.zeros(node_count)
    for samples in samples_by_block:
        nodes_per_cell = samples.nodes.shape[1]
        cell_matrices = np.einsum("mq,mqia,mqib->mab", samples.areas, samples.gradients, samples.gradients)
        rows = samples.nodes.repeat(nodes_per_cell, axis=1).ravel()
        columns = np.tile(samples.nodes, nodes_per_cell).ravel()
        matrix += sparse.csr_array((cell_matrices.ravel(), (rows, columns)), shape=matrix.shape)

        cell_vectors = np.einsum("mq,mqia,mqi->ma", samples.areas, samples.gradients, samples.rotation)
        np.subtract.at(right_hand_side, samples.nodes, cell_vectors)
    matrix = matrix + _REGULARISATION * sparse.eye_array(node_count)
    return spsolve(matrix.tocsc(), right_hand_side)
