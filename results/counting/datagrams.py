"""datagrams.csv, and the summary of each session that carries real datagrams."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from ...model.timing import SECOND
from ...model.world import World
from ..tables import Table

DROP_CAUSES = ("queue_full", "too_old", "source_down", "absent", "socket_full", "not_forwarded")
_DELAYS = {"delay_median_s": 0.5, "delay_p95_s": 0.95, "delay_max_s": 1.0}
DATAGRAM_COLUMNS = (
    *("gop", "time_s", "video", "offered", "delivered", "queued", *_DELAYS),
    *(f"dropped_{cause}" for cause in DROP_CAUSES),
)
_DELAY_STEPS = 10_000  # in a second. Delays are counted in steps, so that memory does not grow with the run.


class DatagramFates(NamedTuple):
    """What happened to one session's datagrams during one slot."""

    session: int
    offered: int
    delays: Sequence[int]  # of those that were delivered
    dropped: Mapping[str, int]  # by cause
    queued: int  # at its end


class _Counts:
    def __init__(self) -> None:
        self._offered = self._queued = 0
        self._delays: Counter[int] = Counter()
        self.dropped = Counter[str](dict.fromkeys(DROP_CAUSES, 0))

    def add(self, fates: DatagramFates) -> None:
        self._offered, self._queued = self._offered + fates.offered, fates.queued
        self._delays.update(round(delay * _DELAY_STEPS / SECOND) for delay in fates.delays)
        self.dropped.update(fates.dropped)

    def figures(self) -> dict[str, Any]:
        counts = {"offered": self._offered, "delivered": self._delays.total(), "queued": self._queued}
        return counts | {key: self._delay(share) for key, share in _DELAYS.items()}

    def _delay(self, share: float) -> float | None:
        """Return the delay that this share of the delivered datagrams stayed within."""
        steps, needed = sorted(self._delays), math.ceil(share * self._delays.total())
        within = accumulate(self._delays[step] for step in steps)
        return next((step / _DELAY_STEPS for step, count in zip(steps, within) if count >= needed), None)


class DatagramTally:
    def __init__(self, world: World, table: Table) -> None:
        self._world, self._table = world, table
        self._totals = {session: _Counts() for session, video in enumerate(world.videos) if video.datagrams}

    def add_gop(self, gop: int, fates: Iterable[DatagramFates]) -> None:
        """Count a GOP's slots, which come in order."""
        world, in_gop = self._world, {session: _Counts() for session in self._totals}
        for one in fates:
            in_gop[one.session].add(one)
            self._totals[one.session].add(one)
        self._table.add(
            (
                gop,
                gop * world.timing.gop_seconds,
                world.videos[session].name,
                *own.figures().values(),
                *own.dropped.values(),
            )
            for session, own in in_gop.items()
        )

    def add_to(self, summary: dict[str, Any]) -> None:
        summary["repeatable"] = False
        for session, own in self._totals.items():
            video = summary["videos"][self._world.videos[session].name]
            video["datagrams"] = {"throughput_bps": video["rate_bps"], **own.figures(), "dropped": dict(own.dropped)}
