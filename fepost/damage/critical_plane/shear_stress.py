"""The shear stress on the plane, and in the direction, where it does most damage."""

from dataclasses import dataclass

from fepost.arrays import Array
from fepost.damage.critical_plane.bounds import DamageUpperBound, bounds_over_planes
from fepost.damage.critical_plane.model import GRID_NORMALS, CriticalPlaneModel, severity
from fepost.damage.critical_plane.search import plane_grid
from fepost.damage.miner import CyclesOnCurve
from fepost.damage.planes import SHEAR, stress_weights
from fepost.damage.range_norms import RangeNormTable
from fepost.loads.load_model import LoadModel
from fepost.materials.sn_curve import SNCurve

_BOUND_SHEAR_DIRECTIONS = 8


@dataclass(frozen=True, eq=False)
class ShearStress(CriticalPlaneModel):
    """Counts a shear stress on the torsion curve, with no effect of the mean.

    It goes with the MWCM under histories. That method takes the plane of the largest variance, and so may overlook a
    few large cycles on another plane.
    """

    name = "shear-stress"
    description = "The shear stress along the worst direction of each plane, by rainflow, on the torsion curve."
    can_be_chosen = False
    counted_stress = SHEAR
    effort = 3

    @property
    def curve(self) -> SNCurve:
        """The material's curve in torsion."""
        assert self.material.shear_curve is not None
        return self.material.shear_curve

    def cycles_on_planes(self, tensors: Array, frames: Array, load_model: LoadModel) -> CyclesOnCurve:
        return CyclesOnCurve(load_model.cycles(stress_weights(tensors, frames, SHEAR)), self.curve)

    def find_planes(self, tensors: Array, load_model: LoadModel, for_limit: bool) -> Array:
        def measure(some_tensors: Array, frames: Array) -> Array:
            return severity(
                self.cycles_on_planes(some_tensors, frames, load_model), for_limit, load_model.has_one_cycle
            )

        def guide(some_tensors: Array, frames: Array) -> Array:
            assert self.range_norms is not None
            bounds = self.range_norms.bounds(stress_weights(some_tensors, frames, SHEAR))
            return bounds.largest_range if for_limit else bounds.of_order(self.curve.slope)

        return self.search_planes(tensors, load_model, measure, spins=True, guide=guide)

    def damage_bound(self, tensors: Array, table: RangeNormTable) -> DamageUpperBound:
        bounds = bounds_over_planes(table, tensors, plane_grid(GRID_NORMALS, _BOUND_SHEAR_DIRECTIONS), SHEAR)
        return DamageUpperBound.uncorrected(bounds, self.curve)
