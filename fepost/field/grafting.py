"""Puts halved cells into a field in their parents' place. They meet the cells around them as tied faces do."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from fepost.arrays import Array
from fepost.field.assembly import Supports
from fepost.field.boundary import unpacked
from fepost.field.mesh import MAX_FACES
from fepost.field.patches import Patch
from fepost.field.splitting import Split
from fepost.field.stress_field import StressField


@dataclass(frozen=True, eq=False)
class Graft:
    field: StressField  # with the old stress, interpolated
    nodes: Array  # the new number of each of the split's nodes; the old nodes keep theirs
    parents: Array  # (cells,) in the old mesh
    halved: Array  # (cells,) whether each is new

    def values(self, old: Array, new: Array) -> Array:
        """For all nodes, from those of the old mesh and those of the split."""
        whole = np.concatenate([old, np.empty((len(self.field.points) - len(old), *old.shape[1:]))])
        whole[self.nodes] = new
        return whole


def graft(field: StressField, patch: Patch, split: Split) -> Graft:
    """`split` is of the patch's mesh."""
    mesh, assembly, count, weights = field.mesh, field.assembly, len(field.points), split.weights
    is_new = np.diff(weights.indptr) > 1
    nodes = np.where(is_new, count + is_new.cumsum() - 1, patch.nodes[weights.indices[weights.indptr[:-1]]])
    added = weights[is_new]
    added = scipy.sparse.csr_array(
        (added.data, patch.nodes[added.indices], added.indptr), shape=(added.shape[0], count)
    )

    def extended(values: Array) -> Array:
        return np.concatenate([values, added @ values])

    def with_between(marked: Array) -> Array:
        """Those nodes, and the new ones that lie among them alone."""
        others = ~np.isin(np.arange(count), marked)
        return np.r_[marked, count + np.flatnonzero(abs(added) @ others == 0)]

    kept = np.delete(np.arange(mesh.cell_count), patch.cells)
    groups: dict[str, list[tuple[Array, Array, Array]]] = {}
    for block, rows, own in mesh.by_block(kept):
        groups[block.type.name] = [(own, kept[rows], np.broadcast_to(np.arange(MAX_FACES), (len(rows), MAX_FACES)))]
    for block in split.mesh.blocks:
        origin = patch.cells[split.parents[block.numbers]], split.sides[block.numbers]
        groups.setdefault(block.type.name, []).append((nodes[block.nodes], *origin))
    parents, sides = (np.concatenate([one[at] for own in groups.values() for one in own]) for at in (1, 2))

    parts = {
        part: replace(part, cells=np.flatnonzero(np.isin(parents, part.cells)))
        for part in (*field.parts, *assembly.selected)
    }
    supports, shells = assembly.supports, assembly.shells
    if supports is not None:
        held = with_between(supports.nodes)
        axes = np.zeros((count, 3, 3))
        axes[supports.nodes] = supports.axes
        # A new node is held as the least held of the nodes that it lies between.
        sources = added[held[len(supports.nodes) :] - count]
        sources.data = 4.0 - axes.any(axis=2).sum(axis=1)[sources.indices]
        like = sources.argmax(axis=1) if sources.shape[0] else np.zeros(0, dtype=np.int64)
        supports = Supports(held, axes[np.r_[supports.nodes, like]], with_between(supports.loaded))
    assembly = replace(
        assembly,
        parts=tuple(parts[part] for part in field.parts),
        selected=tuple(parts[part] for part in assembly.selected),
        twins=None if assembly.twins is None else np.r_[assembly.twins, count + np.arange(added.shape[0])],
        media=None if assembly.media is None else assembly.media[parents],
        supports=supports,
        rounding=None if assembly.rounding is None else np.abs(extended(assembly.rounding)),
        shells=shells
        and replace(
            shells,
            cells=shells.cells[parents],
            middles=np.r_[shells.middles, np.full(added.shape[0], -1)],
            offsets=extended(shells.offsets),
        ),
    )
    if assembly.rounding is not None:
        assembly.rounding[nodes] /= 2  # the faces' slopes are in no more doubt than their parents'
    grafted = StressField(
        extended(field.points),
        {name: np.vstack([one[0] for one in own]) for name, own in groups.items()},
        extended(field.stress),
        symmetry=field.symmetry,
        axisymmetric=field.axisymmetric,
        held=None if field.held is None else with_between(field.held),
        assembly=assembly,
    )
    inner = (mesh.neighbours >= 0) | (assembly.joined is not None and unpacked(assembly.joined))
    joined = (grafted.mesh.neighbours == -1) & inner[parents[:, None], sides]
    grafted.assembly = replace(assembly, joined=(joined << np.arange(MAX_FACES)).sum(axis=1).astype(np.uint8))
    return Graft(grafted, nodes, parents, np.isin(parents, patch.cells))
