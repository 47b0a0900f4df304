"""Work that Ctrl-C ends at once, whatever it is doing."""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Answer = TypeVar("Answer")

# A signal does not end a wait on Windows, nor anywhere if another thread happened to take it.
SIGNAL_CHECK_SECONDS = 0.2
_SECONDS_TO_STOP = 0.4
_SECONDS_TO_UNWIND = 0.2


def run_stoppably(work: Callable[[], Answer], stop: threading.Event) -> Answer:
    """On a thread of its own, which also lets it run an event loop inside a notebook's.

    An interruption sets `stop`. Work that does not heed that gets a KeyboardInterrupt of its own, and work that is in
    a native call is left behind, to meet the exception when the call returns.
    """
    future: Future[Answer] = Future()

    def do() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            if not future.done():
                future.set_exception(error)

    thread = threading.Thread(target=do, name="crvideo", daemon=True)
    try:
        thread.start()
        while not wait([future], SIGNAL_CHECK_SECONDS).done:
            pass
    except BaseException:
        stop.set()
        if thread.ident and not wait([future], _SECONDS_TO_STOP).done:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident), ctypes.py_object(KeyboardInterrupt)
            )
            wait([future], _SECONDS_TO_UNWIND)
        raise
    return future.result()
