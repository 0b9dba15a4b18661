"""The stress that the Theory of Critical Distances assesses, in the form that a damage model takes.

The point and the line method read a tensor, which is linear in the nodal stresses. So they serve any load, and are
quick enough for every node of a surface. At the few spots that may govern under one load, `NotchRecovery` then takes
the mean of the largest principal stress itself, by any of the four methods. That mean is never below the principal
stress of the mean tensor.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import Diagnosed
from fepost.errors import FepostError
from fepost.field.tensors import from_matrices
from fepost.loads.loaded_field import LoadedField
from fepost.locations.locations import Locations
from fepost.recovery.focus_path import REACH
from fepost.recovery.lines import graded_rule
from fepost.recovery.matrix import RecoveryMatrix

#: The methods that `TensorRecovery` offers.
TENSOR_METHODS = ("point", "line")


@dataclass(frozen=True, eq=False)
class RecoveredStress:
    """The stress at n locations.

    Attributes
    ----------
    tensors
        For one unit of each load case, shape (n, k, 6). They are NaN where the stress cannot be recovered.
    is_thin_wall
        Whether each path leaves the material before its end.
    """

    tensors: Array
    is_thin_wall: Array


class StressRecovery(ABC):
    """One method of reading the stress under some locations."""

    @abstractmethod
    def recover(self, rows: Array, critical_distances: Array, exact: bool = False) -> RecoveredStress:
        """Return the stress at the locations in `rows`, each for its own critical distance in mm, which may be NaN.

        An `exact` recovery takes more points along each path. It is for the few locations that are reported.
        """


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


class Notch(Protocol):
    """Anything that gives a notch's effective stress: a focus path, a formula, or a class of the user's own."""

    def effective_stress(self, method: str, critical_distance: float) -> float:
        """Return the effective stress for one unit of nominal stress, for a critical distance in mm."""


def notch_stress(notch: Notch, method: str, critical_distance: float) -> Diagnosed[float]:
    """Return a notch's effective stress. fepost's own notches give their diagnostics with it, in place of warning."""
    if hasattr(notch, "recover_stress"):
        return notch.recover_stress(method, critical_distance)
    return Diagnosed(notch.effective_stress(method, critical_distance))


def require_stress_at(notch: Notch, method: str, critical_distance: float) -> None:
    """If a notch has no effective stress for this L, raise its own error, which says why."""
    notch_stress(notch, method, critical_distance)


def trial_stress(notch: Notch, method: str, critical_distance: float) -> float:
    """Return a notch's effective stress for a trial value of L, or NaN if the notch has none for it."""
    if np.isnan(critical_distance):
        return np.nan
    try:
        return notch_stress(notch, method, critical_distance).value
    except FepostError:
        return np.nan


@dataclass(frozen=True, eq=False)
class NotchRecovery(StressRecovery):
    """The effective stress of one notch under one load, as a uniaxial tensor. Its only row is 0.

    Attributes
    ----------
    notch
        What gives the effective stress. One that is compressive counts as zero.
    method
        ``"point"``, ``"line"``, ``"area"`` or ``"volume"``.
    direction
        The unit vector along which the stress acts.
    load_sign
        The sign of the load under which the notch is in tension.
    """

    notch: Notch
    method: str
    direction: Array
    load_sign: float = 1.0

    def recover(self, rows: Array, critical_distances: Array, exact: bool = False) -> RecoveredStress:
        stresses = np.array([trial_stress(self.notch, self.method, float(distance)) for distance in critical_distances])
        return RecoveredStress(self.tensors_of(stresses), np.zeros(len(rows), dtype=bool))

    def tensors_of(self, effective_stresses: Array) -> Array:
        """Return the tensors (n, 1, 6) that stand for these effective stresses."""
        unit_tensor = self.load_sign * from_matrices(np.outer(self.direction, self.direction))
        return np.maximum(effective_stresses, 0)[:, None, None] * unit_tensor
