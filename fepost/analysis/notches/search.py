"""Assess every site, then rank them and gather them into distinct spots."""

from collections.abc import Mapping, Sequence

import numpy as np

from fepost.analysis.notches.evaluator import Examiner, Found
from fepost.analysis.notches.screening import count_more, count_rivals
from fepost.arrays import Array
from fepost.damage.critical_plane.bounds import NormTable
from fepost.damage.model import TIED, worst_of
from fepost.errors import FepostError
from fepost.loads.histories import Histories
from fepost.locations.hot_spots import basins, middle_of
from fepost.locations.locations import at_supports, grazing, in_shadow
from fepost.locations.regions import Region

MOST_SPOTS = 10
_FAINT = 0.3  # of the highest usage: a spot below this is not listed
_QUICK = 300_000  # sites times points that are counted sooner than they are bounded
_NOISE = 1.01  # in stress, between mirror images on one mesh
_STEEPEST = 50  # no curve's slope is more, so damage that differs by so many ties is tied too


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
        # Under several channels a higher amplitude nearby need not mean more damage, so no site stands for another.
        if loading.load is not None and (clear := self.ranked & ~grazing(*state)).any():
            self.ranked = clear
        self.ranked[list(kept)] = self.eligible[list(kept)]
        if screened:
            done = count_rivals(examiner, self.outcomes, methods, self.ranked, points)
            count_more(examiner, self.outcomes, ~self.apart, effort // points, done)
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
        level = members[
            (np.abs(share - 1) <= TIED) & (worst["damage"][members] >= (1 - _STEEPEST * TIED) * top["damage"])
        ]
        level = level if level.size else members[:1]
        side = np.sign(np.where(np.isnan(worst["mean"]) | (worst["mean"] == 0), worst["sign"], worst["mean"])[level])
        nodes = self.sites.nodes
        return int(np.searchsorted(nodes, middle_of(self.sites.field, nodes[level[side == side.max()]])))
