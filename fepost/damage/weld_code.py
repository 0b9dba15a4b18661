"""A weld's life and utilisation by a design code, at many stations at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Array
from fepost.damage.miner import Cycles
from fepost.damage.root_finding import rising_root
from fepost.materials.design_curves import EN, DesignCurve

_SOLVED, _TINY = 1e-6, 1e-200


@dataclass(frozen=True, eq=False)
class Check:
    """One block's cycles on their curves, with every factor on the stress in them: normal ones, and perhaps shear.

    EN adds their damages. Other codes add the squares of their utilisations, after Gough and Pollard.
    """

    stresses: list[tuple[DesignCurve, Cycles]]
    is_constant: bool
    allowed: float  # Miner's sum at the end of the life
    comparison: Array | float = 1.0  # that those squares may reach

    def repeats(self) -> Array:
        """(n,) blocks to failure."""
        share = self._share(1.0)
        logs = -np.log(np.maximum(share, _TINY))
        if self._is_squared:
            logs = _root(lambda trial: np.log(np.maximum(self.usage(np.exp(trial)), _TINY)), logs, 0.3)
        return np.where(share > 0, np.exp(logs), np.inf)

    def usage(self, repeats: Array | float | None) -> Array:
        """(n,) one over the factor on the load for so many blocks or, without them, up to the curves' knees."""
        if self._is_squared:
            each = [replace(self, stresses=[one]).usage(repeats) for one in self.stresses]
            return np.linalg.norm(each, axis=0) / np.sqrt(self.comparison)
        usage = np.max([cycles.ranges.max(axis=1) / curve.limit for curve, cycles in self.stresses], axis=0)
        if repeats is None:
            return usage

        def excess(logs: Array) -> Array:
            return np.log(np.maximum(repeats * self._share(np.exp(logs)[:, None]), _TINY))

        return np.exp(-_root(excess, -np.log(usage.clip(1e-12)), 3.0)) * (usage > 0)

    @property
    def _is_squared(self) -> bool:
        return len(self.stresses) > 1 and self.stresses[0][0].code != EN

    def _share(self, scale: Array | float) -> Array:
        """Of the life, that one block takes."""
        each = [curve.damage(scale * own.ranges, own.counts, self.is_constant) for curve, own in self.stresses]
        return np.sum(each, axis=0) / self.allowed


def _root(rising: Callable[[Array], Array], start: Array, slope: float) -> Array:
    logs = start.copy()

    def excess(trial: Array, rows: Array) -> Array:
        logs[rows] = trial
        return rising(logs)[rows]

    return rising_root(excess, start, (start - 40, start + 20), slope, _SOLVED)[0]
