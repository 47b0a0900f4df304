"""Follows a run on its own thread, and leaves the newest slot where the server's thread can pick it up."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from ...agents import records
from ...controlchannel.records import Record
from ...results.counting.prices import dearest, rounded
from ...results.counting.replay import Replay
from ...results.counting.tally import SlotRecords
from ...results.detail import layout
from ..run import LiveRun
from .frames import Frames
from .multipliers import Multipliers, Round, chart_of

_GOPS_KEPT = 60


class _Latest(NamedTuple):
    """What is known after one slot. Nothing in it changes afterwards."""

    frame: Mapping[str, Any]
    prices: Mapping[int, float]
    rounds: Sequence[Round]
    results: Mapping[str, Any]


class Feed:
    """An observer that keeps the newest slot and a fixed number of rounds and GOPs, however slowly they are read."""

    def __init__(self, run: LiveRun) -> None:
        world, self._tally = run.world, run.recorder.tally
        self.frames = Frames(world, layout(run.loaded, world, run.roster.names, run.graph, Replay(world)))
        self._latest: _Latest | None = None
        self._viewed: _Latest | None = None
        self._view: dict[str, Any] = {}
        self._world, self._multipliers = world, Multipliers(world)
        self._slots: defaultdict[int, SlotRecords] = defaultdict(SlotRecords)
        self._prices: list[tuple[int, records.Price]] = []  # with their times
        self._histories: list[tuple[int, int, records.History]] = []  # with their slots and sessions
        self._next_slot = self._gops = 0
        self._psnrs: deque[list[float | None]] = deque(maxlen=_GOPS_KEPT)
        self._results: dict[str, Any] = {"psnrs": [], "outages": [], "exposures": []}

    def begin(self) -> None:
        pass

    def take(self, arrived: Iterable[Record], counts: Mapping[str, int] | None) -> None:
        """Leave the records to the recorder, which restores each and passes it to `add_record`."""

    def add_record(self, slot: int, time: int, body: Any) -> None:
        if isinstance(body, records.Price):
            self._prices.append((time, body))
        elif isinstance(body, records.History):
            self._histories.append((slot, body.session, body))
        elif slot >= self._next_slot:
            self._slots[slot].add(body)

    def advance(self, time: int) -> None:
        if self._tally.gops > self._gops:
            self._add_gop()
        timing = self._world.timing
        finished = range(self._next_slot, min(time // timing.slot, timing.slots))
        if not finished:
            return
        self._next_slot = finished.stop
        slot = [self._slots.pop(number, SlotRecords()) for number in finished][-1]
        self._move_multipliers(slot)
        frame, multipliers = self.frames.frame(finished[-1], slot), self._multipliers
        self._latest = _Latest(frame, dict(multipliers.prices), multipliers.snapshot(), self._results)

    def _move_multipliers(self, slot: SlotRecords) -> None:
        self._multipliers.add_prices([change for _, change in sorted(self._prices)])
        self._multipliers.note_paths(slot.all(records.SourceSlot))
        for number, _, history in sorted(self._histories, key=itemgetter(0, 1)):
            self._multipliers.add_history(number, history)
        self._prices, self._histories = [], []

    def _add_gop(self) -> None:
        tally, self._gops = self._tally, self._tally.gops
        latest = [tally.latest.get(video.name) for video in self._world.videos]
        self._psnrs.append([one and round(one[0], 1) for one in latest])
        primary = tally.protection.summary()
        judged = {f"Transmitter T{number}": own for number, own in primary.get("transmitters", {}).items()}
        self._results = {
            "psnrs": list(self._psnrs),
            "outages": [one and one[1] for one in latest],
            "exposures": [
                {"name": name, **{key: own[key] for key in ("exposure", "limit", "verdict")}}
                for name, own in (judged or {"Primary users": primary}).items()
            ],
        }

    def view(self) -> dict[str, Any]:
        """Return what the page draws of the newest slot. The server's thread calls this when a browser asks."""
        latest = self._latest
        if latest and latest is not self._viewed:
            chart, number_of = chart_of(latest.rounds), self.frames.scene.number_of
            drawn = [node for node in dearest(latest.prices, len(latest.prices)) if node in number_of]
            prices = [(number_of[node], rounded(latest.prices[node])) for node in drawn]
            frame = {**latest.frame, "prices": prices, "topPrice": chart["top"]}
            self._viewed, self._view = latest, {"frame": frame, "multipliers": chart, **latest.results}
        return self._view
