"""What a multicast run counts: results by subscriber and by class, and the relaxation's bound."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from ...agents import records
from ...agents.protocol import Protocol
from ...agents.settings import Settings
from ...model.air.outcomes import Truth
from ...model.world import MulticastWorld
from ...solvers.tiles.methods import Group, utility_bound
from ..tables import share
from .tally import OpenTable, SlotRecords, Tally


class MulticastTally(Tally):
    world: MulticastWorld  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init__(self, world: MulticastWorld, protocol: Protocol, settings: Settings, open_table: OpenTable) -> None:
        groups = [world.receivers(group) for group in range(len(world.videos))]
        super().__init__(world, protocol, settings, groups, open_table)
        self.tiles = [[0] * (1 + len(world.tile_bits)) for _ in groups]  # sent, by group and layer
        self.replayed_tiles: dict[int, Sequence[records.Placement]] = {}
        self._counts: Counter[str] = Counter()
        self._class_gops: Counter[tuple[int, int]] = Counter()
        self._class_psnr: defaultdict[tuple[int, int], float] = defaultdict(float)
        self._slots = open_table("slots.csv", (*self.SLOT_COLUMNS, "accessed", "retransmissions"))
        columns = ("gop", "video", "subscriber", "scheme", "psnr_db", "delivered_bits")
        self._subscribers = open_table("subscribers.csv", columns)

    def _add_detail(
        self, gop: int, slots: Sequence[SlotRecords], delivered: dict[int, int], psnrs: dict[int, float]
    ) -> None:
        rows = []
        for number, slot in enumerate(slots, gop * len(slots)):
            truth, row = self._slot_start(number, slot, dict(slot.truth.hits))
            accessed, repeats, placements = next(iter(slot.all(records.Access)), records.Access((), 0))
            for tile in placements:
                self.tiles[tile.group][tile.layer] += 1
            if number in self.replay.watched:
                self.replayed_tiles[number] = placements
            self._counts.update(tiles=truth.packets, tiles_arrived=truth.arrived, retransmissions=repeats)
            rows.append([*row, len(accessed), repeats])
        self._slots.add(rows)
        rows = []
        for group, (video, viewers) in enumerate(zip(self.world.videos, self.receivers_by_video)):
            for index in viewers:
                scheme = self.world.subscribers[index].schemes_at(gop * len(slots))
                self._class_gops[group, scheme] += 1
                self._class_psnr[group, scheme] += psnrs[index]
                rows.append((gop, video.name, index, scheme, psnrs[index], delivered.get(index, 0)))
        self._subscribers.add(rows)

    def _utility_bound(self, gop: int, slots: Sequence[SlotRecords]) -> float:
        """The relaxation, given in advance every idle tile that the station went on to access."""
        world, seconds, first = self.world, self.world.timing.gop_seconds, gop * len(slots)
        tiles, base_arrived = 0, [0] * len(world.videos)
        for number, slot in enumerate(slots, first):
            busy = self._primary_for_bound.busy_shares(number)
            tiles += sum(busy[channel] < 1 for access in slot.all(records.Access) for channel in access.channels)
            for truth in slot.all(Truth):
                base_arrived = [a + b for a, b in zip(base_arrived, truth.base_tiles)]
        groups, cut_off = [], 0.0
        for group, (video, viewers, arrived) in enumerate(zip(world.videos, self.receivers_by_video, base_arrived)):
            curve = video.curve(gop)
            tiles -= min(arrived, math.ceil(curve.bits(seconds)[0] / world.tile_bits[0]))
            best = [self._best_scheme(index, first, first + len(slots)) for index in viewers]
            groups.append(Group(tuple(sum(b > m for b in best) for m in range(len(world.tile_bits))), curve))
            cut_off += best.count(0) * math.log(max(self._outage_ceiling(group, gop), 1.0))
        return cut_off + utility_bound(groups, [bits / seconds for bits in world.tile_bits], tiles)

    def _best_scheme(self, index: int, first: int, end: int) -> int:
        subscriber = self.world.subscribers[index]
        return max([subscriber.schemes_at(first), *(best for at, best in subscriber.changes if first < at < end)])

    def summary(self) -> dict[str, Any]:
        summary = super().summary()
        for (group, scheme), count in sorted(self._class_gops.items()):
            classes = summary["videos"][self.world.videos[group].name].setdefault("classes", {})
            psnr = share(self._class_psnr[group, scheme], count)
            classes[str(scheme)] = {"subscribers": count / self.gops, "psnr_db": psnr}
        summary["air"] = {"jammed_share": share(0, self.air["packets"])}  # the station is the only sender
        summary["multicast"] = {key: self._counts[key] for key in ("tiles", "tiles_arrived", "retransmissions")}
        return summary
