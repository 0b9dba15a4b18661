"""Shows which of fepost's answers differ between a git revision and the working tree.

Usage: python -m tools.compare_answers REVISION [WORD]

It runs every shipped case, and the commands in compared_commands.txt, with --json on both sides. With a word, it runs
only the commands that contain it. It prints each number that has changed, each key that is lost, and each warning that
is gained or lost, and then exits with 1. New keys, texts and times are not compared.
"""

import argparse
import io
import json
import lzma
import math
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fepost.case.case_file import shipped_cases
from tools.folders import ROOT, SHARED

RELATIVE_TOLERANCE = 1e-5

# A component of a vector or a tensor that should be zero holds only round-off, which changes with the order of the
# arithmetic. So a change that is below this share of the largest number in the same list is not reported.
_ROUND_OFF_SHARE = 1e-9

_COMMANDS_FILE = Path(__file__).with_name("compared_commands.txt")
_RUNNER = Path(__file__).with_name("answer_runner.py")

# The marks by which a command names a file in the shared folder.
_SHARED_MARK = "shared:"
_ALONE_MARK = "alone:"

# Small files that some commands read from their working folder.
_LOAD_HISTORIES = {"pull.csv": "load\n0\n3\n0\n", "push.csv": "load\n0\n-3\n0\n"}


@dataclass(frozen=True)
class Answer:
    """What a command gave: its exit status, its JSON if that is 0, and its last message."""

    status: int
    result: Any = None
    message: str = ""


def compare_answers(old: Answer, new: Answer) -> list[str]:
    """Return a line for each difference between two answers to one command."""
    if old.status != new.status:
        return [f"exit status {old.status} -> {new.status}: {new.message if new.status else old.message}"]
    return list(find_differences(old.result, new.result))


def find_differences(old: Any, new: Any, key: str = "", round_off: float = 0.0) -> Iterator[str]:
    """Yield a line for each difference between two JSON values, which stand at a dotted key.

    Numbers that are within `round_off` of each other count as equal.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        yield from _compare_objects(old, new, key)
    elif isinstance(old, list) and isinstance(new, list):
        yield from _compare_lists(old, new, key)
    elif _is_number(old) and _is_number(new):
        both_nan = math.isnan(old) and math.isnan(new)
        if not both_nan and not math.isclose(old, new, rel_tol=RELATIVE_TOLERANCE, abs_tol=round_off):
            yield f"{key}: {old:.8g} -> {new:.8g}"
    elif isinstance(old, str) and isinstance(new, str):
        return  # The wording may change, and a path differs between the two sides.
    elif old != new:
        yield f"{key}: {_summarise(old)} -> {_summarise(new)}"


def _compare_objects(old: dict[str, Any], new: dict[str, Any], key: str) -> Iterator[str]:
    """Yield the differences in the entries of the old object."""
    for name, old_value in old.items():
        if name == "seconds":
            continue
        inner_key = f"{key}.{name}" if key else name
        if name not in new:
            yield f"{inner_key}: lost"
        elif name == "warnings":
            yield from _compare_warnings(old_value, new[name], inner_key)
        else:
            yield from find_differences(old_value, new[name], inner_key)


def _compare_lists(old: list[Any], new: list[Any], key: str) -> Iterator[str]:
    """Yield any difference in length, and the differences in the items that both lists have."""
    if len(old) != len(new):
        yield f"{key}: {len(old)} items -> {len(new)}"
    largest = max((abs(item) for item in old if _is_number(item) and math.isfinite(item)), default=0)
    for index, (old_item, new_item) in enumerate(zip(old, new, strict=False)):
        yield from find_differences(old_item, new_item, f"{key}[{index}]", _ROUND_OFF_SHARE * largest)


def _compare_warnings(old: list[dict[str, Any]], new: list[dict[str, Any]], key: str) -> Iterator[str]:
    """Yield each pair of a code and a level that only one of two lists of warnings has."""
    old_kinds = {(warning["code"], warning["level"]) for warning in old}
    new_kinds = {(warning["code"], warning["level"]) for warning in new}
    for code, level in sorted(old_kinds - new_kinds):
        yield f"{key}: lost {code} ({level})"
    for code, level in sorted(new_kinds - old_kinds):
        yield f"{key}: gained {code} ({level})"


def _is_number(value: Any) -> bool:
    """Say whether a JSON value is a number. To Python, true and false are numbers too."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def _summarise(value: Any) -> str:
    """Return a JSON value in a few characters."""
    if isinstance(value, dict):
        return "{...}"
    if isinstance(value, list):
        return "[...]"
    return json.dumps(value)


def list_commands(word: str = "") -> list[str]:
    """Return the commands that contain a word, with the marks of their files still in them."""
    commands = [f"run {name}" for name in shipped_cases()]
    if SHARED.is_dir():
        lines = _COMMANDS_FILE.read_text(encoding="utf-8").splitlines()
        commands += [line for line in lines if line and not line.startswith("#")]
    else:
        print(f"Note: {SHARED} is absent, so the commands on its files are skipped.")
    return [command for command in commands if word in command]


def resolve_argument(argument: str, scratch: Path) -> str:
    """Return an argument as it is or, if it names a shared file, the path at which that can be read.

    A packed file is unpacked into the scratch folder, with those of the same stem, such as its deck.
    """
    if argument.startswith(_ALONE_MARK):
        name = argument.removeprefix(_ALONE_MARK)
        path = SHARED / name
        return str(_unpack(path, f"{path.name}*", scratch / "alone" / name))
    if argument.startswith(_SHARED_MARK):
        name = argument.removeprefix(_SHARED_MARK)
        path = SHARED / name
        if path.exists():
            return str(path)
        return str(_unpack(path, f"{path.stem}.*", scratch / "unpacked" / name))
    return argument


def _unpack(path: Path, pattern: str, folder: Path) -> Path:
    """Unpack or copy the files beside `path` that match a pattern into a folder. Return the file's new path."""
    folder.mkdir(parents=True, exist_ok=True)
    for source in path.parent.glob(pattern):
        if source.suffix == ".xz":
            (folder / source.stem).write_bytes(lzma.decompress(source.read_bytes()))
        else:
            shutil.copyfile(source, folder / source.name)
    new_path = folder / path.name
    if not new_path.exists():
        raise FileNotFoundError(f"{path} is absent")
    return new_path


def _resolve_commands(commands: Sequence[str], scratch: Path) -> dict[str, list[str]]:
    """Return the arguments of each command whose files are at hand."""
    arguments = {}
    for command in commands:
        try:
            arguments[command] = [resolve_argument(argument, scratch) for argument in command.split()]
        except FileNotFoundError as error:
            print(f"Note: {error}, so `{command}` is skipped.")
    return arguments


def unpack_revision(revision: str, folder: Path) -> None:
    """Write the files of a git revision into a folder."""
    git = subprocess.run(["git", "-C", ROOT, "archive", "--format=tar", revision], capture_output=True)
    if git.returncode:
        raise OSError(f"git cannot unpack {revision}: {git.stderr.decode(errors='replace').strip()}")
    with tarfile.open(fileobj=io.BytesIO(git.stdout)) as archive:
        archive.extractall(folder, filter="data")
    if not (folder / "fepost").is_dir():
        # The installed fepost would be imported in its place, and would then be compared with itself.
        raise OSError(f"{revision} has no package fepost")


def run_commands(tree: Path, commands: list[list[str]], folder: Path) -> list[Answer]:
    """Run commands in one child process, on the fepost in `tree` and with a new working folder."""
    folder.mkdir()
    for name, text in _LOAD_HISTORIES.items():
        (folder / name).write_text(text)
    commands_file = folder / "commands.json"
    answers_file = folder / "answers.json"
    commands_file.write_text(json.dumps(commands))

    # -P keeps the runner's own folder off the module path, and PYTHONPATH comes before the installed fepost.
    environment = os.environ | {"PYTHONPATH": str(tree)}
    child = subprocess.run([sys.executable, "-P", _RUNNER, commands_file, answers_file], cwd=folder, env=environment)
    if child.returncode:
        raise OSError(f"the process that ran the commands in {tree} ended with the status {child.returncode}")
    return [Answer(**answer) for answer in json.loads(answers_file.read_text())]


def compare_with_revision(revision: str, commands: Sequence[str], scratch: Path) -> int:
    """Run commands on both sides and print their differences. Return the number of commands that differ."""
    old_tree = scratch / "revision"
    unpack_revision(revision, old_tree)
    arguments = _resolve_commands(commands, scratch)
    print(f"Running {len(arguments)} commands on {revision}, and then on the working tree.", flush=True)
    old_answers = run_commands(old_tree, list(arguments.values()), scratch / "old")
    new_answers = run_commands(ROOT, list(arguments.values()), scratch / "new")

    differing_count = 0
    failing_count = 0
    for command, old, new in zip(arguments, old_answers, new_answers, strict=True):
        differences = compare_answers(old, new)
        if differences:
            differing_count += 1
            print(command, *differences, sep="\n    ")
        elif new.status:
            failing_count += 1
    print(f"{differing_count} of {len(arguments)} commands differ. {failing_count} give an error on both sides.")
    return differing_count


def main() -> None:
    """Exit with 1 if any answer differs, and with 2 if the comparison cannot be made."""
    parser = argparse.ArgumentParser(prog="compare-answers", description="Compare fepost's answers with a revision's.")
    parser.add_argument("revision", help="a git revision, such as a tag or HEAD")
    parser.add_argument("word", nargs="?", default="", help="run only the commands that contain this")
    options = parser.parse_args()

    commands = list_commands(options.word)
    if not commands:
        parser.error(f"no command contains '{options.word}'")
    with tempfile.TemporaryDirectory(prefix="fepost-answers-") as scratch:
        try:
            differing_count = compare_with_revision(options.revision, commands, Path(scratch))
        except OSError as error:
            parser.error(str(error))
    sys.exit(1 if differing_count else 0)


if __name__ == "__main__":
    main()
