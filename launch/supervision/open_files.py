"""The limit on open files, which each worker process uses up a little of."""

import os
from contextlib import suppress

from ...model.errors import BadInput

# For the run's tables, ZeroMQ's own descriptors and the files that are read on the way.
_RESERVE = 40
_FOR_COMFORT = 200


def make_room(processes: int, files_each: int, flag: str) -> None:
    """Raise this process's limit if that many workers need it, or refuse them. ZeroMQ would abort on reaching it."""
    try:
        import resource
    except ImportError:  # Windows, which has no such limit on sockets and pipes
        return None
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    taken = _RESERVE + (len(os.listdir("/dev/fd")) if os.path.isdir("/dev/fd") else 0)
    needed = taken + processes * files_each
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return None
    for wanted in (needed + _FOR_COMFORT, needed):
        with suppress(ValueError, OSError):
            return resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    allowed = soft if hard == resource.RLIM_INFINITY else hard
    raise BadInput(
        f"{flag}: {processes} processes need about {needed} open files, and this account may have {allowed} "
        f"(see `ulimit -Hn`); use at most {max((allowed - taken) // files_each, 1)}, or have the limit raised"
    )
