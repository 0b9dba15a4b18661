"""Runs a case over many sets of parameters, into one table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from fepost.arrays import require_positive
from fepost.case.case_file import Case, load_case
from fepost.case.validation import BadValueError
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.io.files.output import check_outputs, csv_text, json_text, write_files
from fepost.io.files.versioned import load_versioned, stamp
from fepost.process import core_count
from fepost.study import pools
from fepost.study.designs import LABEL, Point, check_count
from fepost.study.job import Job, Outcome, pack

_LEFT_OUT = ("format", "version", "title", "seconds", "history", "warnings", "hot_spot")


@dataclass(frozen=True)
class Sweep:
    rows: list[dict[str, Any]]  # in the order of the points
    reused: int  # runs found in the store
    failed: int


def sweep(
    case: str | PathLike[str] | Case,
    points: Sequence[Point],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float = 1800.0,
    converge: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Sweep:
    """Run a case at each point and write the table `out`. A point maps parameters, or TABLE.KEY, to values.

    Each finished run is stored at once in the folder `out`.runs, and is not run again. Failed runs are tried anew.
    """
    require_positive(jobs=jobs, time_limit=time_limit)
    check_count(len(points))
    base, out = case if isinstance(case, Case) else load_case(case), Path(out)
    store, read = out.with_name(out.name + ".runs"), dict[Path, bytes]()
    planned = [_plan(base, point, converge, read) for point in points]
    inputs = [*base.inputs, *read]
    check_outputs([out, store / "run.json"], inputs)
    unique = {job.key: job for job in planned if isinstance(job, Job)}
    if not unique and not isinstance(planned[0], Job):
        raise FepostError(planned[0]["reason"])
    outcomes = {key: outcome for key in unique if (outcome := _stored(store / f"{key}.json"))}
    reused, waiting = len(outcomes), [job for key, job in unique.items() if key not in outcomes]
    progress(reused, len(unique))
    if scheduler and waiting:
        finished = pools.on_cluster(waiting, time_limit, scheduler)
    else:
        finished = pools.on_this_machine(waiting, time_limit, jobs or core_count())
    with closing(finished):
        for job, outcome in finished:
            if outcome["status"] == "ok":
                write_files({store / f"{job.key}.json": json_text(stamp("fepost-run") | outcome)})
            outcomes[job.key] = outcome
            progress(len(outcomes), len(unique))

    rows = [
        _row(point, outcomes[job.key] if isinstance(job, Job) else job)
        for point, job in zip(points, planned, strict=True)
    ]
    header = list(dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row))
    write_files({out: csv_text(header, [[row.get(key) for key in header] for row in rows])}, inputs)
    failed = [row for row in rows if row["status"] != "ok"]
    if failed:
        warn("runs-failed", f"{len(failed)} of {len(rows)} runs have no result; the first: {failed[0]['reason']}")
    return Sweep(rows, reused, len(failed))


def _plan(case: Case, point: Point, converge: bool, read: dict[Path, bytes]) -> Job | Outcome:
    """A bad value fails its own run; a bad name would fail them all, and stops the sweep."""
    settings = {
        key if "." in key else f"model.{key}": value for key, value in point.items() if not key.startswith(LABEL)
    }
    try:
        return pack(case.changed(settings), converge, read)
    except BadValueError as error:
        return {"status": "failed", "reason": str(error)}


def _stored(path: Path) -> Outcome | None:
    try:
        return load_versioned(path, "fepost-run")
    except FepostError:
        return None


def _row(point: Point, outcome: Outcome) -> dict[str, Any]:
    result = outcome.get("result", {})
    outputs = {"status": outcome["status"], "reason": outcome.get("reason"), **dict(_flattened(result))}
    outputs["warnings"] = " ".join(dict.fromkeys(notice["code"] for notice in result.get("warnings", [])))
    names = {key: key.removeprefix(LABEL) for key in point}
    return {f"input.{name}" if name in outputs else name: point[key] for key, name in names.items()} | outputs


def _flattened(result: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in result.items():
        if key in _LEFT_OUT or isinstance(value, list):
            continue
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
