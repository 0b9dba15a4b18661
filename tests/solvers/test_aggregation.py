"""The coarse levels of the multigrid method."""

import pytest
from pytest import approx

from fepost.models.meshing import mesh_script
from fepost.models.script import read_script
from fepost.solvers import aggregation, builtin
from tests.solvers.simple_models import solve_nominal


@pytest.mark.slow
def test_aggregation_levels_leave_the_answer_unchanged(monkeypatch):
    model = mesh_script(read_script("pit").value, {}).value
    with_two_levels = solve_nominal(builtin.solve, model).stress
    monkeypatch.setattr(aggregation, "_MAX_DIRECT_UNKNOWNS", 100)
    with_more_levels = solve_nominal(builtin.solve, model).stress
    assert with_more_levels == approx(with_two_levels, abs=1e-5)
