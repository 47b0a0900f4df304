"""What the launcher and a worker say to each other."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...controlchannel.codec import Frame, kind_of, restorer
from ...controlchannel.records import Record
from ...plugins.user_code import CodeUse

# From the launcher.


class Welcome(NamedTuple):
    build: str


class Ping(NamedTuple):
    """Asks for the worker's clock."""


class Assign(NamedTuple):
    plan: bytes  # a packed RunPlan
    placement: Sequence[int]
    worker: int
    epoch: int | None = None  # of a run that is already under way
    mesh: str | None = None  # the path prefix of the workers' own sockets


class Start(NamedTuple):
    epoch: int  # of the wall clock: time 0 by the worker's own clock


class Run(NamedTuple):
    """One window of the virtual clock. On a mesh, all windows up to `limit`, and `frames` come from outside."""

    limit: int
    frames: Sequence[Frame]


class AskDecided(NamedTuple):
    """Asks from what time on a fault on these agents could still start or end."""

    agents: Sequence[int]


class Amend(NamedTuple):
    amendment: bytes  # a packed Amendment
    now: int


class Finish(NamedTuple):
    frames: Sequence[Frame]


class Stop(NamedTuple):
    reason: str | None  # None after a finished run


# From a worker.


class Hello(NamedTuple):
    build: str
    host: str
    process: int


class Pong(NamedTuple):
    monotonic: int


class Ready(NamedTuple):
    next_time: int


class Decided(NamedTuple):
    until: int


class Ran(NamedTuple):
    next_time: int
    frames: Sequence[Frame]
    records: Sequence[Record]
    counts: dict[str, int] | None


class Progress(NamedTuple):
    """On the wall clock or a mesh, where the launcher does not grant windows."""

    time: int
    records: Sequence[Record]
    counts: dict[str, int] | None


class Finished(NamedTuple):
    records: Sequence[Record]
    counts: dict[str, int]


class Failed(NamedTuple):
    reason: str


class Frames(NamedTuple):
    """In either direction, on the wall clock."""

    frames: Sequence[Frame]


_FROM_LAUNCHER = (Welcome, Ping, Assign, Start, Run, AskDecided, Amend, Finish, Stop)
_FROM_WORKER = (Hello, Pong, Ready, Decided, Ran, Progress, CodeUse, Finished, Failed)
_RESTORERS = {kind_of(named): restorer(named) for named in (*_FROM_LAUNCHER, *_FROM_WORKER, Frames)}


def restore(kind: str, values: Any) -> Any:
    return _RESTORERS[kind](values)
