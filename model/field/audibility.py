"""Which nodes hear which, kept up to date as they move."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from .gains import GainCalculator
from .motion import Motion, Point
from .reception import AUDIBLE_DBM

Cell = tuple[int, int]


class _Audience(NamedTuple):
    """The nodes that hear one sender, in ascending order, and the power at each."""

    revision: int
    nodes: Sequence[int]
    powers: Sequence[float]


_NOBODY = _Audience(-1, (), ())


class _Grid:
    """Sorts nodes into square cells, so that all nodes within one side's length of a point lie in nine cells."""

    def __init__(self, side: float) -> None:
        self._side = side
        self._members: defaultdict[Cell, set[int]] = defaultdict(set)
        self._surroundings: dict[Cell, np.ndarray] = {}

    def move(self, node: int, old: Point | None, new: Point | None) -> None:
        old_cell, new_cell = old and self._cell(old), new and self._cell(new)
        if old_cell == new_cell:
            return
        self._surroundings.clear()
        if old_cell:
            self._members[old_cell].remove(node)
            if not self._members[old_cell]:
                del self._members[old_cell]
        if new_cell:
            self._members[new_cell].add(node)

    def around(self, point: Point) -> np.ndarray:
        """Return the nodes of the point's cell and of the eight that touch it, in ascending order."""
        column, row = cell = self._cell(point)
        if cell not in self._surroundings:
            cells = product(range(column - 1, column + 2), range(row - 1, row + 2))
            nodes = chain.from_iterable(self._members.get(each, ()) for each in cells)
            self._surroundings[cell] = np.sort(np.fromiter(nodes, np.intp))
        return self._surroundings[cell]

    def _cell(self, point: Point) -> Cell:
        return int(point[0] // self._side), int(point[1] // self._side)


class Audibility:
    """Holds the nodes' positions at one time, and each sender's audience as it was when last asked for.

    The revision rises whenever any position changes. An audience of an older revision is mended when it is next asked
    for, by working out only the links with an end that has moved since.
    """

    def __init__(self, motion: Motion, calculator: GainCalculator, power_dbm: float) -> None:
        self._motion, self._calculator, self._power_dbm = motion, calculator, power_dbm
        self._reach = calculator.reach(AUDIBLE_DBM - power_dbm)
        self._grid = _Grid(self._reach)
        self._time = self._revision = 0
        self._positions: list[Point | None] = [None] * motion.node_count
        self._sites = calculator.sites([(0, 0)] * motion.node_count)
        self._moved_in_revision = np.zeros(motion.node_count, int)
        self._audiences = [_NOBODY] * motion.node_count
        self._update_positions(range(motion.node_count))

    def heard_by(self, sender: int, time: int) -> tuple[Sequence[int], Sequence[float]]:
        if time != self._time:
            self._time = time
            self._update_positions(self._motion.movers)
        audience = self._audiences[sender]
        if audience.revision != self._revision:
            audience = self._audiences[sender] = self._mended(sender, audience)
        return audience.nodes, audience.powers

    def _update_positions(self, nodes: Sequence[int]) -> None:
        moved: dict[int, Point] = {}
        for node in nodes:
            old, new = self._positions[node], self._motion.position(node, self._time)
            if new != old:
                self._positions[node] = new
                self._grid.move(node, old, new)
                moved[node] = new or (0, 0)  # an absent node is in no cell, so its site is never read
        if moved:
            self._revision += 1
            rows = np.array(list(moved))
            self._moved_in_revision[rows] = self._revision
            for column, values in zip(self._sites, self._calculator.sites(list(moved.values()))):
                column[rows] = values

    def _mended(self, sender: int, old: _Audience) -> _Audience:
        if (position := self._positions[sender]) is None:
            return _Audience(self._revision, (), ())
        nearby = self._grid.around(position)
        if self._moved_in_revision[sender] > old.revision:
            nodes, powers = self._hearers_among(nearby, sender)
        else:
            nodes, powers = self._hearers_among(nearby[self._moved_in_revision[nearby] > old.revision], sender)
            old_nodes = np.asarray(old.nodes, np.intp)
            still = self._moved_in_revision[old_nodes] <= old.revision
            nodes = np.concatenate((old_nodes[still], nodes))
            order = nodes.argsort(kind="stable")
            nodes, powers = nodes[order], np.concatenate((np.asarray(old.powers)[still], powers))[order]
        # Arrays of the standard library take a sixth of the memory of tuples, and still yield plain numbers.
        return _Audience(self._revision, array("i", nodes.astype(np.intc).tobytes()), array("d", powers.tobytes()))

    def _hearers_among(self, nodes: np.ndarray, sender: int) -> tuple[np.ndarray, np.ndarray]:
        nodes = nodes[(self._sites.distances(sender, nodes) <= self._reach) & (nodes != sender)]
        powers = self._power_dbm + self._calculator.gains(self._sites, sender, nodes)
        audible = powers >= AUDIBLE_DBM
        return nodes[audible], powers[audible]
