"""The normal stress on the plane where it does most damage."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.damage.critical_plane.bounds import DamageUpperBound, bounds_over_planes, highest_normal_stress
from fepost.damage.critical_plane.model import CriticalPlaneModel, severity
from fepost.damage.critical_plane.search import plane_grid
from fepost.damage.miner import CyclesOnCurve
from fepost.damage.planes import NORMAL, stress_weights
from fepost.damage.range_norms import RangeNormTable
from fepost.loads.cycles import CountedCycles
from fepost.loads.load_model import LoadModel

# A finer grid than that of the search, since the gaps between its planes loosen the bound.
_BOUND_NORMALS = 700


@dataclass(frozen=True, eq=False)
class NormalStress(CriticalPlaneModel):
    """Counts the normal stress on the material's curve, with any mean-stress correction."""

    name = "normal-stress"
    description = "The normal stress on each plane, counted by rainflow and read on the tension curve."

    def find_planes(self, tensors: Array, load_model: LoadModel, for_limit: bool) -> Array:
        def measure(some_tensors: Array, frames: Array) -> Array:
            return severity(
                self.cycles_on_planes(some_tensors, frames, load_model), for_limit, load_model.has_one_cycle
            )

        def guide(some_tensors: Array, frames: Array) -> Array:
            return severity(self._equivalent_cycle(some_tensors, frames, for_limit), for_limit, has_one_cycle=True)

        return self.search_planes(tensors, load_model, measure, spins=False, guide=guide)

    def damage_bound(self, tensors: Array, table: RangeNormTable) -> DamageUpperBound:
        bounds = bounds_over_planes(table, tensors, plane_grid(_BOUND_NORMALS), NORMAL)
        curve = self.material.curve
        correction = self.correction
        ratio = curve.ratio
        if correction is None or ratio is None:
            return DamageUpperBound.uncorrected(bounds, curve)

        # A correction grows with the range and with the mean, and no cycle's mean is above the highest stress.
        peak = highest_normal_stress(table, tensors, bounds)

        def corrected_norm(load_factors: Array, order: Array) -> Array:
            factor, exponent = correction.ceiling(ratio, load_factors * peak)
            norm = load_factors * bounds.of_order(order * exponent)
            return np.minimum(factor, 1e30) * np.minimum(norm, 1e30) ** exponent

        utilisation = correction.usage(ratio, bounds.largest_range, peak, curve.limit_range)
        return DamageUpperBound(curve, corrected_norm, utilisation[:, 0])

    def _equivalent_cycle(self, tensors: Array, frames: Array, for_limit: bool) -> CyclesOnCurve:
        """Return one cycle that stands for each plane's history: its largest, or that of its average damage."""
        assert self.range_norms is not None
        histories = self.range_norms.histories
        curve = self.material.curve
        weights = stress_weights(tensors, frames, NORMAL)
        bounds = self.range_norms.bounds(weights)
        if for_limit:
            ranges = bounds.largest_range
        else:
            ranges = bounds.of_order(curve.slope) / histories.cycles_per_block ** (1 / curve.slope)
        return CyclesOnCurve(CountedCycles.single(ranges[:, 0], weights @ histories.mean), curve, self.correction)
