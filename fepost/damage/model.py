"""One material's damage and margin at sites, from their unit tensors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fepost.analysis.notch_life import typical_life
from fepost.arrays import Array, chunks
from fepost.damage.critical_plane.bounds import NormTable
from fepost.damage.critical_plane.criteria import CRITERIA, Criterion
from fepost.damage.miner import Counted, Curves, Cycles, damage_and_usage, safety_factor
from fepost.field.tensors import max_principal, to_matrices
from fepost.loads.histories import Histories
from fepost.loads.load_model import Blocks, LoadModel
from fepost.materials.material import Material
from fepost.materials.mean_stress import Correction, Goodman

PRINCIPAL = "principal"  # the largest principal stress under one load, which needs no search for a plane
NAMES = [PRINCIPAL, *CRITERIA]
OUTCOME = np.dtype(
    [
        ("damage", float),  # of one block; 0 below the fatigue limit
        ("usage", float),  # one over the safety factor
        ("life", float),  # the cycles by which L is set
        ("stress", float),  # the counted stress's largest range, MPa
        ("mean", float),  # that cycle's mean
        ("frame", float, (3, 3)),  # of the critical plane
        ("sign", float),  # on the field
        ("load_sign", float),  # on the load, under the principal stress
        ("criterion", int),  # in NAMES
        ("distance", float),  # L, mm
        ("thin", bool),
        ("bound", bool),  # damage and usage are upper bounds
    ]
)
TIED = 2e-5  # stresses this close are equal, and then the tensile one is reported
_KNOTS = 600  # between which a spectrum's damage is interpolated, where there are more sites than that
_AT_ONCE = 2_000_000  # cycles


def blank(count: int) -> Array:
    outcomes = np.zeros(count, OUTCOME)
    for name in ("damage", "usage", "stress", "mean"):
        outcomes[name] = np.nan
    outcomes["life"] = np.inf
    return outcomes


def worst_of(outcomes: Sequence[Array]) -> Array:
    """Site by site, the one with the most damage or else the least margin; with the least margin of all."""
    worst = outcomes[0].copy()
    for other in outcomes[1:]:
        damaged = (worst["damage"] > 0) | (other["damage"] > 0)
        old, new = (np.where(damaged, one["damage"], one["usage"]) for one in (worst, other))
        tied = np.isclose(old, new, rtol=TIED, atol=0)
        better = np.where(tied, other["mean"] > worst["mean"], new > old) | np.isnan(worst["usage"])
        usage, life = np.fmax(worst["usage"], other["usage"]), np.fmin(worst["life"], other["life"])
        worst[better] = other[better]
        worst["usage"], worst["life"] = usage, life
    return worst


@dataclass(frozen=True, eq=False)
class Judge:
    material: Material
    correction: Correction | None
    names: Sequence[str]  # of the criteria, of which the worst governs
    signals: LoadModel
    life: float | None  # the cycles required
    either_sign: bool = False

    @cached_property
    def criteria(self) -> list[Criterion]:
        return [CRITERIA[name](self.material, self.correction) for name in self.names if name != PRINCIPAL]

    @property
    def repeats(self) -> float | None:
        return self.life and self.life / self.signals.block

    @cached_property
    def margin_distance(self) -> float:
        """L at the life for which the safety factor is sought."""
        material, signals = self.material, self.signals
        if self.life is None or not material.exponent:
            return material.critical_distance
        if PRINCIPAL not in self.names:
            return float(material.distance_at(self.life))
        assert isinstance(signals, Blocks)
        lives = []
        for load in (signals.classes, signals.classes.times(-1)):
            if np.isfinite(factor := safety_factor(material.curve, load, 1.0, self.correction, self.life)):
                lives.append(typical_life(material, load, np.array([factor]), self.correction)[0])
        return float(material.distance_at(max(lives)))

    def __call__(
        self, tensors: Array, table: NormTable | None = None, bound: bool = False, exact: bool = False
    ) -> Array:
        """Outcomes of tensors (sites, k, 6). `exact` gathers no cycles into classes."""
        found, known = blank(len(tensors)), np.flatnonzero(np.isfinite(tensors).all(axis=(1, 2)))
        signals = self.signals.exact if exact else self.signals
        size = len(known) if PRINCIPAL in self.names or bound else _AT_ONCE // signals.cost
        for part in chunks(len(known), max(size, 1)):
            outcomes = []
            for sign in (1, -1)[: 1 + self.either_sign]:
                own = sign * tensors[known[part]]
                each = [self._principal(own, side, signals) for side in (1, -1) if PRINCIPAL in self.names]
                if bound and table:
                    each += [self._bound(one, own, table) for one in self.criteria]
                elif self.criteria:
                    each.append(self._counted(own, signals, table))
                outcomes.append(worst_of(each))
                outcomes[-1]["sign"] *= sign
            found[known[part]] = worst_of(outcomes)
        return found

    def _counted(self, tensors: Array, signals: LoadModel, table: NormTable | None) -> Array:
        """The quickest criterion first; another only where its bound does not show it to be the milder."""
        first, *others = sorted(self.criteria, key=lambda one: (not one.one_plane, one.effort))
        found = self._on_plane(first, tensors, signals, table)
        for criterion in others:
            rows = np.arange(len(tensors))
            if table is not None:
                bound = self._bound(criterion, tensors, table)
                rows = np.flatnonzero((bound["damage"] > found["damage"]) | (bound["usage"] > found["usage"]))
            if rows.size:
                found[rows] = worst_of([found[rows], self._on_plane(criterion, tensors[rows], signals, table)])
        return found

    def _principal(self, tensors: Array, side: int, signals: LoadModel) -> Array:
        """Under a load that is turned round, the most compressed direction is the most stretched."""
        assert isinstance(signals, Blocks)
        found, load, curve = blank(len(tensors)), signals.classes.times(side), self.material.curve
        factors = np.maximum(max_principal(side * tensors[:, 0]), 0)
        knots = factors
        if len(factors) > _KNOTS and signals.cost > 1 and factors.max() > 0:
            knots = factors.max() * np.geomspace(1e-2, 1, _KNOTS)
        counted = Counted(Cycles.of(load, knots), Curves.of(curve), self.correction, curve.ratio)
        wear, usage = counted.wear(), counted.limit_usage()
        margin = damage_and_usage(counted, usage, self.repeats)[1]
        if knots is not factors:  # a usage is in proportion to the stress
            usage, margin = (values[-1] * factors / knots[-1] for values in (usage, margin))
            wear = np.exp(np.interp(np.log(np.maximum(factors, 1e-300)), np.log(knots), np.log(wear)))
        found["damage"], found["usage"] = wear * ~(counted.curves.has_limit & (usage < 1)) * (factors > 0), margin
        found["life"] = typical_life(self.material, load, factors, self.correction)
        largest = load.ranges.argmax()
        found["stress"], found["mean"] = factors * load.ranges[largest], factors * load.means[largest]
        found["sign"] = found["load_sign"] = side
        if len(tensors) <= _KNOTS:  # only the few sites that are reported need their plane
            found["frame"] = np.linalg.eigh(to_matrices(side * tensors[:, 0]))[1].swapaxes(1, 2)[:, ::-1]
        return found

    def _on_plane(self, criterion: Criterion, tensors: Array, signals: LoadModel, table: NormTable | None) -> Array:
        frames = criterion.plane(tensors, self.signals.rough, False, table)[:, None]
        burden = criterion.burden(tensors, frames, signals)
        limit_usage, constant = burden.limit_usage(), signals.cost == 1
        # Another plane may have the least margin, unless every cycle and its correction just scale with the load.
        settled = criterion.one_plane or (constant and not isinstance(criterion.correction, Goodman))
        if not settled:
            envelope = self.signals.envelope
            others = criterion.plane(tensors, envelope, True, table)[:, None]
            limit_usage = np.maximum(limit_usage, criterion.burden(tensors, others, envelope).limit_usage())
        found = blank(len(tensors))
        found["damage"], found["usage"] = damage_and_usage(burden, limit_usage, self.repeats)
        if self.repeats and not settled and (criterion.correction or burden.curves.knee is not None):
            scaled = tensors / found["usage"].clip(1e-6, 1e6)[:, None, None]
            others = criterion.plane(scaled, self.signals.rough, False, table)[:, None]
            usage = damage_and_usage(criterion.burden(tensors, others, signals), limit_usage, self.repeats)[1]
            found["usage"] = np.maximum(found["usage"], usage)
        found["life"] = signals.block / np.maximum(burden.wear(), 1e-200)
        cycles = criterion.cycles(tensors, frames, self.signals.envelope)
        largest = np.arange(len(tensors)), cycles.ranges.argmax(axis=1)
        found["stress"], found["mean"], found["frame"] = cycles.ranges[largest], cycles.means[largest], frames[:, 0]
        found["sign"], found["load_sign"], found["criterion"] = 1, 1, NAMES.index(criterion.name)
        return found

    def _bound(self, criterion: Criterion, tensors: Array, table: NormTable) -> Array:
        found, ceiling = blank(len(tensors)), criterion.ceiling(tensors, table)
        found["damage"], found["usage"] = damage_and_usage(ceiling, ceiling.limit_usage(), self.repeats)
        found["life"] = self.signals.block / np.maximum(ceiling.wear(), 1e-200)
        found["sign"], found["criterion"], found["bound"] = 1, NAMES.index(criterion.name), True
        return found

    def by_range_alone(self) -> "Judge":
        """For a material that only stands in, so that sites are ranked by their largest range."""
        return replace(self, signals=self.signals.envelope, life=None)

    @property
    def counts_each_site(self) -> bool:
        return isinstance(self.signals, Histories)
