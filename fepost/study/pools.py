"""Runs jobs on this machine's cores or on a Dask cluster, and yields each outcome as it comes."""

import logging
import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from importlib import util
from typing import Any

from fepost.errors import FepostError
from fepost.process import end_children
from fepost.study.job import Job, Outcome, run_job

Outcomes = Generator[tuple[Job, Outcome], None, None]
_INSTALL = "install the same fepost for the scheduler and for every worker"
_PATIENCE = 2.0  # seconds between looks at the cluster


def on_this_machine(jobs: list[Job], time_limit: float, cores: int) -> Outcomes:
    pool = ThreadPoolExecutor(cores)  # each thread only waits for its job's process
    futures = {}
    try:
        for job in jobs:
            futures[pool.submit(run_job, job, time_limit)] = job
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        while running := [future for future in futures if future.running()]:
            end_children()
            wait(running, timeout=0.1)


def on_cluster(jobs: list[Job], time_limit: float, address: str) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise FepostError("a cluster needs the extra 'cluster': pip install 'dask[distributed]'") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FepostError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        # A lambda travels as its code, so a machine that lacks fepost can still answer.
        if not client.run_on_scheduler(lambda: util.find_spec("fepost") is not None):
            raise FepostError(f"the scheduler at {address} lacks fepost: {_INSTALL}")
        futures = {client.submit(run_job, job, time_limit, pure=False): job for job in jobs}
        completed = distributed.as_completed(futures, loop=client.loop)
        while futures:
            _wait_aloud(completed.has_ready, client, address)
            future = next(completed)
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = {"status": "failed", "reason": "the run's worker died every time that it was tried"}
            except FepostError:
                raise
            except ImportError as error:
                raise FepostError(f"a worker lacks {error.name}: {_INSTALL}") from None
            except Exception as error:
                raise FepostError(f"the cluster failed ({error!r}); finished runs are kept, so start again") from None
            yield futures.pop(future), outcome
            future.release()  # or the scheduler would compute it again when its worker dies


def _wait_aloud(ready: Callable[[], bool], client: Any, address: str) -> None:
    """Workers may be in a batch queue for hours, so their absence is told and is no error."""
    told, looked = False, time.monotonic()
    while not ready():
        time.sleep(0.02)
        if not told and time.monotonic() > looked + _PATIENCE:
            told, looked = not client.nthreads(), time.monotonic()
            if told:
                logging.getLogger("fepost").warning(
                    "The cluster at %s has no workers. Waiting for one; Ctrl-C stops, and keeps finished runs.", address
                )
