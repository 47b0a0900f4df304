"""Which nodes hear which, kept up to date as they move."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, islice, pairwise, product
from typing import NamedTuple

import numpy as np

from .gains import GainCalculator
from .motion import Motion, Point
from .reception import AUDIBLE_DBM, NEIGHBOUR_DBM

Cell = tuple[int, int]

_SENDERS_AT_ONCE = 64
_TILE_IN_LINKS = 3  # roughly the side of a tile, which then holds 30 nodes if each has ten neighbours


class Audience(NamedTuple):
    """The nodes that hear one sender, in ascending order, and the power at each."""

    nodes: Sequence[int]
    powers: Sequence[float]
    neighbours: tuple[int, ...]  # those that can read its frames


_NOBODY = Audience((), (), ())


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

    def sharing_cell(self, point: Point) -> set[int]:
        return self._members[self._cell(point)]

    def _cell(self, point: Point) -> Cell:
        return int(point[0] // self._side), int(point[1] // self._side)


class Audibility:
    """Holds the nodes' positions at one time, and the audiences that have been worked out since any of them changed.

    A sender's audience is worked out together with those of others in its tile, which costs far less than one by one.
    """

    def __init__(self, motion: Motion, calculator: GainCalculator, power_dbm: float) -> None:
        self._motion, self._calculator, self._power_dbm = motion, calculator, power_dbm
        reach = calculator.reach(AUDIBLE_DBM - power_dbm)
        tile = _TILE_IN_LINKS * calculator.reach(NEIGHBOUR_DBM - power_dbm, shadowed=False)
        self._grid, self._tiles = _Grid(reach), _Grid(reach / max(round(reach / tile), 1))
        self._time = 0
        self._positions: list[Point | None] = [None] * motion.node_count
        self._sites = calculator.sites([(0, 0)] * motion.node_count)
        self._audiences: dict[int, Audience] = {}
        self._update_positions(range(motion.node_count))

    def audience(self, sender: int, time: int) -> Audience:
        if time != self._time:
            self._time = time
            self._update_positions(self._motion.movers)
        if sender not in self._audiences:
            if (position := self._positions[sender]) is None:
                return _NOBODY
            tile, cell = self._tiles.sharing_cell(position), self._grid.sharing_cell(position)
            others = (node for node in tile if node in cell and node not in self._audiences)
            self._work_out([*{sender, *islice(others, _SENDERS_AT_ONCE - 1)}], self._grid.around(position))
        return self._audiences[sender]

    def _update_positions(self, nodes: Sequence[int]) -> None:
        moved: dict[int, Point] = {}
        for node in nodes:
            old, new = self._positions[node], self._motion.position(node, self._time)
            if new != old:
                self._positions[node] = new
                self._grid.move(node, old, new)
                self._tiles.move(node, old, new)
                moved[node] = new or (0, 0)  # an absent node is in no cell, so its site is never read
        if moved:
            self._audiences = {}
            rows = np.array(list(moved))
            for column, values in zip(self._sites, self._calculator.sites(list(moved.values()))):
                column[rows] = values

    def _work_out(self, senders: list[int], nearby: np.ndarray) -> None:
        origins = np.array(senders)
        rows, nodes, gains = self._calculator.strong_links(self._sites, origins, nearby, AUDIBLE_DBM - self._power_dbm)
        powers = self._power_dbm + gains
        audible = (powers >= AUDIBLE_DBM) & (nodes != origins[rows])
        readable = audible & (powers >= NEIGHBOUR_DBM)
        # Arrays of the standard library take a sixth of the memory of tuples, and still yield plain numbers.
        hearers, levels = array("i", nodes[audible].astype(np.intc).tobytes()), array("d", powers[audible].tobytes())
        neighbours = tuple(nodes[readable].tolist())
        for sender, heard, read in zip(senders, _runs(rows[audible], senders), _runs(rows[readable], senders)):
            self._audiences[sender] = Audience(hearers[heard], levels[heard], neighbours[read])


def _runs(rows: np.ndarray, senders: Sequence[int]) -> list[slice]:
    """Return where each sender's links lie among links that are sorted by their row."""
    return [slice(*ends) for ends in pairwise(rows.searchsorted(np.arange(len(senders) + 1)).tolist())]
