"""A model to a StressField, for 1 MPa on its load."""

from collections.abc import Callable
from dataclasses import dataclass, field

from fepost.field.stress_field import StressField
from fepost.models.model import Model

YOUNG = 210_000.0  # MPa; stresses under a prescribed load do not depend on it


@dataclass(frozen=True)
class Solution:
    stress_field: StressField
    files: dict[str, bytes] = field(default_factory=dict)  # the solver's own, to keep with the results
    programs: dict[str, str] = field(default_factory=dict)  # the version of each outside program that ran


Solver = Callable[[Model, float], Solution]  # the second argument is Poisson's ratio
