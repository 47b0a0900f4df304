"""The paper's greedy channel scheduling."""

from collections.abc import Collection, Mapping, Sequence

Links = Sequence[Mapping[int, float]]
Tunnel = tuple[int, ...]
# For each hop, the other hops that it may not share a channel with.
Conflicts = Sequence[Collection[int]]


def greedy_tunnels(links: Links, conflicts: Conflicts = ()) -> list[Tunnel]:
    """Build tunnels one at a time: links with one channel left first, then the lowest loss anywhere."""
    ranked = [sorted([(loss, hop, channel) for channel, loss in link.items()]) for hop, link in enumerate(links)]
    tunnels: list[Tunnel] = []
    while True:
        tunnel = [0] * len(links)
        open_hops = list(range(len(links)))
        while open_hops:
            if not all(ranked[hop] for hop in open_hops):
                return tunnels
            forced = [hop for hop in open_hops if len(ranked[hop]) == 1]
            _, hop, channel = min(ranked[hop][0] for hop in forced[:1] or open_hops)
            tunnel[hop] = channel
            open_hops.remove(hop)
            # A relay cannot receive and send on one channel, in this tunnel or a later one.
            for near in (hop, *conflicts[hop]) if conflicts else range(max(hop - 1, 0), min(hop + 2, len(links))):
                ranked[near] = [entry for entry in ranked[near] if entry[2] != channel]
        tunnels.append(tuple(tunnel))
