"""What sources and nodes say to each other in order to route around relays that are down."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.regions import Link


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


HEALING_MESSAGES = (Probe, Alive, Survey, Neighbours, Paths)
