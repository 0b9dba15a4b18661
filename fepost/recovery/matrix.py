"""A weighted mean of the stress at some points, as a sparse matrix that serves any number of load cases."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fepost.arrays import Array
from fepost.field.stress_field import StressField
from fepost.field.tensors import rotated
from fepost.field.unfolding import turns_about_y
from fepost.recovery.focus_path import REACH
from fepost.recovery.lines import graded_rule

_NO_SAY = 1e-7  # on a cell's face, the nodes off that face weigh no more than this, and may lack a stress


@dataclass(frozen=True, eq=False)
class ReadOut:
    """A point beyond a mirror or round an axis sees the mesh's tensors turned, so there is a matrix for each turn."""

    terms: list[tuple[sparse.csr_array, Array]]  # (sites, nodes), and the turn (6, 6)
    known: Array  # (sites,) the path stays in the material far enough
    thin: Array  # (sites,) it leaves the material before its end

    def __call__(self, stresses: Array) -> Array:
        """(sites, k, 6) from (nodes, k, 6); NaN where the path is not `known`, or meets no stress."""
        found = np.zeros((len(self.known), *stresses.shape[1:]))
        for matrix, turn in self.terms:
            found += (matrix @ stresses.reshape(len(stresses), -1)).reshape(found.shape) @ turn
        found[~self.known] = np.nan
        return found


def under_surface(
    field: StressField, starts: Array, inward: Array, homes: Array, method: str, distances: Array, fine: bool = False
) -> ReadOut:
    """The tensor by the point or the line method, for critical `distances` (sites,). A mean is over material alone."""
    if method == "point":  # the earlier points only watch for a gap on the way
        fractions, weights = np.array([1 / 3, 2 / 3, 1]), np.array([0.0, 0, 1])
    else:
        fractions, weights = graded_rule(40, 3) if fine else graded_rule(5, 3, 2.5)
        fractions, weights = np.r_[fractions, 1], np.r_[weights, 0]
    depths = REACH[method] * fractions
    points = starts[:, None] + (distances[:, None] * depths)[..., None] * inward[:, None]
    folded, mirrored = field.fold(points.reshape(-1, 3))
    located = field.locate(folded, homes.repeat(len(depths)))
    inside = np.logical_and.accumulate(located.cells.reshape(-1, len(depths)) >= 0, axis=1)
    shares = weights * inside
    shares = (shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)).ravel()
    used = np.flatnonzero(shares)
    turns, which = _turns(field, points.reshape(-1, 3)[used], {axis: rows[used] for axis, rows in mirrored.items()})
    terms = []
    for index, turn in enumerate(turns):
        own = used[which == index]
        for block, rows, nodes in field.mesh.by_block(located.cells[own]):
            functions = block.type.functions(located.local[own[rows]])
            row, column = np.nonzero(np.abs(functions) > _NO_SAY)
            entries = functions[row, column] * shares[own[rows[row]]]
            places = own[rows[row]] // len(depths), nodes[row, column]
            matrix = sparse.csr_array((entries, places), shape=(len(starts), len(field.points)))
            terms.append((matrix, rotated(np.eye(6), turn)))
    return ReadOut(terms, inside[:, np.searchsorted(depths, REACH["point"])], ~inside[:, -1])


def _turns(field: StressField, points: Array, mirrored: dict[int, Array]) -> tuple[list[Array], Array]:
    """The distinct maps (3, 3) from the mesh to these points of the whole part, and which is each point's."""
    angles = np.arctan2(points[:, 2], points[:, 0]).round(6) if field.axisymmetric else np.zeros(len(points))
    keys = angles + 10.0 * sum(rows * 2**axis for axis, rows in mirrored.items())
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    turns = []
    for first in firsts:
        flips = [-1 if axis in mirrored and mirrored[axis][first] else 1 for axis in range(3)]
        turns.append(turns_about_y(angles[[first]])[0] * flips)
    return turns, which
