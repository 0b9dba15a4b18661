"""One run of a sweep, packed with every file that it needs, so that any machine can do it."""

import hashlib
import json
import os
import shutil
import signal
import tempfile
import threading
import time
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

from fepost.case.case_file import Case, case_from
from fepost.case.run import run
from fepost.errors import FepostError
from fepost.io.files.text import require_file
from fepost.io.formats.opening import companion_files
from fepost.models.script import MAIN
from fepost.process import TimeLimitError, exit_on_terminate, python_command, run_child

_MAX_PACKED_BYTES = 2**30
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

Outcome = dict[str, Any]  # status ("ok", "failed" or "timeout"), and result or reason


@dataclass(frozen=True)
class Job:
    content: dict[str, Any]  # the case's tables, with file names that count from the job's folder
    files: dict[str, bytes]
    names: dict[str, str]  # the users' names of those files, for messages
    converge: bool
    code: str

    @cached_property
    def key(self) -> str:
        """Changes with the case, the script, any data file, the solver, and fepost's or gmsh's release."""
        digests = {name: _digest(content) for name, content in self.files.items()}
        solver = self.content.get("model", {}).get("solver")
        programs = _program("gmsh"), _program(os.environ.get("FEPOST_CCX", "ccx")) if solver == "calculix" else None
        return _digest(
            json.dumps([self.content, digests, self.converge, self.code, programs], sort_keys=True).encode()
        )[:32]


def pack(case: Case, converge: bool, read: dict[Path, bytes]) -> Job:
    """`read` keeps the files that earlier jobs have read, so that all jobs share one copy."""
    files, names = dict(case.script.files if case.script else {}), {MAIN: case.script.name} if case.script else {}

    def staged(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: staged(item) for key, item in value.items()}
        if not isinstance(value, Path):
            return value
        folder = f"data{case.data_files.index(value)}"
        own, *others = (Path(os.path.abspath(file)) for file in companion_files(value))
        root = os.path.commonpath([file.parent for file in (own, *others)])  # so that '../mesh.inp' still holds
        for file in (own, *others):
            if file not in read:
                require_file(file, _MAX_PACKED_BYTES)
                read[file] = file.read_bytes()
            files[f"{folder}/{file.relative_to(root).as_posix()}"] = read[file]
        name = f"{folder}/{own.relative_to(root).as_posix()}"
        names[name] = value.name
        return name

    content = staged(case.tables.model_dump(exclude_unset=True, exclude={"title"}))
    if case.script:
        content["model"]["script"] = MAIN
    return Job(content, files, names, converge, code_digest())


def run_job(job: Job, time_limit: float) -> Outcome:
    """Run in a process of its own on one thread, so that a crash or a hang costs this run alone."""
    if job.code != code_digest():
        raise FepostError("a worker has another release of fepost than this machine: install the same on all")
    with tempfile.TemporaryDirectory(prefix="fepost-") as name:
        folder = Path(name)
        for file, content in job.files.items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_bytes(content)
        (folder / "job.json").write_text(json.dumps([job.content, job.converge]))
        command = python_command(__name__, str(os.getpid()))
        try:
            status, log = run_child("the run", command, folder, time_limit, _ONE_THREAD | {"TMPDIR": name})
        except TimeLimitError as error:
            return {"status": "timeout", "reason": str(error)}
        if status:
            return {"status": "failed", "reason": f"the run broke off with status {status}: {log.strip()[-300:]}"}
        outcome: Outcome = json.loads((folder / "outcome.json").read_text())
    for staged, own in job.names.items() if "reason" in outcome else ():
        outcome["reason"] = outcome["reason"].replace(staged, own)
    return outcome


def main(parent: str) -> None:
    exit_on_terminate()
    threading.Thread(target=_end_with, args=(int(parent),), daemon=True).start()
    try:
        content, converge = json.loads(Path("job.json").read_text())
        try:
            outcome = {"status": "ok", "result": run(case_from(Path("case"), content, {}), converge=converge).to_dict()}
        except FepostError as error:
            outcome = {"status": "failed", "reason": str(error)}
        Path("outcome.json").write_text(json.dumps(outcome))
    finally:
        if os.getppid() != int(parent):  # the sweep was killed, and cannot tidy up
            shutil.rmtree(Path.cwd(), ignore_errors=True)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


@cache
def code_digest() -> str:
    """Of the code that computes results; two checkouts of one version number may differ."""
    root = Path(__file__).parent.parent
    parts = ("field", "io", "models", "solvers", "extract", "assess", "engine", "case")
    return _digest(b"".join(file.read_bytes() for part in parts for file in sorted((root / part).rglob("*.py"))))


@cache
def _program(name: str) -> str | None:
    try:
        return metadata.version(name)
    except (metadata.PackageNotFoundError, ValueError):
        path = shutil.which(name)
        return _digest(Path(path).read_bytes()) if path else None


@cache
def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
