"""Benchmarks of whole commands, as a user waits for them: their start, one case, and a sweep."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fepost
from fepost.io.formats.vtk.vtu_writer import field_vtu
from tools.benchmarks.measuring import Row, best_time, run_command, time_side_by_side
from tools.sample_meshes import kirsch_field


def measure_start_up() -> Iterator[Row]:
    """Time the commands that should answer at once: help, a typing error, a formula, and a look at a small file."""
    Path("small.vtu").write_bytes(field_vtu(kirsch_field("tet10", (10, 12, 2))))
    yield _time_start_up("--help", "importing numpy", "import numpy", max_ratio=3)
    yield _time_start_up("tcd --lenght 1", "the same", "import numpy", max_ratio=3)
    yield _time_start_up("kt pit diameter=5 depth=0.5 length=3 width=3", "the same", "import numpy", max_ratio=3)
    read_by_pyvista = "import pyvista; pyvista.read('small.vtu')"
    yield _time_start_up("info small.vtu", "pyvista's reading, with its start", read_by_pyvista, max_ratio=1.5)


def _time_start_up(command: str, peer_name: str, peer_code: str, max_ratio: float) -> Row:
    """Time a fepost command, which may fail, against a new Python process that runs some code."""
    arguments = command.split()
    our_time, peer_time = time_side_by_side(
        lambda: subprocess.run([sys.executable, "-m", "fepost", *arguments], capture_output=True),
        lambda: subprocess.run([sys.executable, "-c", peer_code], capture_output=True),
        repeats=7,
    )
    return Row(
        subject=f"`{' '.join(arguments[:2])}` against {peer_name}",
        measured=f"{our_time:.2f} s against {peer_time:.2f} s: {our_time / peer_time:.1f} times",
        target=f"at most {max_ratio:g}",
        is_met=our_time <= max_ratio * peer_time,
    )


def measure_pit() -> Iterator[Row]:
    """Time the shipped `pit` with each solver, and a thousand crack lives against that one run."""
    builtin_time, calculix_time = time_side_by_side(
        lambda: run_command("run pit"), lambda: run_command("run pit --solver calculix"), repeats=4
    )
    yield Row(
        subject="`run pit`, end to end, against the same through ccx",
        measured=f"{builtin_time:.2f} s against {calculix_time:.2f} s",
        target="no slower",
        is_met=builtin_time <= calculix_time,
    )

    crack_time = _time_crack_lives(count=1000)
    yield Row(
        subject="1,000 crack lives (free shape, Mk) in one `crack_lives` call",
        measured=f"{crack_time:.2f} s: {crack_time / builtin_time:.2f} of `run pit`",
        target="under 1",
        is_met=crack_time < builtin_time,
    )


def _time_crack_lives(count: int) -> float:
    """Return the seconds that it takes to grow `count` random cracks at a weld toe."""
    random = np.random.default_rng(0)
    depths = random.uniform(0.1, 1, count)
    stress_ranges = random.uniform(80, 200, count)
    half_lengths = depths * random.uniform(1, 5, count)
    cracks = fepost.Crack(thickness=10, depth=depths, half_length=half_lengths, final_depth=8, footprint=12)
    return best_time(lambda: fepost.crack_lives(cracks, fepost.GrowthLaw(5e-12, 3), stress_ranges))


def measure_sweep() -> Iterator[Row]:
    """Time a sweep on two cores against one."""
    sweep = "sweep pit --vary depth=0.2:0.4:16"
    serial_time = run_command(f"{sweep} --jobs 1 --out 1.csv").seconds
    parallel_time = run_command(f"{sweep} --jobs 2 --out 2.csv").seconds
    yield Row(
        subject="A sweep of 16 pits on two cores against one",
        measured=f"{parallel_time:.1f} s against {serial_time:.1f} s: {serial_time / parallel_time:.2f} times as fast",
        target="1.7 times",
        is_met=serial_time >= 1.7 * parallel_time,
    )
