"""Benchmarks of reading large files: results of CalculiX and of Nastran, and a load history."""

import contextlib
import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import fepost
import fepost.cli
from fepost.arrays import Array
from tools.benchmarks.measuring import Row, run_command, time_side_by_side
from tools.frd_writer import frd_bytes
from tools.op2_writer import CARDS, Writer
from tools.sample_meshes import block, kirsch_field, linear_stress

_OP2_BYTES = 500e6
_HISTORY_POINTS = 1_000_000


def measure_frd() -> Iterator[Row]:
    """Time the reading of an .frd in text, against a compiled reader."""
    import pyvista_frd

    field = kirsch_field("tet10", (34, 40, 12))
    node_numbers = np.arange(len(field.points)) + 1
    path = Path("large.frd")
    path.write_bytes(frd_bytes(field.points, field.cells, [field.stress], node_numbers))
    our_time, peer_time = time_side_by_side(lambda: fepost.read(path), lambda: pyvista_frd.read(path), repeats=5)
    subject = f"Reading a {path.stat().st_size / 1e6:.0f} MB ASCII `.frd` against pyvista-frd-reader"
    yield _within_three_times(subject, our_time, peer_time)


def _within_three_times(subject: str, our_time: float, peer_time: float) -> Row:
    """Return a row whose target is to take at most three times the peer's time."""
    return Row(
        subject=subject,
        measured=f"{our_time:.2f} s against {peer_time:.2f} s: {our_time / peer_time:.1f} times its time",
        target="at most 3",
        is_met=our_time <= 3 * peer_time,
    )


def measure_op2() -> Iterator[Row]:
    """Time the reading of an .op2 with many subcases, against only loading its bytes."""
    path = Path("large.op2")
    subcase_count = _write_large_op2(path)
    file = f"A {path.stat().st_size / 1e6:.0f} MB `.op2` of {subcase_count} subcases"
    steps = {
        f"{file}, against reading its bytes: one subcase": 7,
        "The same with no `--step`, which compares all their peaks": None,
    }
    for subject, step in steps.items():
        our_time, peer_time = time_side_by_side(partial(fepost.read, path, step), path.read_bytes, repeats=3)
        yield Row(
            subject=subject,
            measured=f"{our_time:.2f} s against {peer_time:.2f} s: {our_time / peer_time:.1f} times",
            target="at most 20",
            is_met=our_time <= 20 * peer_time,
        )
    path.unlink()


def _write_large_op2(path: Path) -> int:
    """Write a block of bricks with one subcase repeated until the file is large. Return the number of subcases."""
    writer = Writer()
    points, cells = block("hex8", (22, 22, 22))
    bricks = cells["hex8"]
    stress_rows = writer.solid_rows(bricks, linear_stress(points)[bricks])
    subcase_count = round(_OP2_BYTES / stress_rows.nbytes)

    records: list[Array] = []
    for subcase in range(1, subcase_count + 1):
        records.append(writer.heading(CARDS["CHEXA"].element_type, subcase, stress_rows.shape[1]))
        records.append(stress_rows)
    with path.open("wb") as file:
        file.writelines(writer.model(points, "CHEXA", bricks))
        file.writelines(writer.table("OES1X", records))
        file.write(writer.end())
    return subcase_count


def measure_history() -> Iterator[Row]:
    """Time a wire's life under a long load history, against only loading the history's file with numpy."""
    stresses = np.random.default_rng(0).normal(0, 50, _HISTORY_POINTS)
    table = np.c_[np.arange(len(stresses)), stresses]
    np.savetxt("history.csv", table, fmt="%.3f", delimiter=",", header="time,stress", comments="")
    command = "wire --diameter 5 --depth 0.5 --length 5 --history history.csv"

    def run_in_this_process() -> None:
        """Run the command with its imports already done."""
        with contextlib.redirect_stdout(io.StringIO()):
            status = fepost.cli.main([*command.split(), "--json"])
        assert status == 0

    def load_with_numpy() -> None:
        """Do nothing but read the file."""
        np.loadtxt("history.csv", delimiter=",", skiprows=1)

    our_time, peer_time = time_side_by_side(run_in_this_process, load_with_numpy, repeats=5)
    subject = "A million-point CSV history from file to life, against `numpy.loadtxt`"
    yield _within_three_times(subject, our_time, peer_time)

    our_time, peer_time = time_side_by_side(lambda: run_command(command), load_with_numpy, repeats=5)
    subject = "The same as a command, with Python's start and imports on our side alone"
    yield _within_three_times(subject, our_time, peer_time)
