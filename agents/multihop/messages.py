"""What the agents of a multi-hop network say to each other, and on which topics."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...controlchannel.plan import DIRECT
from ...model.sensing.beliefs import Report
from ...model.stream import Span
from ...model.world import Link
from ...solvers.channels.greedy import Tunnel
from ...solvers.fusion.testimony import Testimony
from ...solvers.fusion.verdict import Verdict


class Ask(NamedTuple):
    """A source has missed a head's verdict."""

    slot: int


class Standby(NamedTuple):
    """A deputy promises its head to give no verdict on these slots."""

    first: int
    slots: int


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


class Probe(NamedTuple):
    """A source asks nodes that have been silent whether they are there."""

    session: int
    nodes: Sequence[int]


class Alive(NamedTuple):
    node: int


class Survey(NamedTuple):
    """A source that needs new paths asks nodes for their links."""

    session: int
    nodes: Sequence[int]


class Neighbour(NamedTuple):
    node: int
    network: int
    delay: int
    losses: bytes  # on each channel, in 255ths

    @staticmethod
    def of(link: Link, network: int) -> "Neighbour":
        return Neighbour(link.neighbour, network, link.delay, bytes([round(255 * loss) for loss in link.losses]))

    def loss_shares(self) -> tuple[float, ...]:
        return tuple(loss / 255 for loss in self.losses)


class Neighbours(NamedTuple):
    node: int
    neighbours: Sequence[Neighbour]
    interferers: Sequence[int]


class Detours(NamedTuple):
    """The paths that a session has discovered. They are numbered on from its first candidates."""

    session: int
    version: int
    paths: Sequence[Sequence[int]]


class Paths(NamedTuple):
    """All the detours that a source knows of."""

    known: Sequence[Detours]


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
    detour: Sequence[int] = ()  # the path's nodes, if it was discovered during the run


class Data(NamedTuple):
    """What reached a destination."""

    slot: int
    session: int
    spans: Sequence[Span]
    working: Sequence[int]  # the tunnels that delivered, by their place in the source's list


class Receipt(NamedTuple):
    """What a destination has of a GOP, at the end of a slot."""

    slot: int
    prefix: int
    islands: Sequence[Span]
    working: Sequence[int]


CONTROL_MESSAGES = (Report, Verdict, Ask, Round, Claim, Grant, Release, Choice, Testimony)
RECOVERY_MESSAGES = (Standby, Probe, Alive, Survey, Neighbours, Paths)
SIGNALS = (Tune, Untune, Transmit, Data, Receipt)

SOURCES = "sources"
HEADS = "heads"  # with their deputies
# With more sources than this, their broadcasts travel in bundles, and the rest keep no rounds for the report.
CROWD = 30


def reports_topic(network: int) -> str:
    return f"r{network}"


def head_topic(network: int) -> str:
    return f"h{network}"


def verdict_topic(network: int) -> str:
    """The sources, and the head's deputy."""
    return f"v{network}"


def agent_topic(agent: int) -> str:
    """A head or deputy, known as the sender of a verdict."""
    return f"a{agent}"


def source_topic(session: int) -> str:
    return f"s{session}"


def path_topic(session: int, path: int) -> str:
    return f"p{session}.{path}"


def choice_topic(session: int, path: int) -> str:
    return f"c{session}.{path}"


def upstream(session: int) -> str:
    """Back through a session's tunnels to its source."""
    return f"{DIRECT}up{session}"
