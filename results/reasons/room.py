"""How many tunnels a session's paths have room for, on a given set of channels."""

from collections.abc import Sequence
from itertools import pairwise

# Consecutive links, each as the primary networks of its two ends, and how many channels a tunnel takes from them.
_Stretch = tuple[frozenset[tuple[int, int]], int]


class Room:
    """An upper bound: links within `reuse` hops of each other cannot share a channel, and nothing else is asked."""

    def __init__(self, paths: Sequence[Sequence[int]], reuse: int, at_once: int = 1) -> None:
        """Each path is given as its nodes' primary networks. The session may use `at_once` of them together."""
        self._at_once, self._ends = at_once, (paths[0][0], paths[0][-1])
        shapes = {_stretches(networks, reuse) for networks in paths}
        # A path that has every limit of another cannot be the roomiest.
        self._shapes = [shape for shape in shapes if not any(other < shape for other in shapes)]

    def tunnels(self, channels: Sequence[int]) -> int:
        """Count as if every path in use were the roomiest. `channels` holds each network's as bits."""
        most = 0
        for shape in self._shapes:
            fits = []
            for links, needed in shape:
                usable = 0
                for near, far in links:
                    usable |= channels[near] & channels[far]
                fits.append(usable.bit_count() // needed)
            most = max(most, min(fits))
        if self._at_once > 1:
            return min(most * self._at_once, *(channels[network].bit_count() for network in self._ends))
        return most


def _stretches(networks: Sequence[int], reuse: int) -> frozenset[_Stretch]:
    links = [(min(ends), max(ends)) for ends in pairwise(networks)]
    needs: dict[frozenset[tuple[int, int]], int] = {}
    for length in range(1, reuse + 1):
        needs |= {frozenset(links[first : first + length]): length for first in range(len(links) - length + 1)}
    return frozenset(needs.items())
