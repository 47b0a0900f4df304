"""One run of a sweep, wherever it is done. As a program, it serves jobs from its standard input."""

import os
import queue
import sys
import tempfile
import threading
import tomllib
import traceback
from pathlib import Path
from typing import IO, Any

from ..configs.loading import load
from ..controlchannel.codec import pack, unpack
from ..launch.deployment import RunOptions
from ..launch.runner import execute
from ..launch.setup.preparation import prepare
from ..model.errors import BadInput, RunFailed
from ..results.version import build
from .grid import identity

# The run folder's files by name, or why there are none.
Outcome = dict[str, bytes] | str


def run_job(toml: str, expected_identity: str, expected_build: str) -> Outcome:
    try:
        if build() != expected_build:
            return f"the worker runs crvideo {build()}, not {expected_build}; install the same everywhere"
        setup = prepare(load(tomllib.loads(toml)))
        if identity(setup, {}) != expected_identity:
            return "an input file or your algorithm's code has changed since the sweep began, or differs on this worker"
        with tempfile.TemporaryDirectory(prefix="crvideo-") as folder:
            execute(setup, RunOptions(processes=1), lambda: Path(folder), kept=False)
            return {path.name: path.read_bytes() for path in Path(folder).iterdir()}
    except (BadInput, RunFailed) as error:
        return str(error)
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
    # What a user's algorithm prints must not mix with the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        while job := receive(sys.stdin.buffer):
            jobs.put(job)
        os._exit(0)  # the sweep is over or was killed, perhaps in the middle of a run

    threading.Thread(target=listen, daemon=True).start()
    while True:
        send(answers, run_job(*jobs.get()))


if __name__ == "__main__":
    _main()
