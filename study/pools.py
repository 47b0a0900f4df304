"""Doing a sweep's runs on processes of this machine."""

import queue
import subprocess
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from ..launch.supervision import children, stalls
from ..launch.supervision.scratch import Scratch
from ..launch.supervision.stoppable import SIGNAL_CHECK_SECONDS
from ..plugins.processes import how_it_ended
from ..results.version import build
from . import job as program
from .grid import Job
from .job import Outcome

Finished = Generator[tuple[Job, Outcome], None, None]
Tell = Callable[[str], None]

# Two pipes and the file for its stack, and more pipes while it starts.
FILES_A_PROCESS = 4


class JobProcess:
    """An interpreter that does runs, one at a time. Its temporary files go when it does, however it ends."""

    def __init__(self) -> None:
        self._scratch = Scratch()
        self._stack = (self._scratch.path / program.STACK_FILE).open("a+b", buffering=0)
        self._process = children.start_python(program.__name__, subprocess.PIPE, TMPDIR=str(self._scratch.path))
        self._said: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._started = False
        self._send(str(self._scratch.path))
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.returncode is None

    def ask(
        self, request: Sequence[str], time_limit: float | None, tell: Tell, unwanted: Callable[[], bool]
    ) -> Outcome:
        """`request` holds the arguments of `run_job`. The time limit leaves out the interpreter's own start."""
        self._send(request)
        began = heard = time.monotonic() if self._started else None
        located = False
        while not unwanted():
            with suppress(queue.Empty):
                if (said := self._said.get(timeout=SIGNAL_CHECK_SECONDS)) is None:
                    return f"its process {how_it_ended(self._process.wait())}"
                kind, value = said
                if kind == program.OUTCOME:
                    return value
                if kind == program.NOTICE:
                    tell(value)
                heard, self._started = time.monotonic(), True
                began = began or heard
            if began is None or heard is None or not self._said.empty():
                continue
            if time_limit and time.monotonic() - began > time_limit:
                place = stalls.stuck_place(self._process.pid, self._stack)
                self.close()
                where = f", in your algorithm at:\n{place}" if place else ""
                return f"it was stopped at the time limit of {time_limit:g} s{where}"
            # It cannot speak for itself while a native call holds Python.
            if not located and time.monotonic() - heard > stalls.PATIENCE_SECONDS + program.BEAT_SECONDS:
                located = True
                if place := stalls.stuck_place(self._process.pid, self._stack):
                    tell(stalls.waiting_notice(stalls.PATIENCE_SECONDS, place))
        self.close()
        return "the sweep was stopped"

    def close(self) -> None:
        children.end(self._process)
        self._stack.close()
        self._scratch.close()

    def _send(self, value: Any) -> None:
        assert self._process.stdin
        with suppress(OSError):  # it has died, which its other pipe will show
            program.send(self._process.stdin, value)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            while said := program.receive(pipe):
                self._said.put(said)
        self._said.put(None)


def run_locally(jobs: Sequence[Job], processes: int, time_limit: float | None, tell: Tell) -> Finished:
    idle: list[JobProcess] = []
    closing = threading.Event()

    def do(job: Job) -> Outcome:
        try:
            process = idle.pop()
        except IndexError:
            process = JobProcess()
        request = job.toml, job.identity, build()
        outcome = process.ask(request, time_limit, lambda text: tell(f"{job.words}: {text}"), closing.is_set)
        # The user's code may have left state in a library or in crvideo itself, where the next run would meet it.
        if job.has_user_code or not process.alive:
            process.close()
        else:
            idle.append(process)
        return outcome

    pool = ThreadPoolExecutor(processes)
    done: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    try:
        futures = {pool.submit(do, job): job for job in jobs}
        for future in futures:
            future.add_done_callback(done.put)
        while futures:
            with suppress(queue.Empty):
                future = done.get(timeout=SIGNAL_CHECK_SECONDS)
                yield futures.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        closing.set()
        pool.shutdown()
        for process in idle:
            process.close()
