"""Brings the stress on shells' faces to their nodes, each plate and each side for itself."""

import numpy as np
import scipy

from fepost.arrays import Array, show, sum_by, unit
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.cells import CellType, flat_of, swept
from fepost.field.mesh import fit_to_nodes
from fepost.io.fields.continuum_mesh import Body, Layout
from fepost.io.formats.raw_result import Values

_NEIGHBOUR = 0.05  # the weight of a value from the next cell, beside the cell's own
_SLENDER = 0.02  # values that spread less in one direction than this times the other show no slope along it
_ALIKE = 0.9  # the length of the mean of some faces' normals, above which they are of one sheet


def add_face_stress(stress: Array, body: Body, layout: Layout, parts: list[Values]) -> None:
    """Fill in the shells' rows of `stress` (n, 6)."""
    facets = _Facets(body, layout, parts)
    if facets.has_centre_alone.any():
        facets.extrapolate()
        message = "shells have stress at their centres alone, which is carried to their edges along each plate's slope"
        warn("stress-averaged", f"{message}: ask for it at their corners")
    facets.separate()
    known = np.isfinite(facets.values[:, 0])
    shares = np.bincount(facets.node[known], minlength=len(stress))
    stress[shares > 0] = sum_by(facets.node[known], facets.values[known], len(stress))[shares > 0]
    stress[shares > 0] /= shares[shares > 0, None]
    for part in parts:
        kind, nodes = flat_of(body.blocks[part.block or 0].name), layout.blocks[part.block or 0]
        count = kind.corner_count
        if kind is not kind.linear:
            stress[nodes[:, -count:]] = (stress[nodes[:, :count]] + stress[nodes[:, count : 2 * count]]) / 2


class _Facets:
    """The two faces of each shell. Arrays by use have a row for each node of each."""

    def __init__(self, body: Body, layout: Layout, parts: list[Values]) -> None:
        assert body.stored.walls is not None
        self.points, self.normals = body.stored.points[layout.source], unit(body.stored.walls.offsets)[layout.source]
        uses, facets = [], []
        for part in parts:
            kept = body.blocks[part.block or 0]
            kind, data = flat_of(kept.name), part.data[kept.rows]
            levels = swept(kind)[2]
            nodes = layout.blocks[part.block or 0][:, np.r_[np.flatnonzero(levels == 0), np.flatnonzero(levels == 2)]]
            nodes, data = nodes.reshape(-1, kind.size), data.reshape(2 * len(data), -1, 6)
            sources = np.full(nodes.shape, -1) if part.sources is None else part.sources[kept.rows]
            values = _to_nodes(kind, data.shape[1], part.local) @ data
            uses.append((nodes.ravel(), values.reshape(-1, 6), sources.reshape(len(nodes), -1)[:, : kind.size].ravel()))
            corners = self.points[nodes[:, : kind.corner_count]]
            slopes = kind.linear.gradients(kind.shape.centre[None])[0] @ corners
            facets.append(
                (np.full(len(nodes), kind.size), corners.mean(axis=1), slopes, np.full(len(nodes), data.shape[1]))
            )
        self.node, self.values, self.source = (np.concatenate(column) for column in zip(*uses, strict=True))
        self.sizes, self.centres, self.slopes, places = (np.concatenate(column) for column in zip(*facets, strict=True))
        self.facet, self.has_centre_alone = np.arange(len(self.sizes)).repeat(self.sizes), places == 1
        shape = len(self.sizes), len(self.points)
        self.member = scipy.sparse.csr_array((np.ones(len(self.node)), (self.facet, self.node)), shape=shape)

    def extrapolate(self) -> None:
        """A mean of centres would leave a plate's edge, where the weld is, with the stress of half a cell away."""
        means = sum_by(self.facet, self.values, len(self.sizes)) / self.sizes[:, None]
        wanted = np.flatnonzero(self.has_centre_alone & np.isfinite(means[:, 0]))
        row, other = (self.member[wanted] @ self.member.T).nonzero()
        weights = np.where(wanted[row] == other, 1e6, 1) * np.isfinite(means[other, 0])
        uses, values = self._fitted(wanted, row, self.centres[other], means[other], weights)
        self.values[uses] = values

    def separate(self) -> None:
        """Where the solver has averaged two plates, each one's own stress follows from its other nodes."""
        given = np.flatnonzero(self.source >= 0)
        some = np.zeros(self.source.max() + 2, dtype=np.int64)
        some[self.source[given]] = self.node[given]
        shared = np.isin(self.source, self.source[given][some[self.source[given]] != self.node[given]])
        shared &= np.isfinite(self.values[:, 0])
        if not shared.any():
            return
        sound = np.flatnonzero(~shared & np.isfinite(self.values[:, 0]))
        member = scipy.sparse.csr_array(
            (np.ones(len(sound)), (self.facet[sound], sound)), (len(self.sizes), len(shared))
        )
        wanted = np.unique(self.facet[shared])
        row, use = (self.member[wanted] @ self.member.T @ member).nonzero()
        is_enough = (self.sizes > 4) & (np.diff(member.indptr) >= 3)  # a quadratic cell's own show its slopes
        weights = np.where(self.facet[use] == wanted[row], 1, _NEIGHBOUR * ~is_enough[wanted[row]])
        own = np.full_like(self.values, np.nan)
        uses, fitted = self._fitted(wanted, row, self.points[self.node[use]], self.values[use], weights)
        own[uses] = fitted
        uses, source = np.flatnonzero(shared), np.unique(self.source[shared], return_inverse=True)[1]
        means = sum_by(source, np.c_[own[uses], self.normals[self.node[uses]]], source.max() + 1)
        means = (means / np.bincount(source)[:, None])[source]
        # The solver's mean of one sheet's two halves is right, and only the jump between them is lost.
        rest = (
            np.nan_to_num(self.values[uses] - means[:, :6]) * (np.linalg.norm(means[:, 6:], axis=1) > _ALIKE)[:, None]
        )
        is_lost = np.isnan(own[uses, 0])
        self.values[uses[~is_lost]] = (own[uses] + rest)[~is_lost]
        if is_lost.any():
            place = show(self.points[self.node[uses[is_lost][0]]])
            message = (
                f"the solver has averaged the stress of plates that meet, as at {place}, and one of them has too few "
                "cells to show its own. Mesh finer there, or write each cell's own stress"
            )
            warn("shells", message, "unsafe")
        else:
            message = "the solver has averaged the stress where plates meet, so each one's own is extrapolated to there"
            warn("stress-averaged", message, "note")

    def _fitted(self, wanted: Array, row: Array, places: Array, values: Array, weights: Array) -> tuple[Array, Array]:
        """The uses of the `wanted` facets, and a plane's values there. Each row of the others is a sample for one."""
        slopes = self.slopes[wanted]
        to_local, count = np.linalg.pinv(slopes @ slopes.swapaxes(1, 2), hermitian=True) @ slopes, len(wanted)

        def local(rows: Array, points: Array) -> Array:
            return np.einsum("nij,nj->ni", to_local[rows], points - self.centres[wanted[rows]])

        table, total = np.c_[local(row, places), np.nan_to_num(values)], np.bincount(row, weights, count)
        means = sum_by(row, weights[:, None] * table, count) / np.where(total > 0, total, np.nan)[:, None]
        table = np.nan_to_num(table - means[row])
        moments = np.stack([sum_by(row, (weights * table[:, axis])[:, None] * table, count) for axis in (0, 1)], axis=1)
        spread = np.where(np.abs(moments[:, :, :2]) > 1e-9, moments[:, :, :2], 0)
        gradients = np.linalg.pinv(spread, _SLENDER, hermitian=True) @ moments[:, :, 2:]
        uses = np.flatnonzero(np.isin(self.facet, wanted))
        rows = np.searchsorted(wanted, self.facet[uses])
        offsets = local(rows, self.points[self.node[uses]]) - means[rows, :2]
        return uses, means[rows, 2:] + np.einsum("ni,nic->nc", offsets, gradients[rows])


def _to_nodes(kind: CellType, places: int, local: Array | None) -> Array:
    """(k, q) from a face's stored places."""
    if local is not None:
        return fit_to_nodes(kind, local)
    if places >= kind.size:
        return np.eye(kind.size, places)
    if places not in (1, kind.corner_count):
        raise FepostError(f"it does not say where in a {kind.name} shell its {places} values lie")
    return np.ones((kind.size, 1)) if places == 1 else kind.linear.functions(kind.nodes)
