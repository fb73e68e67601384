"""Run jobs on worker processes, of which none may take the others down."""

import os
import signal
import threading
import time
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait

from loky import BrokenProcessPool, get_reusable_executor

from .job import Job, Result, fit_vintage

# Also what keeps a result the same for any number of workers.
_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_IDLE_SECONDS = 20
DIED = Result(error="The worker process died, perhaps for lack of memory; try fewer --jobs.")


def run_jobs(jobs: Iterable[Job | None], workers: int) -> Generator[tuple[Job, Result], None, None]:
    """Results as they finish. Jobs are taken only as workers need them.

    A None among the jobs lets a finished result through while the next job is being looked for.
    """
    waiting = iter(jobs)
    running: dict[Future[Result], Job] = {}
    pool = None

    def submit(job: Job) -> Future[Result]:
        nonlocal pool
        pool = get_reusable_executor(
            workers,
            timeout=_IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_ONE_THREAD,
        )
        future: Future[Result]
        try:
            future = pool.submit(fit_vintage, job)
        except BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        return future

    try:
        while True:
            for found in waiting:
                if found:
                    running[submit(found)] = found
                if len(running) > workers or any(future.done() for future in running):
                    break
            if not running:
                return
            done, _ = wait(running, return_when=FIRST_COMPLETED)
            if any(map(_broke, done)):
                done, _ = wait(running)
            for future in done:
                job = running[future]
                # A death fails every job in flight, so each is tried once more on its own.
                finished = submit(job) if _broke(future) else future
                result = DIED if _broke(finished) else finished.result()
                del running[future]
                yield job, result
    finally:
        if running and pool:
            pool.shutdown(wait=True, kill_workers=True)


def _broke(future: Future[Result]) -> bool:
    return isinstance(future.exception(), (BrokenProcessPool, SystemExit))


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=leave_with_parent, daemon=True).start()
