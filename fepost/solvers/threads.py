"""Shares large jobs out among the cores. Threads are enough, since numpy's and scipy's loops let other threads run."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import islice
from typing import TypeVar

from fepost.process import core_count

Task = TypeVar("Task")
Result = TypeVar("Result")

_MAX_THREADS = 4  # Beyond this the memory sets the pace, and not the cores. The value is a judgement.
_TASKS_PER_THREAD = 8  # Only this many tasks for each thread start at once, so that few results wait in memory.


def thread_count() -> int:
    """Return the number of threads to use: OMP_NUM_THREADS if it is set, and otherwise the cores, up to a limit."""
    setting = os.environ.get("OMP_NUM_THREADS", "")
    if setting.isdigit() and int(setting) > 0:
        return min(int(setting), _MAX_THREADS)
    return min(core_count(), _MAX_THREADS)


def map_in_threads(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """Yield the result of `work` for each task, in the order of the tasks."""
    threads = thread_count()
    remaining = iter(tasks)
    while batch := list(islice(remaining, _TASKS_PER_THREAD * threads)):
        if threads > 1 and len(batch) > 1:
            yield from _thread_pool(threads, os.getpid()).map(work, batch)
        else:
            yield from map(work, batch)


@cache
def _thread_pool(threads: int, process_id: int) -> ThreadPoolExecutor:
    """Return the pool of this process. A forked process has none of its parent's threads, and so needs its own."""
    return ThreadPoolExecutor(threads)
