"""numpy's and scipy's loops let other threads run, so large jobs are shared out among the cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import islice
from typing import TypeVar

from fepost.process import core_count

T = TypeVar("T")
R = TypeVar("R")
_MOST = 4  # beyond which memory, and not the cores, sets the pace


def thread_count() -> int:
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return min(int(asked) if asked.isdigit() and int(asked) else core_count(), _MOST)


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """The results in order, of which only a few wait in memory."""
    count, left = thread_count(), iter(items)
    while batch := list(islice(left, 8 * count)):
        yield from (_pool(count, os.getpid()).map if count > 1 and batch[1:] else map)(work, batch)


@cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, and so needs its own."""
    return ThreadPoolExecutor(count)
