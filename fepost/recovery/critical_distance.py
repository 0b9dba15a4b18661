"""The stress that the Theory of Critical Distances assesses, in the form that a damage model takes.

The point and the line method read a tensor, which is linear in the nodal stresses. So they serve any load, and are
quick enough for every node of a surface. At the few spots that may govern under one load, `NotchRecovery` then takes
the mean of the largest principal stress itself, by any of the four methods. That mean is never below the principal
stress of the mean tensor.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import Diagnosed, Diagnostic
from fepost.errors import FepostError
from fepost.field.tensors import from_matrices

#: The methods that `surface_tensors.TensorRecovery` offers.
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


class Notch(Protocol):
    """Anything that gives a notch's effective stress: a focus path, a formula, or a class of the user's own."""

    def effective_stress(self, method: str, critical_distance: float) -> float:
        """Return the effective stress for one unit of nominal stress, for a critical distance in mm."""


@runtime_checkable
class NotchInField(Notch, Protocol):
    """A notch that lies in a stress field, as a `FocusPath` does, and so has a compressed direction and a mesh."""

    def opposite(self) -> "NotchInField":
        """Return the same notch under the opposite load."""

    def check_mesh_once(self, method: str, critical_distance: float) -> list[Diagnostic]:
        """Check the mesh's error in an effective stress."""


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
