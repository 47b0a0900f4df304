"""Notes for the run's files. They go to the launcher, and no agent can read them."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Record(NamedTuple):
    kind: str
    slot: int
    time: int
    body: Any


class Delivery(NamedTuple):
    """The fate of one copy of a traced message."""

    sent: int
    arrival: int
    sender: int
    receiver: int
    kind: str
    fate: str  # delivered, late or dropped


class Sending(NamedTuple):
    """In a full trace: a message has been published."""

    envelope: Sequence[Any]  # the values of an `Envelope`
    receivers: Sequence[int]
    size: int | None  # the bytes counted as sent; None if it was too large to send


class Reception(NamedTuple):
    """In a full trace: the fate of one copy of a message."""

    envelope: Sequence[Any]
    receiver: int
    time: int  # when it could be read, or when it was lost
    fate: str  # delivered, late or dropped
    cause: str = ""  # of a drop
    duplicate: bool = False


class Handover(NamedTuple):
    """In a full trace: a message was passed to the process of these receivers, which may yet be killed."""

    envelope: Sequence[Any]
    receivers: Sequence[int]


class Killing(NamedTuple):
    """In a full trace: these agents' process was killed, with all that it had not reported."""

    agents: Sequence[int]
    time: int  # no message that it had passed on was sent after this


TRACE_RECORD_TYPES = (Sending, Reception, Handover, Killing)


class HostDelay(NamedTuple):
    """How late one process ran on the wall clock."""

    behind: dict[int, int]  # for each slot, the furthest that any agent fell behind
    wake_ups: dict[int, int]  # counted by real microseconds late
