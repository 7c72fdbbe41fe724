"""One way to run independent jobs: on this machine's cores, or on a Dask cluster.

    with open_pool(settings, scheduler) as pool:
        for position, answer in pool.each(job, items):
            ...

A job is a module-level function `job(settings, item)`. Its settings hold its own time limit, cores and stop signal, and
it returns what it has soon after either says so. Items and answers must pickle, and a job must not change its item.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from planfolio.analyses.executors.local import LocalExecutor
from planfolio.analyses.executors.pool import JobExecutor, Pool
from planfolio.planning.settings import Settings

__all__ = ["Pool", "open_pool"]


@contextmanager
def open_pool(settings: Settings, scheduler: str | None = None) -> Iterator[Pool]:
    """The pool's time limit runs from this call. Nothing that it started outlives the block."""
    deadline = time.monotonic() + settings.time_limit
    executor: JobExecutor
    if scheduler is None:
        executor = LocalExecutor(settings.cores)
    else:
        from planfolio.analyses.executors.cluster import ClusterExecutor

        executor = ClusterExecutor(scheduler, settings.workers)
    try:
        yield Pool(executor, settings, deadline)
    finally:
        executor.shutdown()
