"""One run of a sweep, wherever it is done. As a program, it serves jobs from its standard input."""

import os
import queue
import shutil
import sys
import threading
import time
import tomllib
import traceback
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from ..configs.loading import as_toml, load
from ..controlchannel.codec import pack, unpack
from ..launch.deployment import RunOptions
from ..launch.runner import execute
from ..launch.setup.preparation import prepare
from ..launch.supervision import children
from ..launch.supervision.scratch import Scratch
from ..launch.supervision.stalls import answer_stack_requests, watching
from ..model.errors import BadInput, RunFailed
from ..results.folder import storage_problem
from ..results.version import build
from .grid import identity, input_hashes

# The run folder's files by name, or why there are none.
Outcome = dict[str, bytes] | str


# What the program says, each with a value: that it is alive, words for the user, and a job's outcome.
BEAT, NOTICE, OUTCOME = "beat", "notice", "outcome"
BEAT_SECONDS = 1.0
STACK_FILE = "stack"


def run_job(toml: str, expected_identity: str, expected_build: str) -> Outcome:
    try:
        if build() != expected_build:
            return f"the worker runs crvideo {build()}, not {expected_build}; install the same everywhere"
        setup = prepare(load(tomllib.loads(toml)))
        if identity(as_toml(setup.loaded.scenario), input_hashes(setup, {})) != expected_identity:
            return "an input file or your algorithm's code has changed since the sweep began, or differs on this worker"
        with closing(Scratch()) as scratch:
            execute(setup, RunOptions(processes=1), lambda: scratch.path, kept=False)
            return {path.name: path.read_bytes() for path in scratch.path.iterdir()}
    except (BadInput, RunFailed) as error:
        return str(error)
    except OSError as error:
        return storage_problem(error, Path("the folder for temporary files"))
    except Exception:
        return traceback.format_exc()


def send(stream: IO[bytes], value: Any) -> None:
    data = pack(value)
    stream.write(len(data).to_bytes(8) + data)
    stream.flush()


def receive(stream: IO[bytes]) -> Any:
    """The next value, or None if the other end has gone."""
    size = int.from_bytes(stream.read(8))
    data = stream.read(size)
    return unpack(data) if size and len(data) == size else None


def _main() -> None:
    """The first value is the folder that holds all this process's temporary files, and the rest are jobs."""
    # What a user's algorithm prints must not mix with the answers.
    answers, turn = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)
    pipe = children.become_child()
    folder = receive(pipe) or sys.exit(1)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def say(kind: str, value: Any = None) -> None:
        with turn, suppress(OSError):
            send(answers, (kind, value))

    def listen() -> None:
        while job := receive(pipe):
            jobs.put(job)
        # The sweep was killed, perhaps in the middle of a run.
        shutil.rmtree(folder, ignore_errors=True)
        children.follow_parent()

    def beat() -> None:
        while True:
            say(BEAT)
            time.sleep(BEAT_SECONDS)

    for task in (listen, beat):
        threading.Thread(target=task, daemon=True).start()
    with suppress(OSError):
        answer_stack_requests(os.open(os.path.join(folder, STACK_FILE), os.O_WRONLY | os.O_APPEND))
    say(BEAT)  # which starts the clock, even if the first job never lets that thread run
    while True:
        job = jobs.get()
        with watching(partial(say, NOTICE)):
            say(OUTCOME, run_job(*job))


if __name__ == "__main__":
    _main()
