"""Where a sweep's runs are done: on local processes or on a Dask cluster."""

import os
import queue
import subprocess
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress

from ..launch.supervision.children import start_python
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
    return start_python(job_module.__name__, subprocess.PIPE)


def _ask(process: "subprocess.Popen[bytes]", toml: str, identity: str, expected_build: str) -> Outcome:
    assert process.stdin and process.stdout
    with suppress(BrokenPipeError):
        job_module.send(process.stdin, (toml, identity, expected_build))
    outcome = job_module.receive(process.stdout)
    return f"its process ended with status {process.wait()}" if outcome is None else outcome


def _end(process: "subprocess.Popen[bytes]") -> None:
    with suppress(BrokenPipeError), process:
        process.kill()


def run_job_apart(toml: str, identity: str, expected_build: str) -> Outcome:
    """In a process of its own, since a Dask worker's modules and generators are shared by its threads and jobs."""
    process = _start_worker()
    try:
        return _ask(process, toml, identity, expected_build)
    finally:
        _end(process)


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
        outcome = _ask(process, job.toml, job.identity, build())
        # The user's code may have left state in a library or in crvideo itself, where the next run would meet it.
        if job.has_user_code or process.poll() is not None:
            _end(process)
        else:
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
            _end(process)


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
        futures = {
            client.submit(
                run_job_apart if job.has_user_code else run_job, job.toml, job.identity, build(), pure=False
            ): job
            for job in jobs
        }
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = f"Dask could not run it: {error!r}"
            future.release()
            yield futures.pop(future), outcome
