"""Upper bounds on the damage on any plane under long histories. They spare most locations a rainflow count."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, chunks
from fepost.damage.critical_plane.search import PlaneGrid
from fepost.damage.miner import BlockDamage
from fepost.damage.planes import component_factors
from fepost.damage.range_norms import RangeNorms, RangeNormTable
from fepost.field.tensors import max_principal
from fepost.materials.sn_curve import SNCurve

_STRESSES_PER_BATCH = 20_000


def bounds_over_planes(table: RangeNormTable, tensors: Array, grid: PlaneGrid, direction: int) -> RangeNorms:
    """Return bounds on the normal or the shear stress that hold for every plane at each location.

    A range norm is the largest of some quadratic forms in the frame. So between the planes of a grid it rises by no
    more than a factor of 1 / (1 - 2 gap²).
    """
    plane_factors = component_factors(grid.frames, direction)
    case_count = tensors.shape[1]
    largest = []
    for batch in chunks(len(tensors), _STRESSES_PER_BATCH // len(plane_factors) + 1):
        weights = plane_factors @ tensors[batch].swapaxes(1, 2)
        values = table.bounds(weights.reshape(-1, case_count)).values
        largest.append(values.reshape(len(weights), len(plane_factors), -1).max(axis=1))
    return RangeNorms(np.vstack(largest) / (1 - 2 * grid.largest_gap**2))


def highest_normal_stress(table: RangeNormTable, tensors: Array, normal_bounds: RangeNorms) -> Array:
    """Return a stress (locations, 1) that no normal stress on any plane ever exceeds."""
    return max_principal(table.histories.mean @ tensors)[:, None] + normal_bounds.excursion


@dataclass(frozen=True, eq=False)
class DamageUpperBound(BlockDamage):
    """A damage that is no less than the true one, at any factor on the load.

    Attributes
    ----------
    curve
        The S-N curve.
    norm
        ``norm(load_factors, order)`` bounds the range norm of the corrected ranges, shape (locations, 1).
    largest_utilisation
        A bound on the worst cycle's utilisation against the curve's limit.
    other_curve
        If given, each cycle's own curve may lie anywhere between `curve` and this one.
    """

    curve: SNCurve
    norm: Callable[[Array, Array], Array]
    largest_utilisation: Array
    other_curve: SNCurve | None = None

    @classmethod
    def uncorrected(cls, bounds: RangeNorms, curve: SNCurve, other_curve: SNCurve | None = None) -> "DamageUpperBound":
        """Return the bound for ranges that take no mean-stress correction."""
        limit_range = curve.limit_range
        if other_curve is not None:
            limit_range = np.minimum(limit_range, other_curve.limit_range)
        utilisation = (bounds.largest_range / limit_range)[:, 0]
        return cls(curve, lambda load_factors, order: load_factors * bounds.of_order(order), utilisation, other_curve)

    @property
    def limit_utilisation(self) -> Array:
        return self.largest_utilisation

    def miner_sum(self, load_factor: Array | float = 1.0) -> Array:
        load_factors = np.reshape(load_factor, (-1, 1))
        damage = self._bound_on(self.curve, load_factors)
        if self.other_curve is not None:
            damage = damage + self._bound_on(self.other_curve, load_factors)
        return damage[:, 0]

    def _bound_on(self, curve: SNCurve, load_factors: Array) -> Array:
        """Bound the damage on a curve by that on each of its two lines, continued straight through the knee."""
        on_first_line = self._bound_on_line(curve, curve.slope, load_factors)
        if curve.knee is None:
            return on_first_line
        on_second_line = self._bound_on_line(curve, curve.slope_below_knee, load_factors)
        # A curve that flattens at its knee lies above both lines, so that either is a bound. Otherwise their sum is.
        flattens = curve.slope_below_knee >= curve.slope
        return np.where(flattens, np.minimum(on_first_line, on_second_line), on_first_line + on_second_line)

    def _bound_on_line(self, curve: SNCurve, slope: Array, load_factors: Array) -> Array:
        """On a straight line of slope p, a block does the damage of one cycle whose range is its norm of order p."""
        life_at_limit = curve.cycles if curve.knee is None else curve.knee
        line = SNCurve(np.atleast_2d(curve.limit_range), life_at_limit, slope)
        return line.cycle_damage(self.norm(load_factors, slope))
