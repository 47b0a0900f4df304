"""Propagation between nodes that stand still, with the power and the log-distance loss that ns-3 has by default."""

from collections.abc import Sequence
from itertools import product

from .signals import WEAKEST_DBM

_DBM_AT_ONE_METRE, _EXPONENT = 16.0206 - 46.6777, 3
_REACH = 10 ** ((_DBM_AT_ONE_METRE - WEAKEST_DBM) / (10 * _EXPONENT))  # in metres


class LogDistance:
    """A `Propagation` for positions in metres. Nodes are sorted into square cells, so that each looks only nearby."""

    def __init__(self, positions: Sequence[tuple[float, float]]) -> None:
        import numpy

        self._points = numpy.array([complex(x, y) for x, y in positions])
        self._cells = [(int(x // _REACH), int(y // _REACH)) for x, y in positions]
        members: dict[tuple[int, int], list[int]] = {}
        for node, cell in enumerate(self._cells):
            members.setdefault(cell, []).append(node)
        self._nearby = {
            (column, row): numpy.array(
                [node for cell in product(_around(column), _around(row)) for node in members.get(cell, ())]
            )
            for column, row in members
        }

    def step_at(self, time: int) -> int:
        return 0

    def heard_by(self, node: int, step: int) -> tuple[list[int], Sequence[float]]:
        import numpy

        nearby = self._nearby[self._cells[node]]
        metres = abs(self._points[nearby] - self._points[node])
        reached = (metres <= _REACH) & (nearby != node)
        dbm = _DBM_AT_ONE_METRE - 10 * _EXPONENT * numpy.log10(numpy.maximum(metres[reached], 1))
        return nearby[reached].tolist(), dbm


def _around(index: int) -> range:
    return range(index - 1, index + 2)
