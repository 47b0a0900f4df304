"""From a GOP's records to its rows and the running totals. Nothing here depends on the records' order."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, TypeVar

from ...agents import records
from ...agents.protocol import Protocol
from ...agents.settings import Settings
from ...model.air.outcomes import Truth
from ...model.timing import SECOND
from ...model.world import World
from ..tables import Table, share
from .metrics import Metrics
from .protection import Protection
from .replay import Replay
from .transmitters import PlacedProtection

Body = TypeVar("Body")
Freezer = Callable[[int, tuple[int, float] | None], float]
OpenTable = Callable[[str, Sequence[str]], Table]


class SlotRecords:
    """One slot's records, by type."""

    def __init__(self) -> None:
        self._bodies: dict[type, list[Any]] = {}
        self.busy = b""  # each band's state when sensing ended, once the slot has been counted

    def add(self, body: Any) -> None:
        self._bodies.setdefault(type(body), []).append(body)

    def all(self, named_type: type[Body]) -> Sequence[Body]:
        return self._bodies.get(named_type, ())

    @property
    def truth(self) -> Truth:
        return next(iter(self.all(Truth)), Truth())


class Tally:
    """What both kinds of network count. `receivers_by_video` lists each video's receivers."""

    def __init__(
        self,
        world: World,
        protocol: Protocol,
        settings: Settings,
        receivers_by_video: Sequence[Sequence[int]],
        open_table: OpenTable,
    ) -> None:
        self.protocol, self.settings = protocol, settings
        self.gops = 0
        self.receivers_by_video = receivers_by_video
        # The bound goes through each GOP a second time, and going back would replay the whole run.
        self.primary, self._primary_for_bound = world.primary_users(), world.primary_users()
        self.replay = Replay(world)
        self.air: Counter[str] = Counter()
        self.protection = PlacedProtection(world.coverage) if world.coverage else Protection.of(world)
        # For each video that is a real clip, a better figure for an outage than its curve's.
        self.freezers: Sequence[Freezer | None] = [None] * len(receivers_by_video)
        # Given a GOP's records once they have been counted, and before gops.csv says that it is finished.
        self.on_slots: Callable[[int, Sequence[SlotRecords]], None] | None = None
        self.latest: dict[str, tuple[float, float]] = {}  # each video's PSNR and share of outage in the last GOP
        self._shown: dict[int, tuple[int, float]] = {}  # each clip viewer's last decoded GOP and its PSNR
        self.world = world
        self._videos: list[dict[str, float]] = [Counter() for _ in world.videos]  # type: ignore[misc]
        self._bound_utility = 0.0
        columns = ["gop", "time_s", "video", "psnr_db", "delivered_bits", "received_bits", "outage"]
        self._metrics = Metrics(open_table)
        self._gops = open_table("gops.csv", columns)

    def add_gop(self, gop: int, slots: Sequence[SlotRecords]) -> dict[int, int]:
        """Returns the bits that each receiver had in order."""
        world, timing = self.world, self.world.timing
        delivered: dict[int, int] = {}
        received: dict[int, int] = {}
        for slot in slots:
            for receiver, in_order, in_all in slot.all(records.Received):
                delivered[receiver] = max(in_order, delivered.get(receiver, 0))
                received[receiver] = max(in_all, received.get(receiver, 0))
        rows, psnrs = [], {}
        for video, viewers, totals, freezer in zip(world.videos, self.receivers_by_video, self._videos, self.freezers):
            totals["present"] += gop in video.gops
            if video.datagrams or gop not in video.gops:
                bits = delivered.get(viewers[0], 0)
                totals["bits"] += bits
                rows.append((gop, gop * timing.gop_seconds, video.name, None, bits, bits, None))
                self.latest.pop(video.name, None)
                continue
            curve, size = video.curve(gop), len(viewers)
            rates = [delivered.get(receiver, 0) / timing.gop_seconds for receiver in viewers]
            psnrs.update(zip(viewers, map(curve.psnr, rates)))
            if freezer:
                frozen = cache(partial(freezer, gop))
                for receiver, rate in zip(viewers, rates):
                    if curve.has_base(rate):
                        self._shown[receiver] = gop, psnrs[receiver]
                    else:
                        psnrs[receiver] = frozen(self._shown.get(receiver))
            psnr = math.fsum(psnrs[receiver] for receiver in viewers) / size
            bits, all_bits = (sum(counts.get(r, 0) for r in viewers) for counts in (delivered, received))
            outage = sum(not curve.has_base(rate) for rate in rates) / size
            rows.append((gop, gop * timing.gop_seconds, video.name, psnr, bits, all_bits, outage))
            self.latest[video.name] = psnr, outage
            totals["gops"] += 1
            totals["psnr"] += psnr
            totals["bits"] += bits
            totals["outage"] += outage
            top_bits = curve.bits(timing.gop_seconds)[1]
            totals["saturated"] += sum(delivered.get(receiver, 0) >= top_bits for receiver in viewers) / size
            totals["utility"] += math.fsum(math.log(max(psnrs[receiver], 1.0)) for receiver in viewers)
        self._add_detail(gop, slots, delivered, psnrs)
        if self.settings.recording.bounds:
            self._bound_utility += self._utility_bound(gop, slots)
        measurements = (one for slot in slots for one in slot.all(records.Measurement))
        self._metrics.add_gop(gop, gop * timing.gop_seconds, measurements)
        if self.on_slots:
            self.on_slots(gop, slots)
        self._gops.add(rows)
        self.protection.end_gop()
        self.gops += 1
        return delivered

    def _add_detail(
        self, gop: int, slots: Sequence[SlotRecords], delivered: dict[int, int], psnrs: dict[int, float]
    ) -> None:
        raise NotImplementedError

    def _utility_bound(self, gop: int, slots: Sequence[SlotRecords]) -> float:
        raise NotImplementedError

    def _outage_ceiling(self, video: int, gop: int) -> float:
        curve = self.world.videos[video].curve(gop)
        return curve.psnrs[0] if self.freezers[video] else curve.outage_psnr

    def _slot_start(self, number: int, slot: SlotRecords, exposed: dict[int, float]) -> tuple[Truth, list[Any]]:
        """Count a slot's spectrum use, and give the first cells of its row. `exposed` has each band's time."""
        world, timing, truth = self.world, self.world.timing, slot.truth
        busy, collided = self.primary.busy_shares(number), dict(truth.hits)
        slot.busy = bytes(world.by_network(self.primary.busy(number)))
        self.protection.add_slot(busy, exposed, collided)
        self.replay.add_slot(number, busy, truth, slot.all(records.Attempt))
        self.air["jammed"] += truth.jammed
        self.air["packets"] += truth.packets
        self.air["collided"] += truth.collided
        start = [number, number * timing.slot / SECOND, number // timing.slots_per_gop]
        return truth, [
            *start,
            *map(math.fsum, (busy, exposed.values(), collided.values())),
            truth.packets,
            truth.arrived,
        ]

    SLOT_COLUMNS = ("slot", "time_s", "gop", "busy", "exposed", "collided", "packets", "packets_arrived")

    def summary(self) -> dict[str, Any]:
        return self.so_far()

    def so_far(self) -> dict[str, Any]:
        """The part of the summary that is quick to work out."""
        world, gops = self.world, self.gops
        sizes = [len(viewers) for viewers in self.receivers_by_video]

        def total(key: str) -> float:
            return math.fsum(totals[key] * size for totals, size in zip(self._videos, sizes))

        def mean(key: str) -> float | None:
            return share(total(key), total("gops"))

        summary = {
            "mean_psnr_db": mean("psnr"),
            "utility": share(math.fsum(totals["utility"] for totals in self._videos), gops),
            "delivered_bits": sum(totals["bits"] for totals in self._videos),
            "outage_share": mean("outage"),
            "saturated_share": mean("saturated"),
            "videos": {
                video.name: {
                    "psnr_db": share(totals["psnr"], totals["gops"]),
                    "rate_bps": share(totals["bits"], totals["present"] * size * world.timing.gop_seconds),
                    "delivered_bits": totals["bits"],
                    "outage_share": share(totals["outage"], totals["gops"]),
                    "receivers": size,
                }
                for video, totals, size in zip(world.videos, self._videos, sizes)
            },
            "primary": {
                **self.protection.summary(),
                "collided_packet_share": share(self.air["collided"], self.air["packets"]),
            },
        }
        if metrics := self._metrics.summary():
            summary["metrics"] = metrics
        if self.settings.recording.bounds:
            summary["bound"] = {"utility": share(self._bound_utility, gops)}
        return summary
