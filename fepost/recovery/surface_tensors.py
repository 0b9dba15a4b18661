"""The stress tensor under every node of a surface, by the point or the line method."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.loads.loaded_field import LoadedField
from fepost.locations.locations import Locations
from fepost.recovery.critical_distance import RecoveredStress, StressRecovery
from fepost.recovery.focus_path import REACH
from fepost.recovery.lines import graded_rule
from fepost.recovery.matrix import RecoveryMatrix


@dataclass(frozen=True, eq=False)
class TensorRecovery(StressRecovery):
    """The tensor at L/2 under each location by the point `method`, or its mean over 2L by the line method.

    A mean is over the material alone. A path that leaves the material short of L/2 gives no stress.
    """

    locations: Locations
    loaded_field: LoadedField
    method: str

    def recover(self, rows: Array, critical_distances: Array, exact: bool = False) -> RecoveredStress:
        locations = self.locations
        has_no_distance = np.isnan(critical_distances)
        distances = np.where(has_no_distance | locations.crosses_shell[rows], 0, critical_distances)
        case_tensors, is_thin_wall = mean_tensors_under_surface(
            self.loaded_field,
            locations.points[rows],
            locations.inward[rows],
            locations.home_cells[rows],
            self.method,
            distances,
            exact,
        )
        case_tensors[has_no_distance] = np.nan
        return RecoveredStress(self.loaded_field.at_worst_phase(case_tensors), is_thin_wall | has_no_distance)


def mean_tensors_under_surface(
    loaded_field: LoadedField,
    starts: Array,
    inward: Array,
    home_cells: Array,
    method: str,
    critical_distances: Array,
    exact: bool = False,
) -> tuple[Array, Array]:
    """Return the tensors (n, k, 6) by the point or the line method, and whether each path leaves the material."""
    fractions, weights = _points_along_path(method, exact)
    depths = REACH[method] * fractions  # In critical distances.
    points = starts[:, None] + (critical_distances[:, None] * depths)[..., None] * inward[:, None]
    matrix = RecoveryMatrix.along_paths(loaded_field.field, points, weights, home_cells)
    case_tensors = matrix.apply(loaded_field.stresses)
    reaches_half_distance = matrix.is_inside[:, np.searchsorted(depths, REACH["point"])]
    case_tensors[~reaches_half_distance] = np.nan
    return case_tensors, ~matrix.is_inside[:, -1]


def _points_along_path(method: str, exact: bool) -> tuple[Array, Array]:
    """Return points as fractions of a method's reach, and their weights. Those of no weight only watch for a gap."""
    if method == "point":
        return np.array([1 / 3, 2 / 3, 1]), np.array([0.0, 0, 1])
    fractions, weights = graded_rule(40, 3) if exact else graded_rule(5, 3, 2.5)
    return np.r_[fractions, 1], np.r_[weights, 0]
