"""A model and its loads to stresses and displacements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from fepost.arrays import Array
from fepost.models.model import Model
from fepost.models.tractions import Subcase

YOUNG = 210_000.0  # MPa; stresses under a prescribed load do not depend on it


@dataclass(frozen=True)
class Solution:
    """For each piece of load. Round an axis these are amplitudes: radial, axial and hoop."""

    stress: Array  # (n, pieces, 6)
    displacement: Array  # (n, pieces, 3)
    files: dict[str, bytes] = field(default_factory=dict)  # the solver's own, to keep with the results
    programs: dict[str, str] = field(default_factory=dict)  # the version of each outside program that ran


Solver = Callable[[Model, Sequence[Subcase], float], Solution]  # the last argument is Poisson's ratio
