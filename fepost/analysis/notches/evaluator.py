"""Outcomes at any of a part's sites."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.analysis.notch_life import solve_distances
from fepost.arrays import Array, chunks
from fepost.damage.critical_plane.bounds import NormTable
from fepost.damage.model import Judge, blank, worst_of
from fepost.loads.loaded_field import LoadedField
from fepost.locations.locations import Sites

_DIGITS = 1e-5  # tensors that agree this well are counted once


@dataclass(frozen=True, eq=False)
class Found:
    """A site with its exact outcome by each method."""

    row: int
    by_method: dict[str, Array]  # one OUTCOME each
    judge: Judge

    @cached_property
    def worst(self) -> Array:
        return worst_of([one[None] for one in self.by_method.values()])[0]

    @property
    def method(self) -> str:
        """The one that gives the `worst`."""
        return next(name for name, one in self.by_method.items() if one["stress"] == self.worst["stress"])


class Examiner:
    """Outcomes at any of the sites, each by its own material."""

    def __init__(self, sites: Sites, loading: LoadedField, judges: Sequence[Judge], owner: Array) -> None:
        self.sites, self.loading, self.judges, self.owner = sites, loading, judges, owner
        self.table: NormTable | None = None
        self._counted: dict[tuple[Judge, bool, bytes], Array] = {}

    def outcomes(self, rows: Array, method: str, bound: bool = False, exact: bool = False) -> Array:
        found = blank(len(rows))
        for index, judge in enumerate(self.judges):
            own = np.flatnonzero(self.owner[rows] == index)
            for part in chunks(len(own), 10_000):
                found[own[part]] = self._by_one(judge, rows[own[part]], method, bound, exact)
        return found

    def found(self, rows: Sequence[int], methods: Sequence[str]) -> list[Found]:
        outcomes = {method: self.outcomes(np.array(rows, dtype=np.int64), method, exact=True) for method in methods}
        return [
            Found(row, {method: one[index] for method, one in outcomes.items()}, self.judges[self.owner[row]])
            for index, row in enumerate(rows)
        ]

    def tensors(self, rows: Array, method: str, distances: Array, fine: bool = False) -> tuple[Array, Array]:
        """(n, k, 6), and (n,) whether the wall is thinner than the path."""
        read_out = self.sites.read_out(rows, method, np.nan_to_num(distances), fine)
        tensors = self.loading.unit_tensors(read_out(self.loading.stresses))
        tensors[np.isnan(distances)] = np.nan
        return tensors, read_out.thin | np.isnan(distances)

    def _by_one(self, judge: Judge, rows: Array, method: str, bound: bool, exact: bool) -> Array:
        def at(distances: Array, among: Array | slice = slice(None)) -> Array:
            tensors, thin = self.tensors(rows[among], method, distances, exact)
            once = judge.counts_each_site and not bound
            found = self._each_once(judge, tensors, exact) if once else judge(tensors, self.table, bound, exact)
            found["distance"], found["thin"] = distances, thin
            return found

        distances = solve_distances(lambda trial, among: at(trial, among)["life"], len(rows), judge.material)
        found = at(distances)
        if (other := np.flatnonzero(distances != judge.margin_distance)).size:
            found["usage"][other] = at(np.full(len(other), judge.margin_distance), other)["usage"]
        return found

    def _each_once(self, judge: Judge, tensors: Array, exact: bool) -> Array:
        """On a prismatic or uniformly stressed part, many sites have one stress."""
        size = np.maximum(np.abs(np.nan_to_num(tensors)).max(axis=(1, 2)), 1e-300)[:, None]
        marks = (np.c_[tensors.reshape(len(size), -1) / size, np.log(size)] / _DIGITS).round() + 0.0
        keys = [(judge, exact, mark.tobytes()) for mark in marks]
        new = {key: row for row, key in enumerate(keys) if key not in self._counted}
        self._counted |= zip(new, judge(tensors[list(new.values())], self.table, exact=exact), strict=True)
        return np.array([self._counted[key] for key in keys])
