"""What sources and nodes say to each other in order to book a path and its channels."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.air.signals import Tunnel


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


CLAIM_MESSAGES = (Claim, Grant, Release, Choice)
