"""Run jobs on a Dask cluster. A job carries its panel and its model, so workers need no disk."""

import logging
import os
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any

from vintages_storage.errors import VintagesError

from .. import __version__
from .._flags import warn
from .job import Job, Result, fit_vintage
from .workers import DIED

_CONNECT_SECONDS = 15


def run_on_cluster(
    jobs: Iterable[Job | None], address: str, most: int | None
) -> Generator[tuple[Job, Result], None, None]:
    """Like `run_jobs`, starting them in order. Dask gives a dead worker's jobs to another."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise VintagesError(
            'A scheduler needs the extra cluster: pip install ".[cluster]".'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise VintagesError(f"Cannot reach the Dask scheduler {address}: {error}.") from None
    with client:
        if not client.nthreads():
            warn(f"The scheduler has no workers yet; start some with `dask worker {address}`.")
        waiting, finished = enumerate(jobs), as_completed(loop=client.loop)
        running: dict[Any, Job] = {}
        try:
            while True:
                room = most or 2 * sum(client.nthreads().values()) + 1  # workers come and go
                for place, job in waiting if len(running) < room else ():
                    if job:
                        future = client.submit(
                            _fit_remotely, job, _code_of(job), pure=False, priority=-place
                        )
                        running[future] = job
                        finished.add(future)
                    if len(running) >= room or finished.has_ready():
                        break
                if not running:
                    return
                future = next(finished)
                try:
                    result = future.result()
                except KilledWorker:
                    result = DIED
                yield running.pop(future), result
        except (CancelledError, OSError, RuntimeError, ImportError) as error:
            raise VintagesError(
                f"The cluster failed ({error}). Its scheduler and workers need this version of "
                "vintages. The finished vintages are stored; run the same command to go on."
            ) from None


def _code_of(job: Job) -> str:
    return repr([__version__, job.model.identity()])


def _fit_remotely(job: Job, code: str) -> Result:
    from threadpoolctl import threadpool_limits

    try:
        same = _code_of(job) == code
    except Exception:
        same = False
    if not same:
        return Result(error="A worker lacks this version of vintages or of the model; install it.")
    # One thread, as on local workers, gives the same bits. Other tasks may be running, so it stays.
    threadpool_limits(1)
    os.environ["OMP_NUM_THREADS"] = "1"
    return fit_vintage(job)
