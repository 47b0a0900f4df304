"""The trees along which messages are forwarded: one for each group of nodes, shared by all who send to it."""

from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from math import inf

Links = Callable[[int], Sequence[int]]  # gives a node's neighbours, the preferred ones first


class Branch:
    """A node on a message's way, and all that lies beyond it."""

    __slots__ = ("node", "onward")

    def __init__(self, node: int) -> None:
        self.node = node
        self.onward: list[Branch] = []

    def layers(self) -> Iterator[list[int]]:
        """Yield this node, then those that are one hop further on, and so on."""
        layer = [self]
        while layer:
            yield [branch.node for branch in layer]
            layer = [onward for branch in layer for onward in branch.onward]

    def nodes(self) -> list[int]:
        return [node for layer in self.layers() for node in layer]


class GroupTree:
    """Joins a group's first member to all the others that it can reach, with few links.

    It grows by the shortest route to the nearest member that it lacks, which is Takahashi and Matsuyama's heuristic for
    a Steiner tree. The search behind that goes only as far as it is needed.
    """

    def __init__(self, members: Sequence[int], links: Links) -> None:
        self.joined: dict[int, list[int]] = {members[0]: []}  # each of its nodes, with that node's neighbours on it
        self._links, self._order = links, count()
        self._hops = {members[0]: 0}  # from the tree, of each node that the search has found
        self._inward: dict[int, int] = {}  # the next hop from each of those towards the tree
        self._frontier = [(0, next(self._order), members[0])]
        lacking = set(members[1:])
        while lacking and self._frontier:
            if (node := self._search_on()) in lacking:
                lacking.remove(node)
                self._join(node)

    def way_from(self, origin: int) -> Branch | None:
        """Return the shortest route from a node to the tree and from there all over it, or None if there is none."""
        while self._frontier and self._frontier[0][0] + 1 < self._hops.get(origin, inf):
            self._search_on()
        if origin not in self._hops:
            return None
        root = entry = Branch(origin)
        while entry.node not in self.joined:
            entry.onward.append(Branch(self._inward[entry.node]))
            entry = entry.onward[0]
        growing = [(entry, -1)]
        while growing:
            branch, came_from = growing.pop()
            branch.onward = [Branch(node) for node in self.joined[branch.node] if node != came_from]
            growing += [(onward, branch.node) for onward in branch.onward]
        return root

    def _search_on(self) -> int:
        """Look at the neighbours of the nearest node that is waiting for that, and return that node."""
        distance, _, near = heappop(self._frontier)
        hops = self._hops
        for far in self._links(near) if distance == hops[near] else ():
            if distance + 1 < hops.get(far, inf):
                hops[far], self._inward[far] = distance + 1, near
                heappush(self._frontier, (distance + 1, next(self._order), far))
        return near

    def _join(self, node: int) -> None:
        outer: list[int] = []
        while node not in self.joined:
            self.joined[node], self._hops[node] = [*outer, self._inward[node]], 0
            heappush(self._frontier, (0, next(self._order), node))
            outer, node = [node], self._inward[node]
        self.joined[node] += outer


class Group:
    """Some nodes that messages are addressed to. It has a tree in each part of the network that holds any of them."""

    def __init__(self, members: Sequence[int], links: Links) -> None:
        self._trees: list[GroupTree] = []
        while members:
            self._trees.append(GroupTree(members, links))
            members = [member for member in members if member not in self._trees[-1].joined]

    def way_from(self, origin: int) -> Branch:
        """Return the way from a node to all the members that it can reach."""
        return next(filter(None, (tree.way_from(origin) for tree in self._trees)), Branch(origin))
