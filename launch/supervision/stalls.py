"""Saying where a user's algorithm is when one call of it does not return."""

import faulthandler
import linecache
import os
import re
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

PATIENCE_SECONDS = 5.0
_LOOK_SECONDS = 0.5
_PATIENCE_GROWTH = 4
_DUMP_SECONDS = 0.5
_MOST_FRAMES = 6

_ROOT = Path(__file__).parents[2]
_CALLERS = tuple(f"{_ROOT / folder}{os.sep}" for folder in ("agents", "plugins", "solvers"))
_CALLERS += (str(_ROOT / "launch" / "workers" / "host.py"),)
_OURS = _CALLERS + tuple(f"{_ROOT / folder}{os.sep}" for folder in ("controlchannel", "launch", "model", "video"))
_OUR_LIBRARIES = {"msgpack", "networkx", "numpy", "scipy"}
_STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep
# One that is ignored by default, so that asking a process that is not ready does no harm.
_STACK_SIGNAL: int | None = getattr(signal, "SIGURG", None)

_listeners: list[threading.Event] = []  # of all `watching` blocks; only the innermost speaks


class _Place(NamedTuple):
    file: str
    line: int
    function: str


def _users_part(stack: Sequence[_Place]) -> Sequence[_Place]:
    """From where crvideo called the user's code, inwards."""
    called = False
    for depth, (file, _, _) in enumerate(stack):
        parts = set(Path(file).parts)
        if file.startswith(_OURS):
            called = file.startswith(_CALLERS)
        elif file.startswith(("<frozen", "<string", _STANDARD_LIBRARY)) and "site-packages" not in parts:
            continue
        elif "site-packages" in parts and parts & _OUR_LIBRARIES:
            called = False
        elif called:
            return stack[depth:]
    return ()


def _in_words(places: Sequence[_Place]) -> str:
    shown = [*places[:2], *places[2:][2 - _MOST_FRAMES :]]
    frames = [(file, line, name, linecache.getline(file, line).strip()) for file, line, name in shown]
    return "".join(traceback.format_list(frames)).rstrip()


def waiting_notice(seconds: float, place: str) -> str:
    return (
        f"Waiting for your algorithm, which has been in one call for {seconds:.0f} s. Ctrl-C stops it. "
        f"It is at:\n{place}"
    )


@contextmanager
def watching(tell: Callable[[str], None]) -> Iterator[None]:
    """Tell of a long call of the user's code in this process, at growing intervals. Calls themselves pay nothing."""
    over = threading.Event()
    _listeners.append(over)
    threading.Thread(target=_watch, args=(tell, over), name="crvideo-stalls", daemon=True).start()
    try:
        yield
    finally:
        over.set()
        _listeners.remove(over)


def _watch(tell: Callable[[str], None], over: threading.Event) -> None:
    # Looks are counted, and not timed, so that a process that was suspended is not taken for stuck.
    call, looks, patience = None, 0, PATIENCE_SECONDS
    while not over.wait(_LOOK_SECONDS):
        # No user's code has run if this is not loaded yet, and loading it would slow every command's start.
        modules = getattr(sys.modules.get(f"{__name__.partition('.')[0]}.plugins.user_modules"), "UserModules", None)
        innermost = sys._current_frames().get(modules.thread_in_use()) if modules else None
        if innermost is None or _listeners[-1:] != [over]:
            call = None
            continue
        frames = list(traceback.walk_stack(innermost))[::-1]
        places = _users_part([_Place(f.f_code.co_filename, line or 0, f.f_code.co_qualname) for f, line in frames])
        if places:
            outermost = frames[-len(places)][0]
            call, looks = outermost, looks + 1 if outermost is call else 1
            if looks * _LOOK_SECONDS >= patience:
                tell(waiting_notice(patience, _in_words(places)))
                patience *= _PATIENCE_GROWTH


def answer_stack_requests(dump: IO[bytes] | int) -> None:
    """Let `stuck_place` ask this process, which works even while a native call keeps every Python thread waiting."""
    if _STACK_SIGNAL:
        faulthandler.register(_STACK_SIGNAL, dump)


def stuck_place(process: int, dump: IO[bytes]) -> str | None:
    """Where that process is in the user's code. Only for one that is stuck or doomed, since asking may crash it."""
    if not _STACK_SIGNAL:
        return None
    start = size = dump.seek(0, os.SEEK_END)
    with suppress(ProcessLookupError):
        os.kill(process, _STACK_SIGNAL)
    give_up = time.monotonic() + _DUMP_SECONDS
    while time.monotonic() < give_up:
        time.sleep(_DUMP_SECONDS / 10)
        before, size = size, os.fstat(dump.fileno()).st_size
        if start < before == size:
            break
    threads = os.pread(dump.fileno(), size - start, start).decode(errors="replace").split("\n\n")
    dump.truncate(dump.seek(start))
    for thread in threads:
        found = re.findall(r'File "(.*)", line (\d+) in (.*)', thread)
        if places := _users_part([_Place(file, int(line), function) for file, line, function in reversed(found)]):
            return _in_words(places)
    return None
