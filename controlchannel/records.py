"""Notes for the run's files. They go to the launcher, and no agent can read them."""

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


class HostDelay(NamedTuple):
    """How late one process ran on the wall clock."""

    behind: dict[int, int]  # for each slot, the furthest that any agent fell behind
    wake_ups: dict[int, int]  # counted by real microseconds late
