"""Starting and ending the interpreters that work for this one, and their side of it."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import IO

from .streams import Forgiving

_SECONDS_TO_FOLLOW = 0.3

_registers: list[IO[bytes]] = []


def start_python(
    module: str, stdout: int, stderr: IO[bytes] | None = None, **environment: str
) -> "subprocess.Popen[bytes]":
    """A new interpreter, not multiprocessing, so that nothing of the user's script runs again.

    It can import what this process can. Its own process group keeps the terminal's Ctrl-C for this process.
    """
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    process = subprocess.Popen(
        [sys.executable, "-P", "-u", "-m", module],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        # Our arrays are tiny, and a pool of BLAS threads in each of many processes only wastes memory.
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": path, **environment},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    _note(process.pid)
    return process


def kill(process: "subprocess.Popen[bytes]") -> None:
    """With any programs that a user's algorithm started there. It does not wait."""
    if hasattr(os, "killpg") and process.returncode is None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()


def end(process: "subprocess.Popen[bytes]") -> None:
    kill(process)
    process.wait()
    _note(-process.pid)
    if process.stdin:
        with suppress(OSError):
            process.stdin.close()


def keep_register(file: IO[bytes]) -> None:
    """From now on, note each child's number in `file` when it starts, and the negative of it when it has ended."""
    _registers.append(file)


def _note(number: int) -> None:
    for file in _registers:
        try:
            file.write(b"%d\n" % number)
        except OSError:  # with a line missing, it could name a number that another program has by then
            _registers.clear()
            file.truncate(0)


def end_orphans(register: IO[bytes]) -> None:
    """Of a parent that was killed. They follow it by themselves, unless a native call holds their Python."""
    register.seek(0)
    orphans: set[int] = set()
    for number in map(int, register.read().split(b"\n")[:-1]):
        orphans = orphans | {number} if number > 0 else orphans - {-number}
    time.sleep(_SECONDS_TO_FOLLOW if orphans else 0)
    for orphan in orphans:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(orphan, signal.SIGKILL)


def become_child() -> IO[bytes]:
    """Returns the pipe from the parent, which ends when the parent does, however it dies.

    The pipe stops being standard input. On Windows, loading a library such as numpy inspects standard input, and
    would wait for as long as a thread is reading it.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    sys.stdout = Forgiving(sys.stdout)
    sys.stderr = Forgiving(sys.stderr)
    return pipe


def follow_parent() -> None:
    """End this child now, with any programs that a user's algorithm started."""
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)
