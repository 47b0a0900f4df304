"""What algorithms passed to `measure`."""

import math
from collections.abc import Callable, Iterable, Sequence

from ...agents.records import Measurement
from ..tables import Table


class Metrics:
    """metrics.csv exists only if something was measured."""

    def __init__(self, open_table: Callable[[str, Sequence[str]], Table]) -> None:
        self._open_table = open_table
        self._table: Table | None = None
        self._totals: dict[str, tuple[float, int]] = {}

    def add_gop(self, gop: int, seconds: float, measurements: Iterable[Measurement]) -> None:
        by_name: dict[str, list[float]] = {}
        for name, value in measurements:
            by_name.setdefault(name, []).append(value)
        for name, values in sorted(by_name.items()):
            # Summed exactly, so that the order in which workers report does not matter.
            mean, (so_far, count) = math.fsum(value / len(values) for value in values), self._totals.get(name, (0, 0))
            weight = len(values) / (count + len(values))
            self._totals[name] = so_far + weight * (mean - so_far), count + len(values)
            self._table = self._table or self._open_table("metrics.csv", ("gop", "time_s", "metric", "mean", "count"))
            self._table.add([(gop, seconds, name, mean, len(values))])

    def summary(self) -> dict[str, float]:
        return {name: mean for name, (mean, _) in sorted(self._totals.items())}
