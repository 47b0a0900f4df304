"""What agents note for the run's files. Records never reach another agent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

BELIEF_SLOTS = 100  # beliefs are kept for the run of this many slots that holds the traced one
_MOST_SOURCES_WATCHED = 30
_SOURCES_WATCHED_LIVE = 3  # more than one, since any of them may be down
NOT_NEGOTIATED = "none"  # in place of an ending, from a source that chose its path in its own way


@dataclass(frozen=True)
class Recording:
    """Which of the costlier records agents are asked to keep."""

    traced_slot: int  # the slot that the report draws
    watched_slots: int  # from the traced one on, in which the first source also keeps its rounds
    bounds: bool  # whether sources work out upper bounds
    live: bool = False  # whether a page shows every negotiation as it happens

    def keeps_beliefs(self, slot: int) -> bool:
        return slot // BELIEF_SLOTS == self.traced_slot // BELIEF_SLOTS

    def keeps_rounds(self, slots_after_traced: int, session: int) -> bool:
        return (self.live and session < _SOURCES_WATCHED_LIVE) or self.reports_rounds(slots_after_traced, session)

    def reports_rounds(self, slots_after_traced: int, session: int) -> bool:
        if session == 0:
            return 0 <= slots_after_traced < self.watched_slots
        return slots_after_traced == 0 and session < _MOST_SOURCES_WATCHED


class Decision(NamedTuple):
    """How one multi-hop source's negotiation and claim went."""

    session: int
    utilities: Sequence[float]
    ending: str  # closed, stalled or deadline
    rounds: int
    heard: int  # sessions, its own included
    path: int | None
    claim: str  # none, granted, refused or unanswered
    detours: Sequence[Sequence[int]] = ()  # the nodes of each discovered path or set of paths, after the first paths
    stopped_at: int = 0  # when it stopped negotiating


class SourceSlot(NamedTuple):
    """What one multi-hop source knew and did in one slot."""

    session: int
    available: Sequence[int]  # for each network, its channels as bits
    informed: bool  # it had news of every network that it needed
    path: int | None  # the one that it held and had tunnels on
    gain: float  # the expected utility of those tunnels
    ceilings: Sequence[float]  # an upper bound on each path's utility, if bounds were asked for
    verdicts_at: int  # when it stopped waiting for verdicts
    agreed_at: int  # when it knew which path to take
    detours: Sequence[Sequence[int]] = ()


class Attempt(NamedTuple):
    """What one multi-hop source tried to send on in one slot. It records one for each path of a set."""

    session: int
    nodes: Sequence[int]  # of the path that it claimed for this slot or its lease; empty if it chose none
    tunnels: Sequence[Sequence[int]]  # each one's channel on each hop
    claim: str  # as in a Decision; empty if it knows of no negotiation for this lease
    finished: bool  # the whole GOP had been acknowledged


class Fused(NamedTuple):
    """When a head gave its verdict, or under hop-by-hop when nodes stopped waiting for reports."""

    time: int


class Iterate(NamedTuple):
    """A source's state after one round."""

    time: int
    multipliers: Sequence[float | None]
    value: float | None
    bound: float | None


class History(NamedTuple):
    """The rounds of a negotiation that the report may draw."""

    session: int
    rounds: Sequence[Iterate]
    deadline: int


class Price(NamedTuple):
    """A relay's own multiplier has changed, in a round of the negotiation about a lease."""

    node: int
    lease: int
    round: int
    price: float


class Belief(NamedTuple):
    first_band: int
    idle: Sequence[float]


class Received(NamedTuple):
    """How much of the current GOP a receiver has."""

    receiver: int
    in_order: int  # bits
    in_all: int


class QueueHeld(NamedTuple):
    """A source has its session's datagrams from this bit of their stream on."""

    session: int
    first: int


class QueueCarried(NamedTuple):
    """A destination waits for no bit of a session's datagrams before this one."""

    session: int
    prefix: int


class Placement(NamedTuple):
    """A tile that the base station put on a channel."""

    channel: int
    group: int
    layer: int  # 0 for the base layer, otherwise the enhancement's scheme, counted from 1


class Access(NamedTuple):
    """What the base station did in one slot."""

    channels: Sequence[int]  # those that it allowed itself
    retransmissions: int
    tiles: Sequence[Placement] = ()


class Suspicion(NamedTuple):
    """An agent has concluded that something is wrong with others."""

    time: int
    agent: int
    of: str  # silent or lying
    role: str
    suspects: Sequence[int]  # by their numbers in that role


class Measurement(NamedTuple):
    """What an algorithm passed to `measure`."""

    name: str
    value: float


class ParameterRead(NamedTuple):
    name: str


class Complaint(NamedTuple):
    """Something that an algorithm got wrong, which the run could do without."""

    text: str


RECORD_TYPES = (
    Decision,
    SourceSlot,
    Attempt,
    Fused,
    History,
    Price,
    Belief,
    Received,
    QueueHeld,
    QueueCarried,
    Access,
    Suspicion,
    Measurement,
    ParameterRead,
    Complaint,
)
