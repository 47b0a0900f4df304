"""One command at a time changes a sweep's folder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

LOCK = ".lock"
_QUIET_SECONDS = 5


@contextmanager
def locked(folder: Path, tell: Callable[[str], None] = lambda text: None) -> Iterator[None]:
    """A thread that has the lock may take it again. The system frees it however its holder ends."""
    lock = FileLock(folder.resolve() / LOCK, is_singleton=True)
    try:
        lock.acquire(_QUIET_SECONDS)
    except Timeout:
        tell(f"Waiting for another crvideo command, which is writing to {folder}.")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
