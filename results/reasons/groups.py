"""groups.csv: where a cell's channels went in each GOP, as each multicast group saw it."""

import math
from collections import Counter
from collections.abc import Sequence

from ...agents import records
from ...model.faults import Jam
from ..counting.multicast import MulticastTally
from ..counting.tally import SlotRecords
from ..session_cells import names_cell
from ..tables import Table
from .stops import Stops

_OF_THE_CELL = ("tiles_possible", "tiles_served", "tiles_idle", "tiles_unjammed", "tiles_accessed", "base_clear")
_OF_A_GROUP = ("base_sent", "base_hit", "base_jammed", "enhancement_sent", "enhancement_hit")
COLUMNS = (
    *("gop", "time_s", "video", "base_bits", "base_tiles", *_OF_THE_CELL, *_OF_A_GROUP, "most_received_bits"),
    *("subscribers", "outages", "outages_down", "outages_out_of_range", "outages_jammed", "down"),
)


class GroupTable:
    """`viewers` lists each group's subscribers."""

    def __init__(self, tally: MulticastTally, table: Table, stops: Stops) -> None:
        self._world, self._table, self._viewers, self._stops = tally.world, table, tally.receivers_by_video, stops
        self._tally = tally  # a steered run adds jams to its world

    def add_gop(self, gop: int, slots: Sequence[SlotRecords]) -> None:
        world, seconds, first = self._world, self._world.timing.gop_seconds, gop * len(slots)
        cell, groups = self._count_tiles(first, slots)
        received = {one.receiver: one for slot in slots for one in slot.all(records.Received)}
        end, rows = first + len(slots), []
        stopped = self._stops.during(first, end - 1)
        jammed = {index for jam in self._jams(first, end) for index in jam.receivers}
        for group, (video, viewers, tiles) in enumerate(zip(world.videos, self._viewers, groups)):
            curve, got = video.curve(gop), [received.get(index, records.Received(index, 0, 0)) for index in viewers]
            base_bits = curve.bits(seconds)[0]
            outages = [one.receiver for one in got if not curve.has_base(one.in_order / seconds)]
            running = [index for index in outages if f"subscriber:{index}" not in stopped]
            in_range = [index for index in running if not self._was_out_of_range(index, first, end)]
            rows.append(
                (
                    *(gop, gop * seconds, video.name, base_bits, math.ceil(base_bits / world.tile_bits[0])),
                    *(cell[column] for column in _OF_THE_CELL),
                    *(tiles[column] for column in _OF_A_GROUP),
                    *(max(one.in_all for one in got), len(viewers), len(outages), len(outages) - len(running)),
                    *(len(running) - len(in_range), len(jammed.intersection(in_range))),
                    names_cell([name for name in ("station", f"source:{group}") if name in stopped], "|"),
                )
            )
        self._table.add(rows)

    def _count_tiles(self, first: int, slots: Sequence[SlotRecords]) -> tuple[Counter[str], list[Counter[str]]]:
        channels = self._world.spectrum.channels
        cell = Counter(tiles_possible=channels * len(slots))
        groups: list[Counter[str]] = [Counter() for _ in self._viewers]
        for number, slot in enumerate(slots, first):
            truth, jams = slot.truth, self._jams(number, number + 1)
            hit, jammed = dict(truth.hits), {channel for jam in jams for channel in jam.channels}
            for access in slot.all(records.Access):
                cell["tiles_served"] += channels
                cell["tiles_idle"] += channels - sum(slot.busy)
                cell["tiles_unjammed"] += sum(not busy and at not in jammed for at, busy in enumerate(slot.busy))
                cell["tiles_accessed"] += sum(not slot.busy[channel] for channel in access.channels)
                # A station that crashes loses the tiles that it had begun.
                for channel, group, layer in access.tiles if truth.packets else ():
                    groups[group]["enhancement_sent" if layer else "base_sent"] += 1
                    groups[group]["enhancement_hit" if layer else "base_hit"] += channel in hit
                    if not layer and channel not in hit:
                        cell["base_clear"] += 1
                        groups[group]["base_jammed"] += any(
                            channel in jam.channels and not set(jam.receivers).isdisjoint(self._viewers[group])
                            for jam in jams
                        )
        return cell, groups

    def _jams(self, first_slot: int, end_slot: int) -> list[Jam]:
        length = self._world.timing.slot
        jams = self._tally.world.jams
        return [jam for jam in jams if jam.start < end_slot * length and first_slot * length < jam.end]

    def _was_out_of_range(self, index: int, first: int, end: int) -> bool:
        subscriber = self._world.subscribers[index]
        return not all([subscriber.schemes_at(first), *(best for at, best in subscriber.changes if first < at < end)])
