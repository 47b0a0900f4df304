"""From a GOP's records to its rows and the running totals. Nothing here depends on the records' order."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, TypeVar

from scipy.special import bdtrc

from ...agents import records
from ...model.primary import PrimaryUsers
from ...model.timing import SECOND
from ...model.world import World
from ..tables import Table, share

Body = TypeVar("Body")
Freezer = Callable[[int, tuple[int, float] | None], float]
OpenTable = Callable[[str, Sequence[str]], Table]

_FALSE_ALARM_OF_BREACH = 1e-3


class SlotRecords:
    """One slot's records, by type."""

    def __init__(self) -> None:
        self._bodies: dict[type, list[Any]] = {}

    def add(self, body: Any) -> None:
        self._bodies.setdefault(type(body), []).append(body)

    def all(self, named_type: type[Body]) -> Sequence[Body]:
        return self._bodies.get(named_type, ())

    @property
    def truth(self) -> records.Truth:
        return next(iter(self.all(records.Truth)), records.Truth())


class Tally:
    """What both kinds of network count. `receivers_by_video` lists each video's receivers."""

    def __init__(self, world: World, receivers_by_video: Sequence[Sequence[int]], open_table: OpenTable) -> None:
        self.gops = 0
        self.receivers_by_video = receivers_by_video
        self.primary = PrimaryUsers(world.spectrum, world.seed)
        self.air: Counter[str] = Counter()
        self.busy, self.exposed, self.collided = ([0] * world.spectrum.bands for _ in range(3))
        # For each video that is a real clip, a better figure for an outage than its curve's.
        self.freezers: Sequence[Freezer | None] = [None] * len(receivers_by_video)
        self._shown: dict[int, tuple[int, float]] = {}  # each clip viewer's last decoded GOP and its PSNR
        self._world = world
        self._videos: list[dict[str, float]] = [Counter() for _ in world.videos]  # type: ignore[misc]
        self._bound_utility = 0.0
        columns = ["gop", "time_s", "video", "psnr_db", "delivered_bits", "received_bits", "outage"]
        self._gops = open_table("gops.csv", columns)

    def add_gop(self, gop: int, slots: Sequence[SlotRecords]) -> dict[int, int]:
        """Returns the bits that each receiver had in order."""
        world, timing = self._world, self._world.timing
        delivered: dict[int, int] = {}
        received: dict[int, int] = {}
        for slot in slots:
            for receiver, in_order, in_all in slot.all(records.Received):
                delivered[receiver] = max(in_order, delivered.get(receiver, 0))
                received[receiver] = max(in_all, received.get(receiver, 0))
        rows, psnrs = [], {}
        for video, viewers, totals, freezer in zip(world.videos, self.receivers_by_video, self._videos, self.freezers):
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
            totals["psnr"] += psnr
            totals["bits"] += bits
            totals["outage"] += outage
            totals["utility"] += math.fsum(math.log(max(psnrs[receiver], 1.0)) for receiver in viewers)
        self._add_detail(gop, slots, delivered, psnrs)
        if world.bounded:
            self._bound_utility += self._utility_bound(gop, slots)
        self._gops.add(rows)
        self.gops += 1
        return delivered

    def _add_detail(
        self, gop: int, slots: Sequence[SlotRecords], delivered: dict[int, int], psnrs: dict[int, float]
    ) -> None:
        raise NotImplementedError

    def _utility_bound(self, gop: int, slots: Sequence[SlotRecords]) -> float:
        raise NotImplementedError

    def _outage_ceiling(self, video: int, gop: int) -> float:
        curve = self._world.videos[video].curve(gop)
        return curve.psnrs[0] if self.freezers[video] else curve.outage_psnr

    def _chances(self) -> list[int]:
        """For each band, the slots over which exposure is a share."""
        raise NotImplementedError

    def _slot_start(self, number: int, slot: SlotRecords, held: Sequence[int]) -> tuple[records.Truth, list[Any]]:
        """Count a slot's spectrum use, and give the first cells of its row. `held` are the exposing bands."""
        busy, timing = self.primary.busy(number), self._world.timing
        truth = slot.truth
        exposed = [band for band in held if busy[band]]
        collided = [band for band in truth.used if busy[band]]
        self.busy = [count + state for count, state in zip(self.busy, busy)]
        for counts, bands in ((self.exposed, exposed), (self.collided, collided)):
            for band in bands:
                counts[band] += 1
        self.air["packets"] += truth.packets
        self.air["collided"] += truth.collided
        start = [number, number * timing.slot / SECOND, number // timing.slots_per_gop]
        return truth, [*start, sum(busy), len(exposed), len(collided), truth.packets, truth.arrived]

    SLOT_COLUMNS = ("slot", "time_s", "gop", "busy", "exposed", "collided", "packets", "packets_arrived")

    def channel_rows(self) -> list[tuple[Any, ...]]:
        channels = self._world.spectrum.channels
        return [
            (*divmod(band, channels), busy, exposed, collided, share(exposed, chances))
            for band, (busy, exposed, collided, chances) in enumerate(
                zip(self.busy, self.exposed, self.collided, self._chances())
            )
        ]

    def summary(self) -> dict[str, Any]:
        world, gops = self._world, self.gops
        sizes = [len(viewers) for viewers in self.receivers_by_video]

        def mean(key: str) -> float | None:
            return share(math.fsum(totals[key] * size for totals, size in zip(self._videos, sizes)), gops * sum(sizes))

        summary = {
            "mean_psnr_db": mean("psnr"),
            "utility": share(math.fsum(totals["utility"] for totals in self._videos), gops),
            "delivered_bits": sum(totals["bits"] for totals in self._videos),
            "outage_share": mean("outage"),
            "videos": {
                video.name: {
                    "psnr_db": share(totals["psnr"], gops),
                    "rate_bps": share(totals["bits"], gops * size * world.timing.gop_seconds),
                    "delivered_bits": totals["bits"],
                    "outage_share": share(totals["outage"], gops),
                    "receivers": size,
                }
                for video, totals, size in zip(world.videos, self._videos, sizes)
            },
            "primary": self._primary_summary(),
        }
        if world.bounded:
            summary["bound"] = {"utility": share(self._bound_utility, gops)}
        return summary

    def _primary_summary(self) -> dict[str, Any]:
        limit, chances = self._world.spectrum.collision_limit, self._chances()
        trials = [*zip(self.exposed, chances), (sum(self.exposed), sum(chances))]
        # A breach is an excess, overall or on any one band, that chance would give in one run in a thousand.
        surprise = min(float(bdtrc(exposed - 1, count, limit)) if exposed else 1.0 for exposed, count in trials)
        return {
            "limit": limit,
            "exposure": share(sum(self.exposed), sum(chances)),
            "worst_channel_exposure": max((exposed / count for exposed, count in trials if count), default=None),
            "collision_rate": share(sum(self.collided), sum(chances)),
            "collided_packet_share": share(self.air["collided"], self.air["packets"]),
            "busy_channel_slots": sum(self.busy),
            "protected": surprise * len(trials) >= _FALSE_ALARM_OF_BREACH,
        }
