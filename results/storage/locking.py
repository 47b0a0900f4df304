"""One command at a time changes a sweep's folder."""

import errno
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from ...model.errors import RunFailed

LOCK = ".lock"
# Where the file system has no flock, the lock is held by whoever has created this file.
_MARKER = f"{LOCK}.held"
_QUIET_SECONDS = 5
_OLDEST_MARKER_MINUTES = 10

_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


@contextmanager
def locked(folder: Path, tell: Callable[[str], None] = lambda text: None) -> Iterator[None]:
    """Hold the folder's lock, waiting for it if need be. A thread that has the lock may take it again."""
    path = folder.resolve() / LOCK
    if path in _held.get():
        yield
        return
    lock = _take_flock(path, tell) if _has_flock(path) else _take_marker(path.with_name(_MARKER), tell)
    outer = _held.set(_held.get() | {path})
    try:
        yield
    finally:
        _held.reset(outer)
        lock.release()


def _has_flock(path: Path) -> bool:
    """Try the call, because file systems that lack it fail with many codes, which filelock may take for a held lock."""
    if sys.platform == "win32":
        return True
    import fcntl

    with path.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            fcntl.flock(file, fcntl.LOCK_UN)
        except OSError as error:
            return error.errno in (errno.EAGAIN, errno.EACCES)
    return True


def _take_flock(path: Path, tell: Callable[[str], None]) -> BaseFileLock:
    """The system frees this lock however its holder ends, so it is safe to wait without limit."""
    lock = FileLock(path)
    if not _acquired_soon(lock):
        tell(f"Waiting for another crvideo command, which is writing to {path.parent}.")
        lock.acquire()
    return lock


def _take_marker(path: Path, tell: Callable[[str], None]) -> BaseFileLock:
    """A marker outlives a command that was killed on another host, so an old one is reported and not waited for."""
    lock, has_told = SoftFileLock(path), False
    fix = f"If no other crvideo command is writing to {path.parent}, delete {path}"
    while not _acquired_soon(lock):
        with suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime > 60 * _OLDEST_MARKER_MINUTES:
                raise RunFailed(
                    f"the folder has been locked for over {_OLDEST_MARKER_MINUTES} minutes. "
                    f"{fix} and give this command again."
                )
        if not has_told:
            tell(f"Waiting for the folder's lock. {fix}.")
            has_told = True
    return lock


def _acquired_soon(lock: BaseFileLock) -> bool:
    with suppress(Timeout):
        lock.acquire(_QUIET_SECONDS)
    return lock.is_locked
