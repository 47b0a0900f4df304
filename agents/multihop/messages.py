"""What the agents of a multi-hop network say to each other, and on which topics."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...controlchannel.plan import DIRECT
from ...model.sensing.beliefs import Report
from ...model.stream import Span
from ...solvers.channels.greedy import Tunnel
from ...solvers.fusion.verdict import Verdict


class Ask(NamedTuple):
    """A source has missed a head's verdict."""

    slot: int


class Round(NamedTuple):
    slot: int
    session: int
    number: int
    last: bool  # the source has stopped, and this is where it ended
    announcement: Any


class Claim(NamedTuple):
    slot: int  # under leases, the first slot of the lease
    session: int
    attempt: int
    path: int
    unanswered: Sequence[int]  # the nodes that have yet to answer
    tunnels: Sequence[Tunnel]


class Grant(NamedTuple):
    slot: int
    attempt: int
    node: int
    granted: bool


class Release(NamedTuple):
    """A refused source gives back whatever this attempt won."""

    slot: int
    session: int
    attempt: int


class Choice(NamedTuple):
    """The channels that a source will use on its path in this slot."""

    slot: int
    session: int
    path: int
    tunnels: Sequence[Tunnel]


class Tune(NamedTuple):
    """A node sets its data radios for a path."""

    slot: int
    node: int
    session: int
    path: int


class Untune(NamedTuple):
    slot: int
    node: int


class Transmit(NamedTuple):
    """A source keeps these tunnels busy until the slot's data phase ends."""

    slot: int
    session: int
    path: int
    tunnels: Sequence[Tunnel]
    missing: Sequence[Span]  # the bits that the destination lacks, in order


class Data(NamedTuple):
    """What reached a destination."""

    slot: int
    session: int
    spans: Sequence[Span]


class Receipt(NamedTuple):
    """What a destination has of a GOP, at the end of a slot."""

    slot: int
    prefix: int
    islands: Sequence[Span]


CONTROL_MESSAGES = (Report, Verdict, Ask, Round, Claim, Grant, Release, Choice)
SIGNALS = (Tune, Untune, Transmit, Data, Receipt)

SOURCES = "sources"


def reports_topic(network: int) -> str:
    return f"r{network}"


def head_topic(network: int) -> str:
    return f"h{network}"


def source_topic(session: int) -> str:
    return f"s{session}"


def path_topic(session: int, path: int) -> str:
    return f"p{session}.{path}"


def choice_topic(session: int, path: int) -> str:
    return f"c{session}.{path}"


def upstream(session: int) -> str:
    """Back through a session's tunnels to its source."""
    return f"{DIRECT}up{session}"
