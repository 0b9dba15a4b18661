"""Assess every site, then rank them and gather them into distinct spots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Array, chunks
from fepost.assess.tcd import solve_distances
from fepost.engine.bounds import NormTable
from fepost.engine.histories import Histories
from fepost.engine.judge import TIED, Judge, blank, worst_of
from fepost.engine.loading import Loading
from fepost.engine.sites import Sites, at_supports, grazing, in_shadow
from fepost.errors import FepostError
from fepost.extract.hot_spots import basins, middle_of
from fepost.extract.regions import Region

MOST_SPOTS = 10
MAX_COUNTED = 2_000_000_000  # sites times points of their history: about a quarter of an hour on two cores
_FAINT = 0.3  # of the highest usage: a spot below this is not listed
_QUICK = 300_000  # sites times points that are counted sooner than they are bounded
_NOISE = 1.01  # in stress, between mirror images on one mesh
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


class Examiner:
    """Outcomes at any of the sites, each by its own material."""

    def __init__(self, sites: Sites, loading: Loading, judges: Sequence[Judge], owner: Array) -> None:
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


class Survey:
    """`methods` decide the ranking; `also` are only worked out. Up to `effort` sites times points are all counted.

    The `kept` sites are ranked even on a flank.
    """

    def __init__(
        self,
        examiner: Examiner,
        methods: Sequence[str],
        region: Region | None = None,
        also: Sequence[str] = (),
        effort: int = _QUICK,
        kept: Sequence[int] = (),
    ) -> None:
        self.examiner, self.methods, self.sites = examiner, methods, examiner.sites
        sites, loading, signals = examiner.sites, examiner.loading, examiner.judges[0].signals
        points = signals.points if isinstance(signals, Histories) else 0
        if screened := points * len(sites) > _QUICK:
            assert isinstance(signals, Histories)
            examiner.table = NormTable(signals)
        rows = np.arange(len(sites))
        self.outcomes = {method: examiner.outcomes(rows, method, screened) for method in (*methods, *also)}
        self.amplitude = loading.amplitudes(loading.stresses[sites.nodes])
        self.searched = np.ones(len(sites), dtype=bool) if region is None else region.holds(sites.points)
        if not self.searched.any():
            raise FepostError("no free surface with a stress lies in the search region")
        first = self.worst()
        self._rough = np.nan_to_num(first["usage"])  # of one kind at all sites, so that its slopes mean something
        self.assessed = np.isfinite(first["usage"]) & ~np.isnan(first["damage"])
        if not (self.searched & self.assessed).any():
            raise FepostError(
                "no site can be assessed: every path leaves the body short of L/2, or meets no stress. "
                "Is the critical distance too long, or the load far beyond the static strength?"
            )
        self.apart = at_supports(sites, loading, self.amplitude, self._rough * self.searched)
        self.only_supports = not (self.searched & self.assessed & ~self.apart).any()
        self.eligible = self.searched & self.assessed & (self.only_supports | ~self.apart)
        state = sites, self.amplitude, first["distance"], self.eligible
        self.ranked = self.eligible & ~in_shadow(*state)
        if (clear := self.ranked & ~grazing(*state)).any():
            self.ranked = clear
        self.ranked[list(kept)] = self.eligible[list(kept)]
        if screened:
            self._count_rivals(points, effort)
        elif loading.load is not None and not loading.either_sign:
            self._prefer_tension(first)

    def worst(self) -> Array:
        return worst_of([self.outcomes[method] for method in self.methods])

    def spots(self, favoured: Mapping[int, float] | None = None) -> list[list[Found]]:
        """For each distinct spot its site with the most damage, and then the one with the least margin if that differs.

        A `favoured` site stands for its spot if its usage is within that share of the worst one's.
        """
        return self._gathered(self.eligible, self.ranked, MOST_SPOTS, favoured or {})

    def supports(self) -> list[Found]:
        rows = self.apart & self.searched & self.assessed
        return [spot[0] for spot in self._gathered(rows, rows, 3, {})] if rows.any() and not self.only_supports else []

    def _gathered(self, among: Array, ranked: Array, most: int, favoured: Mapping[int, float]) -> list[list[Found]]:
        rows, worst, field = np.flatnonzero(among), self.worst(), self.sites.field
        links, values = self.sites.links[rows][:, rows], self._rough[rows]
        if any("mwcm" in judge.names for judge in self.examiner.judges):  # it jumps where another plane takes over
            values = (links * values).max(axis=1).toarray()
        basin = basins(field, self.sites.nodes[rows], values, links)[ranked[rows]]
        rows = rows[ranked[rows]]
        sharp, of_edge = field.surface.sharp[self.sites.nodes[rows]], np.full(len(self.sites), -1.0)
        np.maximum.at(of_edge, basin[sharp], self._rough[rows[sharp]])
        basin = 2 * basin + (~sharp & (self._rough[rows] > of_edge[basin]))  # an edge is listed beside a worse face
        order = np.lexsort((-worst["usage"][rows], -worst["damage"][rows], worst["bound"][rows]))
        by_margin = np.argsort(-self._rough[rows], kind="stable")
        heads = [basin[order[0]], basin[(worst["usage"] * ~worst["bound"])[rows].argmax()]]
        media = field.assembly.media  # a weaker material's worst spot is listed, however low its stress
        media = (
            self.examiner.owner[rows]
            if media is None or len(self.examiner.judges) > 1
            else media[self.sites.homes[rows]]
        )
        firsts = order[np.sort(np.unique(media[order], return_index=True)[1])]
        heads += basin[firsts[worst["usage"][rows[firsts]] > 0]].tolist()
        strong = by_margin[self._rough[rows[by_margin]] >= _FAINT * self._rough[rows[order[0]]]]
        heads += basin[strong[np.sort(np.unique(basin[strong], return_index=True)[1])[:most]]].tolist()
        chosen = []
        for head in list(dict.fromkeys(heads))[:most]:
            members = rows[order[basin[order] == head]]
            members = members[worst["bound"][members] == worst["bound"][members[0]]]
            own, tightest = self._plainest(members, worst, favoured), members[worst["usage"][members].argmax()]
            slack = max(favoured.get(own, 0), 2 * TIED)
            chosen.append(
                [own, *([int(tightest)] if worst["usage"][tightest] * (1 - slack) > worst["usage"][own] else [])]
            )
        found = iter(self.examiner.found([row for spot in chosen for row in spot], self.methods))
        return [[next(found) for _ in spot] for spot in chosen]

    def _prefer_tension(self, worst: Array) -> None:
        """The two faces of a bent part differ by the mesh's noise alone, and the one in tension is where it cracks."""
        pressed = np.where(np.isnan(worst["mean"]), worst["sign"] < 0, worst["mean"] + worst["stress"] / 2 <= 0)
        pulled = worst["usage"][self.ranked & ~pressed].max(initial=0)
        if worst["usage"][self.ranked].max() <= _NOISE * pulled:
            self.ranked &= ~(pressed & (worst["usage"] > pulled))

    def _plainest(self, members: Array, worst: Array, favoured: Mapping[int, float]) -> int:
        """Of sites that tie with the first, a tensile one in the middle of a face."""
        top = worst[members[0]]
        share = worst["usage"][members] / max(top["usage"], 1e-300)
        for row, slack in favoured.items():
            if (share[members == row] >= 1 - slack).any():
                return row
        level = members[(np.abs(share - 1) <= TIED) & (worst["damage"][members] >= (1 - 50 * TIED) * top["damage"])]
        level = level if level.size else members[:1]
        side = np.sign(np.where(np.isnan(worst["mean"]) | (worst["mean"] == 0), worst["sign"], worst["mean"])[level])
        nodes = self.sites.nodes
        return int(np.searchsorted(nodes, middle_of(self.sites.field, nodes[level[side == side.max()]])))

    def _count_rivals(self, points: int, effort: int) -> None:
        """Count sites in the order of their bounds, until no bound is above the most damage or usage counted."""
        effort_of_one = max(sum(one.effort for one in judge.criteria) for judge in self.examiner.judges)
        most, size, done = {"damage": 0.0, "usage": 0.0}, 4, 0
        while True:
            waiting = {}
            for method in self.methods:
                own = self.outcomes[method]
                rivals = (
                    self.ranked & own["bound"] & ((own["damage"] > most["damage"]) | (own["usage"] > most["usage"]))
                )
                waiting[method] = np.flatnonzero(rivals)
            method = max(waiting, key=lambda name: self.outcomes[name]["usage"][waiting[name]].max(initial=-1))
            rows, own = waiting[method], self.outcomes[method]
            if not rows.size:
                break
            distinct = sum(
                len(np.unique(np.float32(self.outcomes[name]["usage"][left]))) for name, left in waiting.items()
            )
            if done and distinct * points > (limit := MAX_COUNTED // effort_of_one):
                raise FepostError(
                    f"the job is too large: {distinct:,} sites may govern, each with {points:,} points to count, past "
                    f"the limit of {limit:,} in all. Limit the search to a box or a part, or shorten the history"
                    + ", or choose no criterion"
                    * any("findley" in judge.names for judge in self.examiner.judges)
                )
            rows = rows[np.argsort(-own["usage"][rows])[:size]]
            own[rows] = self.examiner.outcomes(rows, method)
            most = {name: max(value, np.nan_to_num(own[name][rows]).max()) for name, value in most.items()}
            size, done = min(2 * size, max(16, distinct // 4, len(waiting[method]) // distinct)), done + len(rows)
        spare = effort // (points * effort_of_one) - done
        for method, own in self.outcomes.items() if spare > 0 else ():
            rows = np.flatnonzero(own["bound"] & ~self.apart)
            rows = rows[np.argsort(-own["usage"][rows])[: spare // len(self.outcomes)]]
            own[rows] = self.examiner.outcomes(rows, method)
