"""Tells the solids that CalculiX made of shells and beams, where there is no deck to say so.

CalculiX sets three numbers in a row aside for each node of a shell, from one face to the other, and eight for each
node of a beam. The pattern, with the numbers that it leaves unused, is not one that a mesher makes.
"""

import numpy as np

from fepost.arrays import Array
from fepost.io.formats.stored import Stored

_ACROSS = {"hex8": 4, "hex20": 4, "wedge6": 3, "wedge15": 3}  # corners on each face of a shell
_FLAT = 1e-4  # the relative difference between a plane element's two faces that rounding explains


def expanded_cells(stored: Stored, ids: Array) -> tuple[Array, Array]:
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


def _are_plane(stored: Stored, bottom: Array, top: Array) -> bool:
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
