"""The solids that CalculiX made of shells and beams: tells them where no deck does, and takes shells back.

CalculiX sets three numbers in a row aside for each node of a shell, from one face to the other, and eight for each
node of a beam. The pattern, with the numbers that it leaves unused, is not one that a mesher makes.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from fepost.arrays import Array, components
from fepost.io.formats.raw_result import Load, RawResult, Values, changed, regrouped

_ACROSS = {"hex8": 4, "hex20": 4, "wedge6": 3, "wedge15": 3}  # corners on each face of a shell
_FLAT = 1e-4  # the relative difference between a plane element's two faces that rounding explains
# Each solid's shell, and where the nodes of its bottom and its top stand in a .frd.
_SHELLS = {
    "hex8": ("quad4", [[0, 1, 2, 3], [4, 5, 6, 7]]),
    "wedge6": ("tri3", [[0, 1, 2], [3, 4, 5]]),
    "hex20": ("quad8", [[0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 16, 17, 18, 19]]),
    "wedge15": ("tri6", [[0, 1, 2, 6, 7, 8], [3, 4, 5, 12, 13, 14]]),
}
_NUMBERS = 3  # of one line through a wall
_OFFSET, _PARALLEL = 1.01, 0.01  # the largest offset that is sought, in thicknesses; and an angle that is rounding
_IN_A_ROW = 40  # the numbers that one node of the deck is given lie no further apart


def as_mid_surfaces(stored: RawResult, cells: Array, ids: Array, digits: int | None) -> RawResult:
    """Those of these shells that were expanded. A node of the mid-surface takes the place of one on the bottom."""
    marked = np.isin(np.arange(stored.starts[-1]), cells)
    marked &= np.repeat([name in _SHELLS for name, _ in stored.blocks], np.diff(stored.starts)).astype(bool)
    if not marked.any():
        return stored
    stored, blocks = regrouped(replace(stored, shells=stored.shells[~marked[stored.shells]]), marked)
    faces = {block: stored.blocks[block][1][:, _SHELLS[stored.blocks[block][0]][1]] for block in blocks}
    points = stored.points.copy()
    for block, nodes in faces.items():
        bottom, top = stored.points[nodes[:, 0]], stored.points[nodes[:, 1]]
        points[nodes[:, 0]], stored.thickness[block] = (bottom + top) / 2, np.linalg.norm(top - bottom, axis=2)
    middles = np.unique(np.concatenate([nodes[:, 0].ravel() for nodes in faces.values()]))
    # Where plates meet, each has nodes of its own, about one place and with numbers in a row.
    reach = 2 * 10.0 ** (np.ceil(np.log10(np.abs(points[middles]).max())) - (digits or 7))
    pairs = middles[cKDTree(points[middles]).query_pairs(reach, output_type="ndarray")]
    pairs, first = pairs[np.abs(np.diff(ids[pairs]))[:, 0] <= _IN_A_ROW], np.arange(len(points))
    np.minimum.at(first, pairs[:, 1], pairs[:, 0])
    for block, nodes in faces.items():
        stored.blocks[block] = _SHELLS[stored.blocks[block][0]][0], first[nodes[:, 0]]
    columns = np.unique(np.vstack([nodes.swapaxes(1, 2).reshape(-1, 2) for nodes in faces.values()]), axis=0)
    same = _same_nodes(stored.points[columns], ids[columns].min(axis=1), first[columns[:, 0]], len(points), reach)
    changes = {"STRESS": partial(_with_faces, faces), "PE": partial(_with_faces, faces)}
    changes["DISP"] = partial(_without, middles)
    for step in stored.steps:
        step.quantities = [changed(one, changes[one.name]) if one.name in changes else one for one in step.quantities]
    return replace(stored, points=points, digits=digits, same_nodes=same)


def _same_nodes(ends: Array, numbers: Array, nodes: Array, count: int, reach: float) -> Array:
    """With an OFFSET the middles part, but the lines `ends` (c, 2, 3) through the walls still cross at the node."""
    order = np.argsort(numbers, kind="stable")
    pairs = np.flatnonzero(np.diff(numbers[order]) <= _NUMBERS)
    one, other = order[pairs], order[pairs + 1]
    spans = np.stack([ends[one, 1] - ends[one, 0], ends[other, 0] - ends[other, 1]], axis=-1)
    gaps = (ends[other] - ends[one]).mean(axis=1)[..., None]
    offsets = np.linalg.pinv(spans, _PARALLEL) @ gaps
    meets = (np.abs(spans @ offsets - gaps).max(axis=(1, 2)) < 5 * reach) & (np.abs(offsets).max(axis=(1, 2)) < _OFFSET)
    labels = components(count, nodes[one[meets]], nodes[other[meets]])
    return np.unique(labels, return_index=True)[1][labels]


def _with_faces(faces: dict[int, Array], load: Load) -> list[Values]:
    whole, rows = load()[0], {block: nodes.reshape(len(nodes), -1) for block, nodes in faces.items()}
    return [whole, *(Values(block, whole.data[nodes, 0], sources=nodes) for block, nodes in rows.items())]


def _without(nodes: Array, load: Load) -> list[Values]:
    data = load()[0].data.copy()
    data[nodes] = np.nan
    return [Values(None, data)]


def expanded_cells(stored: RawResult, ids: Array) -> tuple[Array, Array]:
    """The numbers of the shells and of the beams."""
    shells, beams = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.int64)]
    for (name, nodes), start in zip(stored.blocks, stored.starts, strict=False):
        if name not in _ACROSS:
            continue
        count, numbers = _ACROSS[name], ids[nodes]
        # The middle number is used only at the corners of a quadratic shell.
        first = 0 if nodes.shape[1] == 2 * count else 2 * count
        rows = np.flatnonzero((numbers[:, count : 2 * count] - numbers[:, :count] == 2).all(axis=1))
        rows = rows[~np.isin(numbers[rows, first] + 1, ids)]
        if len(rows) and not _are_plane(stored, nodes[rows, :count], nodes[rows, count : 2 * count]):
            shells.append(start + rows)
        if count == 4:
            ends = numbers[:, [[0, 3, 7, 4], [1, 2, 6, 5]]]
            rows = np.flatnonzero((np.diff(ends) == 1).all(axis=(1, 2)))
            beams.append(start + rows[~np.isin(numbers[rows, first] + 4, ids)])
    return np.concatenate(shells), np.concatenate(beams)


def _are_plane(stored: RawResult, bottom: Array, top: Array) -> bool:
    """Plane elements are expanded like shells, but lie about z = 0 with the same stress on both faces."""
    below, above = stored.points[bottom], stored.points[top]
    if np.abs(below - above * [1, 1, -1]).max() > _FLAT * np.abs(above).max():
        return False
    for step in stored.steps:
        for quantity in step.quantities:
            if quantity.is_stress:
                stress = np.nan_to_num(quantity.load()[0].data[:, 0])
                if (
                    np.abs(stress[bottom] - stress[top] * [1, 1, 1, 1, -1, -1]).max()
                    > 10 * _FLAT * np.abs(stress).max()
                ):
                    return False
    return True
