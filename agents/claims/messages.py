"""What sources and nodes say to each other in order to book a path and its channels."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...model.air.signals import Tunnel


class Claim(NamedTuple):
    slot: int  # under leases, the first slot of the lease
    session: int
    attempt: int
    path: int
    unanswered: Sequence[int]  # the nodes that have yet to answer
    tunnels: Sequence[Tunnel]  # as `listed_tunnels` gives them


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
    tunnels: Sequence[Tunnel]  # as `listed_tunnels` gives them


def listed_tunnels(by_path: Iterable[Sequence[Tunnel]]) -> list[Tunnel]:
    """List the tunnels of several paths for a message, with an empty tunnel between one path's and the next's."""
    return [tunnel for tunnels in by_path for tunnel in ((), *tunnels)][1:]


def tunnels_by_path(listed: Sequence[Tunnel]) -> list[list[Tunnel]]:
    """Undo `listed_tunnels`."""
    by_path: list[list[Tunnel]] = [[]]
    for tunnel in listed:
        if tunnel:
            by_path[-1].append(tunnel)
        else:
            by_path.append([])
    return by_path


CLAIM_MESSAGES = (Claim, Grant, Release, Choice)
