"""Where a sweep's runs are done: on local processes or on a Dask cluster."""

import os
import queue
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress

from ..launch.workers.pool import python_environment
from ..model.errors import BadInput
from ..results.version import build
from . import job as job_module
from .grid import Job
from .job import Outcome, run_job

Finished = Generator[tuple[Job, Outcome], None, None]

_CONNECT_SECONDS = 10


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> "subprocess.Popen[bytes]":
    """A new interpreter rather than multiprocessing, which would run a script without a main guard again."""
    command = [sys.executable, "-P", "-u", "-m", job_module.__name__]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=python_environment(), start_new_session=True)


def run_locally(jobs: Sequence[Job], processes: int) -> Finished:
    idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
    started: list[subprocess.Popen[bytes]] = []
    lock, closing = threading.Lock(), threading.Event()

    def do(job: Job) -> Outcome:
        with lock:
            if closing.is_set():
                return "the sweep was stopped"
            if idle.empty():
                started.append(_start_worker())
                idle.put(started[-1])
            process = idle.get()
        assert process.stdin and process.stdout
        with suppress(BrokenPipeError):
            job_module.send(process.stdin, (job.toml, job.identity, build()))
        if (outcome := job_module.receive(process.stdout)) is None:
            return f"its process ended with status {process.wait()}"
        idle.put(process)
        return outcome

    pool = ThreadPoolExecutor(processes)
    try:
        futures = {pool.submit(do, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        with lock:
            closing.set()
            for process in started:
                process.kill()
        pool.shutdown(cancel_futures=True)
        for process in started:
            with suppress(BrokenPipeError), process:
                pass


def run_on_dask(jobs: Sequence[Job], scheduler: str) -> Finished:
    """Dask itself moves the runs of a worker that dies to another."""
    try:
        import distributed
    except ImportError:
        raise BadInput(
            '--scheduler needs Dask; install the cluster extra: pip install ".[cluster]" in a clone'
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BadInput(f"--scheduler: no Dask scheduler answers at {scheduler} ({error}); check the address") from None
    with client:
        # Not pure: Dask would otherwise hand back another sweep's result for the same call.
        futures = {client.submit(run_job, job.toml, job.identity, build(), pure=False): job for job in jobs}
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = f"Dask could not run it: {error!r}"
            future.release()
            yield futures.pop(future), outcome
