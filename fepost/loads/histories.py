"""Several load cases, each under a history of its own. Every mix of them needs its own rainflow count."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from fepost.arrays import Array, chunks
from fepost.damage.miner import Cycles
from fepost.loads.load_model import LoadModel, between_turns
from fepost.process import core_count

_UNGATHERED = 600  # cycles of one mix, up to which classes would save nothing
_NEGLIGIBLE = 1e-7  # of the first series: what is left of channels that depend on each other
_ONE_TASK = 200_000  # points: less is not worth a thread


@dataclass(frozen=True, eq=False)
class Histories(LoadModel):
    average: Array
    root: Array
    series: Array  # (r, points), uncorrelated: the load is `average` + `root` @ `series`
    repeated: bool
    block: float
    gathers: bool = True

    @classmethod
    def of(cls, values: Array, repeated: bool, block: float) -> "Histories":
        """`values` (points, k). The load cases should be of one size, so that the largest series come first."""
        average = values.mean(axis=0)
        series, sizes, axes = np.linalg.svd(values - average, full_matrices=False)
        kept, spread = sizes > _NEGLIGIBLE * sizes[0], np.sqrt(len(values) / 2)
        root = axes[kept].T * sizes[kept] / spread
        return cls(average, root, np.ascontiguousarray(series[:, kept].T) * spread, repeated, block)

    @property
    def points(self) -> int:
        return self.series.shape[1]

    @property
    def cost(self) -> int:  # type: ignore[override]
        return min(self.points // 3 + 1, 3000)

    @cached_property
    def in_time(self) -> tuple[Array, Array]:
        return between_turns(self.moments()) or (self.average, self.root)

    @cached_property
    def envelope(self) -> LoadModel:
        return _Envelope(self)

    @cached_property
    def exact(self) -> "Histories":
        return replace(self, gathers=False)

    def cycles(self, mixes: Array, beside: Array | None = None) -> Cycles:
        found = self.count(mixes @ self.root, None if beside is None else beside @ self.root)
        offset = (mixes if beside is None else beside) @ self.average
        return replace(found, means=np.where(found.counts > 0, found.means + offset[:, None], 0))

    def trace(self, mix: Array) -> Array:
        return mix @ self.average + mix @ self.root @ self.series

    def count(self, mixes: Array, beside: Array | None = None) -> Cycles:
        """As `cycles`, for mixes (n, r) of the series."""
        from fepost.loads import kernels  # loads numba

        most = _UNGATHERED if self.gathers else self.points
        out = np.zeros((3, len(mixes), min(self.points, max(most, kernels.MOST_CLASSES))))
        beside = mixes[:0] if beside is None else beside

        def work(part: slice) -> int:
            own = np.zeros_like(out[:, part])
            width = kernels.count_rows(self.series, mixes[part], beside[part], self.repeated, most, own)
            out[:, part, :width] = own[..., :width]
            return width

        return Cycles(*out[..., : max(self.in_threads(work, len(mixes)))])

    def extremes(self, mixes: Array) -> Array:
        """(2, n) the least and the greatest value of mixes (n, r) of the series."""
        from fepost.loads import kernels

        def work(part: slice) -> Array:
            out = np.empty((2, len(mixes[part])))
            kernels.extremes(self.series, mixes[part], out)
            return out

        return np.hstack(self.in_threads(work, len(mixes)))

    def in_threads(self, work: Callable[[slice], Any], rows: int) -> list[Any]:
        size = max(-(-rows // core_count()), _ONE_TASK // self.points, 1)
        return [work(slice(None))] if size >= rows else list(_pool().map(work, chunks(rows, size)))

    def moments(self) -> Array:
        return self.average + self.series.T @ self.root.T

    def swing(self, mix: Array) -> Array:
        signal = self.trace(mix)
        return self.root @ (self.series[:, signal.argmax()] - self.series[:, signal.argmin()])


class _Envelope(LoadModel):
    """The one cycle between a history's extremes."""

    def __init__(self, whole: Histories) -> None:
        self.whole, self.average, self.root, self.block = whole, whole.average, whole.root, 1.0

    @property
    def in_time(self) -> tuple[Array, Array]:
        return self.whole.in_time

    def cycles(self, mixes: Array, beside: Array | None = None) -> Cycles:
        low, high = self.whole.extremes(mixes @ self.root) + mixes @ self.average
        level = (
            (low + high) / 2 if beside is None else self.whole.extremes(beside @ self.root)[1] + beside @ self.average
        )
        return Cycles((high - low)[:, None], level[:, None], np.ones((1, 1)))

    def swing(self, mix: Array) -> Array:
        return self.whole.swing(mix)

    def trace(self, mix: Array) -> Array:
        return self.whole.trace(mix)

    def moments(self) -> Array:
        return self.whole.moments()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(core_count())
