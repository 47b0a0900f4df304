"""What the air is given of a slot, and what it says happened."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

# Each is a column of sessions.csv. A packet that several causes would have destroyed counts under the first.
PACKET_FATES: Sequence[str] = (
    "arrived",
    "lost_relay",
    "lost_primary_user",
    "lost_jammer",
    "lost_interference",
    "lost_link",
)


class Emission(NamedTuple):
    """A signal, and when its radio sent it."""

    time: int
    signal: Any


class Carriage(NamedTuple):
    """What became of one session's packets in one slot."""

    session: int
    fates: Sequence[int]  # how many packets met each of PACKET_FATES
    bits: int  # that the packets which arrived could hold
    airtime: int  # for which the path was open


class DataStart(NamedTuple):
    """When a session's source and all of its relays were ready."""

    session: int
    time: int


class Truth(NamedTuple):
    """What happened on the air in one slot."""

    hits: Sequence[tuple[int, float]] = ()  # each band on which a primary user was hit, and for what share of the slot
    packets: int = 0
    collided: int = 0
    arrived: int = 0
    double_booked: int = 0  # nodes tuned for two sessions
    base_tiles: Sequence[int] = ()  # multicast: base-layer tiles that arrived, for each group
    jammed: int = 0
    starts: Sequence[DataStart] = ()
    carried: Sequence[Carriage] = ()


class Air(Protocol):
    def settle(self, slot: int, emissions: Sequence[Emission]) -> tuple[Truth, list[tuple[int, Any]]]:
        """Return what happened in a slot, and what reaches receivers, as pairs of a video and a signal."""
        ...

    def answer_scans(self, slot: int, emissions: Sequence[Emission]) -> Sequence[tuple[int, Any]]:
        """Return what the nodes that scanned the channels in a slot have heard, as pairs of a node and a signal."""
        return ()
