"""Solves a shipped model under unit loads, for the tools that need its stress fields and no assessment."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fepost.analysis.solve_model import SolvedModel, solve_model
from fepost.case.case_file import build_case
from fepost.case.modelling import build_model_problem


def solve_unit_loads(model: Mapping[str, Any], modes: Sequence[str]) -> SolvedModel:
    """Solve the model that a case's [model] table describes, under a nominal stress of 1 MPa in each mode.

    The result's `channel_fields` are in the order of the modes.
    """
    content = {"model": model, "channel": {mode: {"range": 1} for mode in modes}}
    case = build_case(Path(model["script"]), content, {}).emit_warnings()
    assert case.script is not None
    problem = build_model_problem(case.script, case.tables).emit_warnings()
    return solve_model(problem, lambda step: None).emit_warnings()
