"""Who can reach whom, as an ideal link-state protocol would know it, and the trees that messages follow."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .error_curves import ErrorCurve
from .radios import ControlRadio
from .signals import SENSITIVITY_DBM, Propagation, noise_dbm

REFRESH_INTERVAL = 100_000_000  # the map learns of crashes and recoveries at multiples of this many nanoseconds


def weakest_link_dbm(radio: ControlRadio) -> float:
    """Return the least power at which a radio's frames are never lost to noise alone."""
    safe_sinr = ErrorCurve(radio.standard, radio.bitrate).safe_sinr
    return max(SENSITIVITY_DBM, noise_dbm(radio.standard.bandwidth) + 10 * math.log10(safe_sinr))


class Branch:
    """A node of a tree, and all that lies beyond it."""

    __slots__ = ("node", "onward")

    def __init__(self, node: int) -> None:
        self.node = node
        self.onward: list[Branch] = []

    def nodes(self) -> Iterator[int]:
        waiting = [self]
        while waiting:
            branch = waiting.pop()
            waiting += branch.onward
            yield branch.node


class Tree(NamedTuple):
    root: Branch
    unreachable: Sequence[int]  # the destinations to which there is no route


class _Search:
    """A breadth-first search from one node, which goes only as far as it is asked to."""

    def __init__(self, start: int, links: Callable[[int], Sequence[int]]) -> None:
        self.hops = {start: 0}
        self._frontier, self._links = [start], links

    def reaches(self, node: int) -> bool:
        hops, links = self.hops, self._links
        while node not in hops and self._frontier:
            distance, frontier = hops[self._frontier[0]] + 1, []
            for near in self._frontier:
                for far in links(near):
                    if far not in hops:
                        hops[far] = distance
                        frontier.append(far)
            self._frontier = frontier
        return node in hops

    def nearer(self, node: int) -> list[int]:
        """Return the neighbours that are one hop nearer to the start, the strongest first."""
        hops, wanted = self.hops, self.hops[node] - 1
        return [other for other in self._links(node) if hops.get(other) == wanted]


class LinkMap:
    """The links between the nodes that were up at the last refresh. Everything is worked out when first needed."""

    def __init__(self, radio: ControlRadio, propagation: Propagation, down_at: Callable[[int], frozenset[int]]) -> None:
        self._propagation, self._down_at = propagation, down_at
        self._weakest_dbm = weakest_link_dbm(radio)
        self._step = self._interval = -1
        self._down: frozenset[int] = frozenset()
        self._in_range: dict[int, Sequence[int]] = {}
        self._links: dict[int, Sequence[int]] = {}
        self._searches: dict[int, _Search] = {}
        self._trees: dict[tuple[int, tuple[int, ...]], Tree] = {}

    def advance(self, time: int) -> None:
        """Bring the map up to a time, and forget what no longer holds then."""
        step, down = self._propagation.step_at(time), self._down
        if (interval := time // REFRESH_INTERVAL) != self._interval:
            self._interval, down = interval, self._down_at(interval * REFRESH_INTERVAL)
        if step != self._step or down != self._down:
            if step != self._step:
                self._in_range = {}
            self._step, self._down = step, down
            self._links, self._searches, self._trees = {}, {}, {}

    def in_range(self, node: int) -> Sequence[int]:
        """Return the nodes that can read this one's frames if they are up, the strongest first."""
        if (found := self._in_range.get(node)) is None:
            nodes, powers = self._propagation.heard_by(node, self._step)
            weakest = self._weakest_dbm
            ranked = sorted([(-power, other) for other, power in zip(nodes, powers) if power >= weakest])
            found = self._in_range[node] = [other for _, other in ranked]
        return found

    def links(self, node: int) -> Sequence[int]:
        """Return the nodes in range that are not known to be down, the strongest first."""
        if (found := self._links.get(node)) is None:
            found = self._links[node] = [other for other in self.in_range(node) if other not in self._down]
        return found

    def tree(self, origin: int, destinations: tuple[int, ...]) -> Tree:
        """Return a tree of shortest routes from one node to some others."""
        if (tree := self._trees.get((origin, destinations))) is None:
            if origin in self._down:
                tree = Tree(Branch(origin), destinations)
            elif len(destinations) == 1:
                tree = self._route(origin, destinations[0])
            else:
                tree = self._shared_routes(origin, destinations)
            self._trees[origin, destinations] = tree
        return tree

    def _search_from(self, node: int) -> _Search:
        if node not in self._searches:
            self._searches[node] = _Search(node, self.links)
        return self._searches[node]

    def _route(self, origin: int, destination: int) -> Tree:
        """Search from the destination, so that all routes to one node merge and their messages can share frames."""
        root = last = Branch(origin)
        search = self._search_from(destination)
        if destination in self._down or not search.reaches(origin):
            return Tree(root, [destination])
        while last.node != destination:
            last.onward.append(Branch(search.nearer(last.node)[0]))
            last = last.onward[0]
        return Tree(root, ())

    def _shared_routes(self, origin: int, destinations: tuple[int, ...]) -> Tree:
        """Lead each destination back to the origin, through nodes that get the message anyway where there are any."""
        search = self._search_from(origin)
        unreachable = [node for node in destinations if node in self._down or not search.reaches(node)]
        branches = {node: Branch(node) for node in (origin, *destinations) if node not in unreachable}
        for destination in sorted(branches, key=search.hops.__getitem__, reverse=True)[:-1]:
            branch = branches[destination]
            while True:
                nearer = search.nearer(branch.node)
                if (joined := next((node for node in nearer if node in branches), None)) is not None:
                    branches[joined].onward.append(branch)
                    break
                parent = branches[nearer[0]] = Branch(nearer[0])
                parent.onward.append(branch)
                branch = parent
        return Tree(branches[origin], unreachable)
