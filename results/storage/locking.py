"""One command at a time changes a sweep's folder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from filelock import FileLock, Timeout

LOCK = ".lock"
_QUIET_SECONDS = 5

_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


@contextmanager
def locked(folder: Path, tell: Callable[[str], None] = lambda text: None) -> Iterator[None]:
    """A thread that has the lock may take it again. The system frees it however its holder ends."""
    path = folder.resolve() / LOCK
    if path in _held.get():
        yield
        return
    lock = FileLock(path)
    try:
        lock.acquire(_QUIET_SECONDS)
    except Timeout:
        tell(f"Waiting for another crvideo command, which is writing to {folder}.")
        lock.acquire()
    outer = _held.set(_held.get() | {path})
    try:
        yield
    finally:
        _held.reset(outer)
        lock.release()
