"""Points and cells, with the geometry and the face topology that follow from them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fepost.arrays import Array, as_points, chunks, dot, sum_by, unit
from fepost.errors import FepostError, unknown
from fepost.field.cells import CELL_TYPES, CellType

MAX_FACES = 6


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one type. `start` is the first one's number in the whole mesh."""

    type: CellType
    nodes: Array  # (m, k)
    start: int = 0

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def numbers(self) -> Array:
        return np.arange(self.start, self.start + len(self))


class Mesh:
    """Solid cells, or 2-D cells that lie in one plane. Cells may be numbered either way round.

    twins: (n,) for each node its first copy. Cells that meet at copies of the same nodes are neighbours.
    """

    def __init__(self, points: ArrayLike, cells: Mapping[str, ArrayLike], twins: Array | None = None) -> None:
        self.points, self.twins = as_points(points), twins
        self.blocks: list[Block] = []
        self.cell_count = 0
        for name, connectivity in cells.items():
            if name not in CELL_TYPES:
                raise unknown("cell type", name, CELL_TYPES)
            nodes = np.asarray(connectivity, dtype=np.int64)
            if not nodes.size:
                continue
            if nodes.ndim != 2 or nodes.shape[1] != CELL_TYPES[name].size:
                raise FepostError(f"{name} cells must have the shape (m, {CELL_TYPES[name].size}), not {nodes.shape}")
            if nodes.min() < 0 or nodes.max() >= len(self.points):
                raise FepostError(f"a {name} cell names a node that the mesh does not have")
            self.blocks.append(Block(CELL_TYPES[name], nodes, self.cell_count))
            self.cell_count += len(nodes)
        dims = {block.type.dim for block in self.blocks}
        if dims not in ({2}, {3}):
            raise FepostError("a mesh needs solid cells alone, or 2-D cells alone")
        self.dim = dims.pop()
        self.used = np.zeros(len(self.points), dtype=bool)
        for block in self.blocks:
            self.used[block.nodes] = True
        used = self.points[self.used]
        self.bounds = np.array([used.min(axis=0), used.max(axis=0)])
        self.extent = float(np.linalg.norm(self.bounds[1] - self.bounds[0]))
        # How far a node may be from a plane and still lie in it: ASCII results keep six digits.
        digits = 1e-6 * self.extent + 6e-6 * float(np.abs(self.bounds).max())
        self.tolerance = float(np.clip(self._small_edge() / 10, digits / 100, digits))  # no whole cell lies in a plane
        self.origin = used.mean(axis=0)
        self.normal = self._plane_normal(used - self.origin, digits) if self.dim == 2 else None

    @property
    def cells(self) -> dict[str, Array]:
        return {block.type.name: block.nodes for block in self.blocks}

    def _small_edge(self) -> float:
        edges = np.concatenate([np.diff(self.points[block.nodes[:, :2]], axis=1)[:, 0] for block in self.blocks])
        return float(np.sqrt(dot(edges, edges).min(initial=np.inf, where=edges.any(axis=1))))

    def _plane_normal(self, offsets: Array, digits: float) -> Array:
        normal = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
        if np.abs(offsets @ normal).max() > 10 * digits:
            raise FepostError("the 2-D cells do not lie in one plane: shells cannot be assessed, use a solid model")
        return normal * np.sign(normal[np.abs(normal).argmax()])

    def flatten(self, points: Array) -> Array:
        """The points themselves or, for a 2-D mesh, their projections onto its plane."""
        return points if self.normal is None else self.origin + self.flatten_vectors(points - self.origin)

    def flatten_vectors(self, vectors: Array) -> Array:
        return vectors if self.normal is None else vectors - np.outer(vectors @ self.normal, self.normal)

    def pieces(self, size: int = 20_000) -> Iterator[Block]:
        """The blocks, cut short enough for arrays with many numbers a cell."""
        for block in self.blocks:
            for part in chunks(len(block), size):
                yield Block(block.type, block.nodes[part], block.start + part.start)

    def rows_by_block(self, cells: Array) -> Iterator[tuple[Block, Array]]:
        """For each block, the positions in `cells` that belong to it."""
        for block in self.blocks:
            rows = np.flatnonzero((cells >= block.start) & (cells < block.start + len(block)))
            if rows.size:
                yield block, rows

    def by_block(self, cells: Array) -> Iterator[tuple[Block, Array, Array]]:
        """The same, with those cells' nodes."""
        for block, rows in self.rows_by_block(cells):
            yield block, rows, block.nodes.take(cells[rows] - block.start, axis=0)

    def jacobians(self, gradients: Array, coordinates: Array) -> Array:
        """(..., 3, 3) with rows dx/dξ, from (..., dim, k) and (..., k, 3). A 2-D cell's third row is the normal."""
        tangents = gradients @ coordinates
        if self.normal is None:
            return tangents
        return np.concatenate([tangents, np.broadcast_to(self.normal, (*tangents.shape[:-2], 1, 3))], axis=-2)

    def determinants(self, cell_type: CellType, nodes: Array, local: Array) -> Array:
        """(m, q) Jacobian determinants of m cells at q local points."""
        return determinant(self.jacobians(cell_type.gradients(local), self.points[nodes][:, None]))

    def quality(self, cells: Array | None = None) -> Array:
        """Least over largest Jacobian determinant of each cell: 1 if undistorted, 0 or less if it folds over."""
        values = []
        some = [] if cells is None else [Block(block.type, nodes) for block, _, nodes in self.by_block(np.sort(cells))]
        for block in some or self.pieces(5000):
            shape = block.type.shape
            found = self.determinants(block.type, block.nodes, shape.centre + 0.999 * (shape.lattice(3) - shape.centre))
            found *= np.sign(found.sum(axis=1, keepdims=True))
            values.append(found.min(axis=1) / np.maximum(found.max(axis=1), 1e-300))
        return np.concatenate(values)

    def cells_at(self, node: int) -> Array:
        return np.concatenate([block.numbers[(block.nodes == node).any(axis=1)] for block in self.blocks])

    def nodes_of(self, cells: Array) -> Array:
        """(n,) whether a node belongs to any of the cells that a mask (cells,) marks."""
        marked = np.zeros(len(self.points), dtype=bool)
        for block in self.blocks:
            marked[block.nodes[cells[block.numbers]]] = True
        return marked

    def cells_where(self, nodes: Array, every: bool = False) -> Array:
        """(cells,) whether any, or every, node of a cell is marked in a mask (n,)."""
        return np.concatenate([(np.all if every else np.any)(nodes[block.nodes], axis=1) for block in self.blocks])

    def edge_lengths(self, cells: Array) -> tuple[Array, Array]:
        """The shortest edge that has not collapsed, and the longest, of each of the cells with these numbers."""
        shortest, longest = np.empty((2, len(cells)))
        for block, rows, nodes in self.by_block(cells):
            ends = self.points[nodes[:, np.array(block.type.shape.edges)]]
            lengths = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=-1)
            longest[rows] = lengths.max(axis=1)
            shortest[rows] = np.where(lengths > 0, lengths, longest[rows, None]).min(axis=1)
        return shortest, longest

    @cached_property
    def corners(self) -> Array:
        """(n,) whether a node is a corner of some cell."""
        marked = np.zeros(len(self.points), dtype=bool)
        for block in self.blocks:
            marked[block.nodes[:, : block.type.corner_count]] = True
        return marked

    @cached_property
    def home(self) -> Array:
        """(n,) one of the cells at each node; -1 where there is none."""
        cells = np.full(len(self.points), -1)
        for block in self.blocks:
            cells[block.nodes] = block.numbers[:, None]
        return cells

    @cached_property
    def neighbours(self) -> Array:
        """(cells, 6): the cell across each face; -1 on the boundary; -2 where there is no face or it has collapsed."""
        # A face's key is the sum of a random 64-bit label of each distinct corner: one sort then pairs all faces.
        labels = np.random.default_rng(0).integers(0, 2**64, len(self.points), dtype=np.uint64)
        labels = labels if self.twins is None else labels[self.twins]
        keys, slots = [], []
        for block in self.blocks:
            for face, corners in enumerate(block.type.shape.faces):
                nodes = block.nodes[:, corners]
                distinct = nodes != np.roll(nodes, 1, axis=1)
                real = distinct.sum(axis=1) >= self.dim
                keys.append((labels[nodes] * distinct).sum(axis=1, dtype=np.uint64)[real])
                slots.append(block.numbers[real] * MAX_FACES + face)
        key = np.concatenate(keys)
        order = np.argsort(key)
        key, slot = key[order], np.concatenate(slots)[order]
        across = np.full(self.cell_count * MAX_FACES, -2, dtype=np.int32)
        across[slot] = -1
        pair = np.flatnonzero(key[1:] == key[:-1])
        across[slot[pair]], across[slot[pair + 1]] = slot[pair + 1] // MAX_FACES, slot[pair] // MAX_FACES
        return across.reshape(-1, MAX_FACES)


def average_at_nodes(count: int, values: list[tuple[Array, Array]]) -> Array:
    """(count, c) means from pairs of nodes (m, k) and their values (m, k, c). NaN where no cell gives one."""
    total, shares = np.zeros((count, values[0][1].shape[-1])), np.zeros(count)
    for nodes, at_nodes in values:
        known = np.isfinite(at_nodes).all(axis=-1)
        total += sum_by(nodes[known], at_nodes[known], count)
        shares += np.bincount(nodes[known], minlength=count)
    return total / np.where(shares > 0, shares, np.nan)[:, None]


def node_links(groups: list[Array], count: int) -> "scipy.sparse.csr_array":
    """(count, count): which nodes share a row of any of the (m, k) arrays."""
    starts = np.r_[0, np.concatenate([np.full(len(nodes), nodes.shape[1]) for nodes in groups]).cumsum()]
    columns = np.concatenate([nodes.ravel() for nodes in groups]).astype(np.int32)
    member = scipy.sparse.csr_array(
        (np.ones(len(columns), bool), columns, starts.astype(np.int32)), (len(starts) - 1, count)
    )
    return (member.T @ member).tocsr()


def determinant(matrices: Array) -> Array:
    return dot(matrices[..., 0, :], np.cross(matrices[..., 1, :], matrices[..., 2, :]))


def inverse(matrices: Array) -> Array:
    """Inverses of (..., 3, 3) matrices; zero for a singular one, such as at the tip of a collapsed cell."""
    first, second, third = matrices[..., 0, :], matrices[..., 1, :], matrices[..., 2, :]
    adjugate = np.stack([np.cross(second, third), np.cross(third, first), np.cross(first, second)], axis=-1)
    det = dot(first, adjugate[..., 0])
    return adjugate / np.where(np.abs(det) > 1e-290, det, np.inf)[..., None, None]


def fit_to_nodes(cell_type: CellType, local: Array, weights: Array | None = None) -> Array:
    """(k, q) matrix that takes values at q points inside a cell to its nodes, by a least-squares linear fit."""
    root = np.ones(len(local)) if weights is None else np.sqrt(weights)
    for basis in (cell_type.linear.functions, lambda points: np.c_[points, np.ones(len(points))]):
        design = basis(local) * root[:, None]
        if np.linalg.matrix_rank(design, tol=1e-8) == design.shape[1]:
            return basis(cell_type.nodes) @ np.linalg.pinv(design) * root
    return np.full((cell_type.size, len(local)), 1 / len(local))


def perpendiculars(direction: Array) -> Array:
    """(2, 3) unit vectors normal to a unit vector and to each other."""
    first = unit(np.cross(direction, np.eye(3)[np.abs(direction).argmin()]))
    return np.array([first, np.cross(direction, first)])
