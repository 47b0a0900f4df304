"""What data radios and the air pass to each other. Faults on the control channel do not touch these signals."""

from collections.abc import Sequence
from typing import NamedTuple

from ..stream import Span

Tunnel = tuple[int, ...]  # a channel for each hop


class Off(NamedTuple):
    """The radio has lost power."""

    slot: int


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
    """A source keeps these tunnels busy until the slot's data phase ends.

    It sends one for each path that it uses. The paths carry one stream, and their tunnels are numbered in that order.
    """

    slot: int
    session: int
    path: int  # the number that the path's nodes are tuned for
    tunnels: Sequence[Tunnel]
    missing: Sequence[Span]  # the bits that the destination has not acknowledged, in order
    detour: Sequence[int] = ()  # the path's nodes, unless it is the session's first candidate of that number


class Data(NamedTuple):
    """What reached a destination."""

    slot: int
    session: int
    spans: Sequence[Span]
    working: Sequence[int]  # the tunnels that delivered, by their place in the source's list
    acknowledged: bool  # whether a receipt would survive the way back


class Receipt(NamedTuple):
    """What a destination has of a GOP at the end of a slot. It goes back through the tunnels to the source."""

    slot: int
    prefix: int
    islands: Sequence[Span]
    working: Sequence[int]


class Queued(NamedTuple):
    """Which bits of a session's real datagrams are queued as a slot begins. Both of its ends are told."""

    slot: int
    session: int
    first: int  # earlier bits need no longer be sent, or waited for
    new: int  # the first that entered during the last slot
    end: int


class Scan(NamedTuple):
    """A node listens to all channels during a slot's data phase."""

    slot: int
    node: int
    ignored: Sequence[int]  # the senders whose signal it receives on purpose


class Interference(NamedTuple):
    """What a scan found."""

    slot: int
    levels: Sequence[float]  # the summed power of the network's senders on each channel, as a multiple of the noise


class SentTile(NamedTuple):
    channel: int
    group: int
    scheme: int
    start: int
    end: int
    acknowledger: int  # the subscriber that is to answer


class Burst(NamedTuple):
    """A base station's tiles of one slot."""

    slot: int
    tiles: Sequence[SentTile]


class ClearTiles(NamedTuple):
    """The tiles of one group that met no primary user."""

    slot: int
    tiles: Sequence[SentTile]


SIGNALS = (Off, Tune, Untune, Transmit, Data, Receipt, Burst, ClearTiles, Queued, Scan, Interference)
