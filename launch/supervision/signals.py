"""How a command ends on Ctrl-C, SIGTERM or SIGHUP: in good order if it can, and by force if not.

Python runs a signal's handler only between its own instructions, so a native call puts it off for as long as it lasts.
The signal's number is written to a socket at once, though. A small process of our own, the *guard*, reads that socket.
"""

import atexit
import os
import signal
import socket
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import IO, Any

from . import children, scratch, stalls

_REQUESTS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
# Someone is waiting after Ctrl-C. The others come from programs, which allow time to tidy up.
_SECONDS_AFTER_CTRL_C = 1.6
_SECONDS_AFTER_OTHERS = 10.0
_BEAT, _BEAT_SECONDS = b"\0", 1.0
_SHOW_CURSOR = "\x1b[?25h"


class StopRequests:
    """Each is raised as a KeyboardInterrupt, so that workers are dismissed and finished results are written."""

    def __init__(self) -> None:
        self.status: int | None = None  # to exit with, once there has been one
        self._guard = _start_guard()
        if self._guard:
            atexit.register(self._dismiss_guard, self._guard, os.getpid())
        for number in _REQUESTS:
            if signal.getsignal(number) != signal.SIG_IGN:  # as nohup leaves it
                signal.signal(number, self._interrupt)

    def _interrupt(self, number: int, _: Any) -> None:
        # A closing terminal sends its signal twice, and the second must not cut the tidying short.
        if self.status is None or not self._guard:
            self.status = 128 + number
            raise KeyboardInterrupt

    def _dismiss_guard(self, guard: socket.socket, owner: int) -> None:
        if os.getpid() != owner:
            return
        signal.set_wakeup_fd(-1)
        with suppress(OSError), guard:
            guard.shutdown(socket.SHUT_WR)
            guard.settimeout(_SECONDS_AFTER_CTRL_C)
            guard.recv(1)
        if self.status:
            # A native call that was left behind could hold up an ordinary exit.
            os._exit(self.status)


def _start_guard() -> socket.socket | None:
    """None where there is no fork, or no room for one more process."""
    if not hasattr(os, "fork") or not hasattr(signal, "SIGKILL") or threading.active_count() > 1:
        return None
    command, (ours, its) = os.getpid(), socket.socketpair()
    try:
        dump, register = (tempfile.TemporaryFile(buffering=0) for _ in range(2))  # noqa: SIM115
        child = os.fork()
    except OSError:
        return None
    if not child:
        try:
            for number in _REQUESTS:
                signal.signal(number, signal.SIG_IGN)
            ours.close()
            os.dup2(2, 1)
            # Forked twice, so that the command's children are its workers and nothing else.
            if not os.fork():
                _guard(command, its, dump)
                children.end_orphans(register)
                scratch.remove_leftovers()
        finally:
            os._exit(0)
    its.close()
    with suppress(ChildProcessError):
        os.waitpid(child, 0)
    ours.setblocking(False)
    signal.set_wakeup_fd(ours.fileno(), warn_on_full_buffer=False)
    # The signals of a process that a user's algorithm forks are not ours.
    os.register_at_fork(after_in_child=lambda: _disown(ours))
    stalls.answer_stack_requests(dump)
    children.keep_register(register)
    threading.Thread(target=_beat, args=(ours,), name="crvideo-beat", daemon=True).start()
    return ours


def _disown(guard: socket.socket) -> None:
    signal.set_wakeup_fd(-1)
    guard.close()
    for number in _REQUESTS:
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)


def _beat(guard: socket.socket) -> None:
    with suppress(OSError):
        while guard.send(_BEAT):
            time.sleep(_BEAT_SECONDS)


def _guard(command: int, line: socket.socket, dump: IO[bytes]) -> None:
    """Returns when the command has ended."""
    deadline, missed_beats = float("inf"), 0
    while (left := deadline - time.monotonic()) > 0:
        line.settimeout(min(left, _BEAT_SECONDS))
        try:
            heard, missed_beats = line.recv(4096), 0
        except TimeoutError:
            missed_beats += 1
            due = left > _SECONDS_AFTER_OTHERS and missed_beats == stalls.PATIENCE_SECONDS // _BEAT_SECONDS + 1
            if due and (place := stalls.stuck_place(command, dump)):
                _say(stalls.waiting_notice(stalls.PATIENCE_SECONDS, place))
            continue
        if not heard:
            return
        for number in set(heard).intersection(_REQUESTS):
            seconds = _SECONDS_AFTER_CTRL_C if number == signal.SIGINT else _SECONDS_AFTER_OTHERS
            deadline = min(deadline, time.monotonic() + seconds)
    _say(_SHOW_CURSOR * os.isatty(2) + "Stopped by force, in a call that would not end. What had finished is kept.")
    os.kill(command, signal.SIGKILL)
    line.settimeout(_SECONDS_AFTER_OTHERS)
    with suppress(OSError):
        while line.recv(4096):
            pass


def _say(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)
