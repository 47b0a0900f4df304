"""Which transmissions would destroy each other on one channel."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

from .greedy import Conflicts, Tunnel

# For each node, those whose signal reaches it, itself included.
Interferers = Mapping[int, Collection[int]]
Link = tuple[int, int]  # sender, receiver


def clash(one: Link, other: Link, interferers: Interferers) -> bool:
    """Reach is mutual, so only the interferers of `one` need be known."""
    return other[0] in interferers[one[1]] or other[1] in interferers[one[0]]


def path_conflicts(nodes: Sequence[int], interferers: Interferers) -> list[set[int]]:
    links = list(pairwise(nodes))
    return [
        {far for far, other in enumerate(links) if other != one and clash(one, other, interferers)} for one in links
    ]


def taken_channels(
    nodes: Sequence[int], others: Iterable[tuple[Sequence[int], Sequence[Tunnel]]], interferers: Interferers
) -> list[set[int]]:
    """For each hop of a path, the channels that clash with `others`, which are other paths with their tunnels."""
    used = [pair for path, tunnels in others for pair in zip(pairwise(path), zip(*tunnels))]
    return [
        {c for other, channels in used if clash(one, other, interferers) for c in channels} for one in pairwise(nodes)
    ]


def without_clashes(tunnels: Iterable[Tunnel], conflicts: Conflicts) -> list[Tunnel]:
    """Each tunnel in turn, unless it clashes with itself or with one that was kept."""
    kept: list[Tunnel] = []
    for tunnel in tunnels:
        pairs = [(hop, far) for hop, others in enumerate(conflicts) for far in others]
        if not any(tunnel[hop] == other[far] for other in (*kept, tunnel) for hop, far in pairs):
            kept.append(tunnel)
    return kept
