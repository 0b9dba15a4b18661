"""Measures time and memory for the benchmarks. The measures of memory need Linux."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tools.folders import ROOT

Action = Callable[[], object]

NO_TARGET = "none"


@dataclass(frozen=True)
class Row:
    """A row of the benchmarks' table. One that has no target is only for information."""

    subject: str
    measured: str
    target: str = NO_TARGET
    is_met: bool = True


@dataclass(frozen=True)
class CommandRun:
    """A finished fepost command."""

    result: dict[str, Any]  # its JSON
    seconds: float
    peak_gigabytes: float  # of its largest process


def best_time(action: Action, repeats: int = 3) -> float:
    """Return the shortest time in seconds that an action takes, of several tries."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def time_side_by_side(first: Action, second: Action, repeats: int) -> tuple[float, float]:
    """Return the best time of each of two actions. They take turns, so that a busy spell of the machine slows both."""
    first_times = []
    second_times = []
    for _ in range(repeats):
        first_times.append(best_time(first, repeats=1))
        second_times.append(best_time(second, repeats=1))
    return min(first_times), min(second_times)


def run_command(arguments: str) -> CommandRun:
    """Run a fepost command in a new process, and measure it. Stop the program if it fails."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "fepost", *arguments.split(), "--json"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"fepost {arguments} failed")
    return CommandRun(
        result=json.loads(output),
        seconds=time.perf_counter() - start,
        peak_gigabytes=usage.ru_maxrss * 1024 / 1e9,
    )


def peak_memory_of_command(arguments: str) -> float:
    """Return the peak memory of a fepost command in GB, however large this process has grown.

    The count of a child's memory starts at its parent's size, so a small process in between starts the command.
    """
    code = f"from tools.benchmarks.measuring import run_command; print(run_command({arguments!r}).peak_gigabytes)"
    return _number_printed_by(code)


def peak_memory_of_code(code: str) -> float:
    """Return the peak memory in GB of a new Python process that runs one line of code."""
    print_peak_kilobytes = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return _number_printed_by(f"{code}; {print_peak_kilobytes}") / 1e6


def _number_printed_by(code: str) -> float:
    """Run code in a new Python process that can import the tools, and return the number that it prints."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    process = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True)
    return float(process.stdout)
