"""Who can reach whom, as an ideal link-state protocol would know it."""

import math
from collections.abc import Callable, Sequence
from itertools import compress, count
from typing import NamedTuple

from .error_curves import ErrorCurve
from .radios import ControlRadio
from .signals import SENSITIVITY_DBM, Propagation, noise_dbm
from .trees import Branch, Group

REFRESH_INTERVAL = 100_000_000  # the map learns of crashes and recoveries at multiples of this many nanoseconds


def weakest_link_dbm(radio: ControlRadio) -> float:
    """Return the least power at which a radio's frames are never lost to noise alone."""
    safe_sinr = ErrorCurve(radio.standard, radio.bitrate).safe_sinr
    return max(SENSITIVITY_DBM, noise_dbm(radio.standard.bandwidth) + 10 * math.log10(safe_sinr))


class Way(NamedTuple):
    """How a message gets from one node to a group."""

    root: Branch
    unreachable: Sequence[int]  # the members to which there is no route


class LinkMap:
    """The links between the nodes that were up at the last refresh. Everything is worked out when first needed."""

    def __init__(self, radio: ControlRadio, propagation: Propagation, down_at: Callable[[int], frozenset[int]]) -> None:
        self._propagation, self._down_at = propagation, down_at
        self._weakest_dbm = weakest_link_dbm(radio)
        self._step = self._interval = -1
        self._down: frozenset[int] = frozenset()
        self._in_range: dict[int, Sequence[int]] = {}
        self._links: dict[int, Sequence[int]] = {}
        self._groups: dict[tuple[int, ...], Group] = {}
        self._ways: dict[tuple[int, tuple[int, ...]], Way] = {}

    def advance(self, time: int) -> None:
        """Bring the map up to a time, and forget what no longer holds then."""
        step, down = self._propagation.step_at(time), self._down
        if (interval := time // REFRESH_INTERVAL) != self._interval:
            self._interval, down = interval, self._down_at(interval * REFRESH_INTERVAL)
        if step != self._step or down != self._down:
            if step != self._step:
                self._in_range = {}
            self._step, self._down = step, down
            self._links, self._groups, self._ways = {}, {}, {}

    def in_range(self, node: int) -> Sequence[int]:
        """Return the nodes that can read this one's frames if they are up, the strongest first."""
        if (found := self._in_range.get(node)) is None:
            nodes, powers = self._propagation.heard_by(node, self._step)
            strong = compress(count(), map(self._weakest_dbm.__le__, powers))
            ranked = sorted([(-powers[place], nodes[place]) for place in strong])
            found = self._in_range[node] = [other for _, other in ranked]
        return found

    def links(self, node: int) -> Sequence[int]:
        """Return the nodes in range that are not known to be down, the strongest first."""
        if (found := self._links.get(node)) is None:
            found = self._links[node] = [other for other in self.in_range(node) if other not in self._down]
        return found

    def way(self, origin: int, members: tuple[int, ...]) -> Way:
        """Return the way from one node to a group of nodes, of which it may be one."""
        if (way := self._ways.get((origin, members))) is None:
            root = Branch(origin) if origin in self._down else self._group(members).way_from(origin)
            reached = set(root.nodes())
            way = self._ways[origin, members] = Way(root, [node for node in members if node not in reached])
        return way

    def _group(self, members: tuple[int, ...]) -> Group:
        if members not in self._groups:
            self._groups[members] = Group(sorted(set(members) - self._down), self.links)
        return self._groups[members]
