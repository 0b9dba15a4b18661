"""Findley's criterion: τa + k σn,max, on the plane where that does most damage."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fepost.arrays import Array
from fepost.damage.critical_plane.bounds import DamageUpperBound, bounds_over_planes, highest_normal_stress
from fepost.damage.critical_plane.model import GRID_NORMALS, severity
from fepost.damage.critical_plane.multiaxial import MultiaxialModel, along_largest_shear
from fepost.damage.critical_plane.search import plane_grid
from fepost.damage.miner import CyclesOnCurve
from fepost.damage.planes import NORMAL, SHEAR, stress_weights
from fepost.damage.range_norms import RangeNormTable
from fepost.loads.cycles import CountedCycles
from fepost.loads.load_model import LoadModel
from fepost.materials.sn_curve import SNCurve

_BOUND_NORMALS = 300
_BOUND_SHEAR_DIRECTIONS = 12
_PURE_TORSION = np.zeros((1, 1))
_PURE_TENSION = np.ones((1, 1))


@dataclass(frozen=True, eq=False)
class Findley(MultiaxialModel):
    """Counts the cycles of a shear stress, each with the peak of the normal stress during it.

    Findley's stress is doubled here, so that it is a range as the curves are.
    """

    name = "findley"
    description = "Findley's τa + k σn,max on its worst plane, with k from the two curves. The shear range is shown."
    effort = 12

    @cached_property
    def normal_stress_factor(self) -> float:
        """Findley's k, with which tension and torsion reach their strengths together."""
        excess = 2 * self.material.torsion_ratio - 1
        return excess / np.sqrt(1 - excess**2)

    def cycles_on_planes(self, tensors: Array, frames: Array, load_model: LoadModel) -> CyclesOnCurve:
        """Each cycle gets a curve between those of torsion and tension, by how much normal stress it has."""
        shear_cycles = self._shear_cycles(tensors, frames, load_model)
        # On Findley's own plane, σn,max / τa is k in torsion and k + √(1 + k²) in tension.
        normal_over_shear = 2 * shear_cycles.means / np.maximum(shear_cycles.ranges, 1e-30)
        share_of_tension = (normal_over_shear - self.normal_stress_factor) / np.hypot(1, self.normal_stress_factor)
        return CyclesOnCurve(self._findley_cycles(shear_cycles), self._curve(share_of_tension.clip(0, 1)))

    def find_planes(self, tensors: Array, load_model: LoadModel, for_limit: bool) -> Array:
        """All planes are compared on the torsion curve, which is quicker than a curve for each cycle."""
        spins = not load_model.has_elliptical_path
        torsion_curve = self._curve(_PURE_TORSION)

        def with_shear_direction(some_tensors: Array, frames: Array) -> Array:
            if spins:
                return frames
            return along_largest_shear(load_model.statistics.covariance_factor.T @ some_tensors, frames)

        def measure(some_tensors: Array, frames: Array) -> Array:
            shear_cycles = self._shear_cycles(some_tensors, with_shear_direction(some_tensors, frames), load_model)
            return severity(
                CyclesOnCurve(self._findley_cycles(shear_cycles), torsion_curve), for_limit, load_model.has_one_cycle
            )

        frames = self.search_planes(tensors, load_model, measure, spins)
        return with_shear_direction(tensors, frames[:, None])[:, 0]

    def damage_bound(self, tensors: Array, table: RangeNormTable) -> DamageUpperBound:
        """The bound is as if every cycle met the highest normal stress."""
        shear_bounds = bounds_over_planes(table, tensors, plane_grid(_BOUND_NORMALS, _BOUND_SHEAR_DIRECTIONS), SHEAR)
        normal_bounds = bounds_over_planes(table, tensors, plane_grid(GRID_NORMALS), NORMAL)
        highest_tension = np.maximum(highest_normal_stress(table, tensors, normal_bounds), 0)
        most_cycles = table.histories.point_count / 2
        bounds = shear_bounds.with_ranges_raised(2 * self.normal_stress_factor * highest_tension, most_cycles)
        return DamageUpperBound.uncorrected(bounds, self._curve(_PURE_TORSION), self._curve(_PURE_TENSION))

    def _shear_cycles(self, tensors: Array, frames: Array, load_model: LoadModel) -> CountedCycles:
        """Return the cycles of the shear stress. Their `means` hold the peak of the normal stress."""
        return load_model.cycles(stress_weights(tensors, frames, SHEAR), stress_weights(tensors, frames, NORMAL))

    def _findley_cycles(self, shear_cycles: CountedCycles) -> CountedCycles:
        """Return those cycles with Findley's stress as their range. A normal stress alone is no cycle."""
        ranges = np.maximum(shear_cycles.ranges + 2 * self.normal_stress_factor * shear_cycles.means, 0)
        return replace(shear_cycles, ranges=np.where(shear_cycles.ranges > 0, ranges, 0))

    def _curve(self, share_of_tension: Array) -> SNCurve:
        """Return the curve of Findley's stress, which is t √(1 + k²) at the strength in torsion."""
        reference_range = 2 * self.torsion_strength * np.hypot(1, self.normal_stress_factor)
        return self.blended_curve(np.array([[reference_range]]), share_of_tension)
