"""The questions that a run asks about places. `Regions` answers them from fixed links, and a field from positions."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from .links import LinkQuality

if TYPE_CHECKING:
    from .regions import Route


class Hop(NamedTuple):
    """One link of a tunnel, in use from `start` until the end of the slot's data phase."""

    route: "Route"
    place: int  # the sender's, on the route
    start: int
    radiates: bool  # False if its sender was not tuned for it

    @property
    def sender(self) -> int:
        return self.route.nodes[self.place]


class Hazards(NamedTuple):
    """The chances that each of three causes destroys a packet in a tunnel, given that the earlier ones did not."""

    links: Sequence[float]  # for each hop
    primary_users: float
    interference: float  # from the network's other senders


class Space(Protocol):
    """The truth about places. A band is one channel of one primary network, or of one placed transmitter."""

    def neighbours_at(self, node: int, time: int) -> Sequence[int]:
        """Return the nodes that hear what a node broadcasts."""
        ...

    def link_quality(self, sender: int, receiver: int, channels: int, time: int) -> LinkQuality:
        """Return how good the link between any two nodes is."""
        ...

    def interference(self, node: int, senders: Sequence[Collection[int]], time: int) -> list[float]:
        """Return how loud each group of senders is at a node, as a multiple of the noise."""
        ...

    def bands_met(self, route: "Route", tunnel: Sequence[int], channels: int) -> set[int]:
        """Return the bands whose primary users may destroy a tunnel's packets."""
        ...

    def hazards(
        self, route: "Route", tunnel: Sequence[int], hops: Mapping[int, Sequence[Hop]], busy: Collection[int], time: int
    ) -> Hazards:
        """Return what threatens a packet. `hops` is keyed by channel, and `busy` has the busy ones of `bands_met`."""
        ...

    def bands_harmed(
        self, hops: Mapping[int, Sequence[Hop]], busy_shares: Sequence[float], channels: int, time: int
    ) -> dict[int, int]:
        """Map each band that is busy in the slot, and whose receivers the hops disturb, to when that begins."""
        ...


def other_senders(route: "Route", place: int, hops: Sequence[Hop]) -> list[int]:
    """Return the senders of the hops that radiate, except for the one at this place on this route."""
    return [hop.sender for hop in hops if hop.radiates and not (hop.route is route and hop.place == place)]
