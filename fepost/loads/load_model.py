"""How k load cases vary in time. Any one stress at a site is a mix (k,) of them, and so has cycles of its own."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fepost.arrays import Array, dot
from fepost.damage.miner import Cycles
from fepost.loads.load import Load

_PHASES = np.radians(np.arange(0, 361, 5))
_HELD = 1e-9  # of the largest step: a smaller one repeats a point
_TURNED = -1e-6  # the cosine between two steps at a turn; four points of a circle have none


class LoadModel(ABC):
    average: Array  # (k,) over time
    root: Array  # (k, r): the length of mix @ root is the amplitude of a sine with that mix's variance
    block: float  # the cycles in one block
    cost: int = 1  # roughly, the numbers that one mix's cycles take

    @abstractmethod
    def cycles(self, mixes: Array, beside: Array | None = None) -> Cycles:
        """Of mixes (n, k). With other mixes `beside` them, each cycle has their peak in place of its own mean."""

    @abstractmethod
    def swing(self, mix: Array) -> Array:
        """(k,) the load at this mix's greatest value, less that at its least."""

    @abstractmethod
    def moments(self) -> Array:
        """(m, k) the load at some moments, among which are its extremes."""

    @abstractmethod
    def trace(self, mix: Array) -> Array | None:
        """One mix in time, over a cycle or a history. A spectrum has no order, and so none."""

    def load_of(self, mix: Array) -> Load:
        """One mix's cycles."""
        cycles = self.cycles(mix[None])
        counts = np.broadcast_to(cycles.counts, cycles.ranges.shape)[0]
        return Load(cycles.ranges[0][counts > 0], cycles.means[0][counts > 0], counts[counts > 0])

    @property
    def in_time(self) -> tuple[Array, Array]:
        """`average` and `root`, but of the load as it runs between its points, where those are only its turns."""
        return self.average, self.root

    @property
    def envelope(self) -> "LoadModel":
        """Quicker ones that keep the cycle which meets a fatigue limit first."""
        return self

    @property
    def rough(self) -> "LoadModel":
        """Quicker ones that are good enough to choose a plane by."""
        return self

    @property
    def exact(self) -> "LoadModel":
        """The same with every cycle by itself, where many are otherwise gathered into classes."""
        return self


def between_turns(points: Array) -> tuple[Array, Array] | None:
    """The average and root of half sines from each of the points (n, k) to the next. None unless all are turns.

    Turns alone have twice the variance of the load through them, beside which a mean stress would count too little.
    """
    steps = np.diff(points, axis=0)
    moves = np.abs(steps).max(axis=1) > _HELD * np.abs(steps).max()
    steps, middles = steps[moves], (points[1:] + points[:-1])[moves] / 2
    lengths = np.linalg.norm(steps, axis=1)
    if not len(steps) or (dot(steps[1:], steps[:-1]) > _TURNED * lengths[1:] * lengths[:-1]).any():
        return None
    average = middles.mean(axis=0)
    swings = np.vstack([steps / 2, np.sqrt(2) * (middles - average)]) / np.sqrt(len(steps))
    return average, np.linalg.qr(swings).R.T


@dataclass(frozen=True, eq=False)
class Sines(LoadModel):
    """Constant amplitudes at one frequency."""

    average: Array
    root: Array  # (k, 2) the amplitudes of the sine and the cosine
    block: float = 1.0

    def cycles(self, mixes: Array, beside: Array | None = None) -> Cycles:
        level = mixes @ self.average if beside is None else beside @ self.average + self._amplitude(beside)
        return Cycles(2 * self._amplitude(mixes)[:, None], level[:, None], np.ones((1, 1)))

    def swing(self, mix: Array) -> Array:
        return 2 * self.root @ (mix @ self.root) / (self._amplitude(mix[None])[0] or 1)

    def moments(self) -> Array:
        return self.average + np.c_[np.sin(_PHASES), np.cos(_PHASES)] @ self.root.T

    def trace(self, mix: Array) -> Array:
        return self.moments() @ mix

    def _amplitude(self, mixes: Array) -> Array:
        return np.hypot(*(mixes @ self.root).T)


@dataclass(frozen=True, eq=False)
class Blocks(LoadModel):
    """One load case, whose cycles are counted once for all sites."""

    load: Load
    average: Array
    root: Array
    per_octave: int | None = 32  # classes in each halving of the range
    history: Array | None = None  # that was counted

    @classmethod
    def of(cls, load: Load, history: Array | None = None) -> "Blocks":
        """Without the history that was counted, each cycle stands for a sine."""
        if history is not None:
            return cls(load, np.array([history.mean()]), np.array([[np.sqrt(2 * history.var())]]), history=history)
        average = np.average(load.means, weights=load.counts)
        square = np.average(load.ranges**2 / 4 + 2 * np.nan_to_num(load.means - average) ** 2, weights=load.counts)
        return cls(load, np.array([average]), np.array([[np.sqrt(square)]]))

    @property
    def block(self) -> float:  # type: ignore[override]
        return self.load.cycles

    @property
    def cost(self) -> int:  # type: ignore[override]
        return len(self.classes.ranges)

    @cached_property
    def in_time(self) -> tuple[Array, Array]:
        turns = None if self.history is None else between_turns(self.history[:, None])
        return turns or (self.average, self.root)

    @cached_property
    def classes(self) -> Load:
        return self.load if self.per_octave is None else self.load.gathered(self.per_octave)

    @cached_property
    def envelope(self) -> "Blocks":
        load = self.load
        order = np.argsort(-load.ranges, kind="stable")
        means, half = np.nan_to_num(load.means[order]), load.ranges[order] / 2
        # A cycle that lies within a larger one is the milder, whichever way a site takes the load.
        outer = [np.r_[True, ends[1:] > np.maximum.accumulate(ends)[:-1]] for ends in (half + means, half - means)]
        kept = order[outer[0] | outer[1]]
        return replace(self, load=Load(load.ranges[kept], load.means[kept], load.counts[kept]))

    @cached_property
    def rough(self) -> "Blocks":
        return replace(self, per_octave=2)

    @cached_property
    def exact(self) -> "Blocks":
        return replace(self, per_octave=None)

    def cycles(self, mixes: Array, beside: Array | None = None) -> Cycles:
        own = Cycles.of(self.classes, mixes[:, 0])
        if beside is None:
            return own
        other = Cycles.of(self.classes, beside[:, 0])
        return replace(own, means=other.means + other.ranges / 2)

    def swing(self, mix: Array) -> Array:
        return np.copysign(self.load.largest_range, mix)

    def moments(self) -> Array:
        return np.array([[self.load.peak], [-self.load.times(-1).peak]])

    def trace(self, mix: Array) -> Array | None:
        if self.history is None and self.load.is_constant:
            return mix[0] * (np.nan_to_num(self.load.means[0]) + self.load.largest_range / 2 * np.sin(_PHASES))
        return None if self.history is None else mix[0] * self.history
