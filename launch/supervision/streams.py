"""Standard output that holds only results, and whose loss does not cost the work."""

import errno
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

# The reader has gone: a closed pipe (EINVAL on Windows) or a closed terminal.
_NOBODY_READS = (errno.EPIPE, errno.EINVAL, errno.EIO)


class Forgiving:
    """A text stream that discards what it cannot write. `error` is why, unless it is only that nobody reads."""

    def __init__(self, stream: TextIO | Any) -> None:
        self.error: OSError | None = None
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._give_up(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self.error = self.error or (None if error.errno in _NOBODY_READS else error)
        with open(os.devnull, "wb") as nothing:
            os.dup2(nothing.fileno(), self._stream.fileno())


class _Results(Forgiving):
    def write(self, text: str) -> int:
        # Results come from the main thread. Any other may be one that a user's algorithm left running.
        return super().write(text) if threading.current_thread() is threading.main_thread() else sys.stderr.write(text)


@contextmanager
def kept_apart() -> Iterator[None]:
    """For a whole command. Only `sys.stdout` leads to standard output, and only until the block ends.

    What native code, a child program or an exit handler prints goes to standard error.
    """
    if sys.stdout is not sys.__stdout__ or not sys.stdout or not sys.stderr:
        yield
        return
    sys.stdout.flush()
    with open(os.dup(1), "w", 1, sys.stdout.encoding, "backslashreplace") as stream:
        os.dup2(2, 1)
        results = sys.stdout = _Results(stream)
        errors = sys.stderr = Forgiving(sys.stderr)
        try:
            yield
        finally:
            results.flush()
            sys.stdout = errors
            if results.error:
                raise OSError(results.error.errno, results.error.strerror, "standard output")
