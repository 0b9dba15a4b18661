"""Benchmarks of the built-in solver and of submodels, against CalculiX."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import fepost
from fepost.models.loads import NOMINAL_MODES, build_nominal_case
from fepost.models.meshing import mesh_script
from fepost.models.model import Model
from fepost.models.script import read_script
from fepost.solvers import Solution, Solver, builtin, calculix
from fepost.solvers.load_case_fields import collect_subcases
from tools import mesh_study
from tools.benchmarks.measuring import Row, run_command, time_side_by_side

_POISSON = 0.3

# Two values of the pit's `refine`. The second gives about ten times the nodes.
_MEDIUM_REFINEMENT = 2.0
_LARGE_REFINEMENT = 4.6


def _mesh(script_name: str, refine: float = 1.0) -> Model:
    """Mesh a shipped script or a file, with its default parameters."""
    return mesh_script(read_script(script_name).value, {}, refine).value


def _solve(solver: Solver, model: Model, modes: Sequence[str] = ("tension",)) -> Solution:
    """Solve a model under the nominal load of each mode."""
    load_cases = [build_nominal_case(model, mode).value for mode in modes]
    return solver(model, collect_subcases(load_cases), _POISSON)


def measure_solver() -> Iterator[Row]:
    """Time the built-in solver against CalculiX, on a larger mesh, and with more load cases."""
    model = _mesh("pit", _MEDIUM_REFINEMENT)
    large_model = _mesh("pit", _LARGE_REFINEMENT)
    yield _time_against_calculix(model)
    yield _time_larger_mesh(model, large_model)
    yield _time_three_modes(model)


def _time_against_calculix(model: Model) -> Row:
    """Time both solvers on one model."""
    our_time, peer_time = time_side_by_side(
        lambda: _solve(builtin.solve, model), lambda: _solve(calculix.solve, model), repeats=3
    )
    return Row(
        subject=f"Built-in solver against ccx, {len(model.mesh.points):,} nodes",
        measured=f"{our_time:.2f} s against {peer_time:.2f} s: {peer_time / our_time:.1f} times as fast",
        target="8 times",
        is_met=peer_time >= 8 * our_time,
    )


def _time_larger_mesh(model: Model, large_model: Model) -> Row:
    """Find how the time grows with the nodes, and scale that by a power law to exactly ten times the nodes."""
    small_time, large_time = time_side_by_side(
        lambda: _solve(builtin.solve, model), lambda: _solve(builtin.solve, large_model), repeats=3
    )
    node_ratio = len(large_model.mesh.points) / len(model.mesh.points)
    growth_per_decade = (large_time / small_time) ** (1 / np.log10(node_ratio))
    return Row(
        subject=f"The same on {len(large_model.mesh.points):,} nodes",
        measured=f"{large_time:.1f} s: {growth_per_decade:.1f} times the time for ten times the nodes",
        target="14 times",
        is_met=growth_per_decade <= 14,
    )


def _time_three_modes(model: Model) -> Row:
    """Time three load cases that are solved together against one."""
    single_time, triple_time = time_side_by_side(
        lambda: _solve(builtin.solve, model), lambda: _solve(builtin.solve, model, NOMINAL_MODES), repeats=3
    )
    return Row(
        subject="Tension, bending and torsion against tension alone",
        measured=f"{triple_time:.2f} s against {single_time:.2f} s: {triple_time / single_time:.1f} times",
        target="2 times",
        is_met=triple_time <= 2 * single_time,
    )


def measure_submodels() -> Iterator[Row]:
    """Time the refinement of the validation page's coarse shaft, against CalculiX on the mesh that it would need."""
    shaft = next(notch for notch in mesh_study.NOTCHES if notch.mode == "bending")
    coarse_case = mesh_study.solved(shaft, Path())
    Path("fine.geo").write_text(shaft.script + "Mesh.MeshSizeFromCurvature = 18;")
    fine_model = _mesh("fine.geo")
    our_time, peer_time = time_side_by_side(
        lambda: fepost.run(coarse_case, {"tcd.length": 0.2, "load.range": 1}, refine=True),
        lambda: _solve(calculix.solve, fine_model, ("bending",)),
        repeats=2,
    )
    node_count = len(fine_model.mesh.points)
    yield Row(
        subject=f"`--refine` of a coarse shaft, with its reading and verdict, against ccx on {node_count:,} nodes",
        measured=f"{our_time:.1f} s against {peer_time:.1f} s",
        target="less time",
        is_met=our_time < peer_time,
    )


def measure_large_model() -> Iterator[Row]:
    """Measure the memory of a whole run on a large mesh."""
    run = run_command(f"run pit --set model.refine={_LARGE_REFINEMENT}")
    yield Row(
        subject=f"`run pit` at {run.result['nodes']:,} nodes",
        measured=f"{run.peak_gigabytes:.1f} GB; solved in {run.result['seconds']['solve']:.0f} s",
        target="under 6 GB",
        is_met=run.peak_gigabytes < 6,
    )
