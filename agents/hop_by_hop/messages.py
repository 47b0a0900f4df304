"""The messages of the hop-by-hop protocol. A path lists its nodes from the source to the destination."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.air.signals import Tunnel

Path = tuple[int, ...]

# Utilities, prices and chances travel as whole numbers of this many parts, since a float takes nine bytes.
PARTS = 10_000

# How a bid or a claim stands at a node. Along a path, the worst standing counts.
BROKEN, TAKEN, OUTRANKED, LEADING, ALONE = range(5)


class Report(NamedTuple):
    """A node's own reading, and those of the neighbours that spoke before it in this slot."""

    slot: int
    is_busy: bool
    idle: Sequence[int]  # the neighbours that read their channel idle
    busy: Sequence[int]


class Routes(NamedTuple):
    """A node's distance vector, for its neighbours."""

    sessions: Sequence[int]
    costs: Sequence[int]  # of the way to each one's destination
    hops_left: Sequence[int]  # that this news may still travel


class Scout(NamedTuple):
    """Walks towards a session's destination, and collects a path on its way."""

    round: int
    session: int
    path: Path
    chance: int  # that a packet crosses the links so far
    avoid: Sequence[int]  # the nodes to go round if there is a way. With none, it takes the cheapest path.


class Found(NamedTuple):
    """Takes a scout's path back to the source."""

    round: int
    session: int
    path: Path
    chance: int


class Bid(NamedTuple):
    """Tells the nodes of a path that a source would like it at the prices that the source knows."""

    lease: int
    round: int
    session: int
    path: Path
    utility: int
    surplus: int  # the utility less the prices, by which rivals are ranked


class Claim(Bid):
    """Asks the nodes of a path to promise themselves to a session for a lease."""


class Release(NamedTuple):
    """Gives up the claims of this round and earlier ones."""

    lease: int
    round: int
    session: int
    path: Path


class Price(NamedTuple):
    """A relay's multiplier, and the session that it is promised to for the next lease."""

    lease: int
    price: int
    holder: int | None


class Tag(NamedTuple):
    """What one node costs a session."""

    node: int
    price: int
    taken: bool


class Quote(NamedTuple):
    """Answers a bid or a claim, and collects on its way back the prices of the path's nodes and their neighbours."""

    lease: int
    round: int
    session: int
    path: Path
    standing: int
    chance: int
    tags: Sequence[Tag]


class NodeView(NamedTuple):
    """What one node makes of the channels in a slot. Sets of channels are bits."""

    vetoed: int  # its neighbours' reports say that a primary user is there
    silent: int  # no other sender was heard there in the last slot
    quiet: int  # others were no louder than the noise
    bearable: int  # the link from the node before it works despite the other senders
    losses: bytes  # of that link in percent, for each channel or once for all


class View(NamedTuple):
    """Goes from the destination to the source in each slot, and collects what the path's nodes have heard."""

    slot: int
    session: int
    path: Path
    idle: Sequence[int]  # the sensors that read their channel idle
    busy: Sequence[int]
    nodes: Sequence[NodeView]  # in the order of the path


class Choice(NamedTuple):
    """Tells a path's nodes which channels to tune to in this slot."""

    slot: int
    session: int
    path: Path
    number: int  # among the paths that the session uses at once
    tunnels: Sequence[Tunnel]


MESSAGES = (Report, Routes, Scout, Found, Bid, Claim, Release, Price, Quote, View, Choice)
