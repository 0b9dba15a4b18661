"""Runs jobs on this machine's cores or on a Dask cluster, and yields each outcome as it comes."""

import os
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed, wait

from fepost.errors import FepostError
from fepost.process import end_children
from fepost.study.job import Job, Outcome, run_job

Outcomes = Generator[tuple[Job, Outcome], None, None]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
        futures = {client.submit(run_job, job, time_limit, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = {"status": "failed", "reason": "the run's worker died every time that it was tried"}
            except FepostError:
                raise
            except Exception as error:
                raise FepostError(f"the cluster failed ({error!r}); finished runs are kept, so start again") from None
            yield futures.pop(future), outcome
            future.release()  # or the scheduler would compute it again when its worker dies
