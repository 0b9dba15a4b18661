"""Runs a reader in a child process. VTK's and Ansys' readers can crash on a damaged file, and take the caller along."""

import pickle
import tempfile
from importlib import import_module
from pathlib import Path

from fepost.errors import FepostError
from fepost.io.formats.raw_result import RawResult
from fepost.process import python_command, run_child


def read_in_child(module: str, path: Path) -> RawResult:
    time_limit = 60 + path.stat().st_size / 2e5
    with tempfile.TemporaryDirectory(prefix="fepost-") as name:
        answer = Path(name) / "stored.pickle"
        command = python_command(__name__, module, str(path.absolute()), str(answer))
        status, _ = run_child("the reader", command, Path(name), time_limit)
        if status:
            raise FepostError("it is cut off or damaged, and its format's reader broke down on it")
        with answer.open("rb") as file:
            outcome: RawResult | str = pickle.load(file)
    if isinstance(outcome, str):
        raise FepostError(outcome)
    return outcome


def cause_of(error: Exception) -> str:
    """What to tell the user about a reader's failure."""
    if isinstance(error, FepostError):
        return str(error)
    return f"it is cut off, damaged or not of the format that its name says ({type(error).__name__}: {error})"


def main(module: str, path: str, answer: str) -> None:
    try:
        outcome = import_module(module).read(Path(path))
    except Exception as error:
        outcome = cause_of(error)
    with open(answer, "wb") as file:
        pickle.dump(outcome, file, protocol=5)
