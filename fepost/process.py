"""Child processes that end at their time limit, on Ctrl-C, and with their parent."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from fepost.errors import FepostError

_PATIENCE = 3.0  # seconds before a child counts as slow, and that it gets to tidy up when told to end
_running: set[subprocess.Popen[bytes]] = set()


class TimeLimitError(FepostError):
    """A child process passed its time limit and was ended."""


def run_child(
    name: str,
    command: Sequence[str],
    folder: Path,
    time_limit: float,
    env: Mapping[str, str] | None = None,
    when_slow: Callable[[], None] | None = None,
) -> tuple[int, str]:
    """Run `command` in `folder` and return its exit status and all that it printed.

    `when_slow` is called once if the child is still at work after a few seconds, and may raise to end it.
    """
    child = subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, "LC_ALL": "C.UTF-8", **(env or {})},  # a decimal comma would break gmsh's and ccx's files
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    )
    _running.add(child)
    try:
        if when_slow and time_limit > _PATIENCE:
            try:
                child.communicate(timeout=_PATIENCE)
            except subprocess.TimeoutExpired:
                when_slow()
        output = child.communicate(timeout=time_limit)[0]
    except subprocess.TimeoutExpired:
        raise TimeLimitError(f"{name} passed its time limit of {time_limit:g} s") from None
    finally:
        _end(child)
        _running.discard(child)
    return child.returncode, output.decode(errors="replace")


def python_command(module: str, *arguments: str) -> list[str]:
    """The command that runs `module.main(*arguments)` in a new interpreter with this same fepost."""
    root = str(Path(__file__).parent.parent)
    code = f"import sys; sys.path.append({root!r}); import {module} as m; m.main(*sys.argv[1:])"
    return [sys.executable, "-P", "-c", code, *arguments]


def end_children() -> None:
    """End the children that other threads are waiting for."""
    for child in list(_running):
        _end(child)


def exit_on_terminate() -> None:
    """Make SIGTERM unwind the stack as Ctrl-C does, so that children and scratch files go too."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))


def _end(child: subprocess.Popen[bytes]) -> None:
    for number in (signal.SIGTERM, getattr(signal, "SIGKILL", signal.SIGTERM)):
        if child.poll() is not None:
            return
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            if hasattr(os, "killpg"):
                os.killpg(child.pid, number)
            else:
                child.kill()
            child.wait(_PATIENCE)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
