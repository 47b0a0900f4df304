"""The field's answers to the questions of `Space`."""

import math
from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from ..links import LinkQuality
from ..regions import Regions, Route
from ..space import Hazards, Hop, other_senders
from .field import Field
from .reception import NOISE_DBM, milliwatts, packet_loss, sinr_db
from .transmitters import Transmitter

_WORKING_SINR_DB = 13.5  # at which a link loses under 1% of its packets


@lru_cache(maxsize=16_384)
def _link_quality(signal_dbm: float, channels: int) -> LinkQuality:
    snr_db = sinr_db(signal_dbm)
    return LinkQuality((packet_loss(snr_db),) * channels, milliwatts(snr_db - _WORKING_SINR_DB) - 1)


@dataclass(frozen=True)
class FieldSpace:
    """Packets are lost by their SINR. Primary users have no place, and each fills one of the `regions`."""

    field: Field
    regions: Regions

    def neighbours_at(self, node: int, time: int) -> Sequence[int]:
        return self.field.neighbours(node, self.field.step_at(time))

    def link_quality(self, sender: int, receiver: int, channels: int, time: int) -> LinkQuality:
        nodes, powers = self.field.heard_by(sender, self.field.step_at(time))
        place = bisect_left(nodes, receiver)
        return _link_quality(powers[place] if place < len(nodes) and nodes[place] == receiver else -math.inf, channels)

    def interference(self, node: int, senders: Sequence[Collection[int]], time: int) -> list[float]:
        heard = dict(zip(*self.field.heard_by(node, self.field.step_at(time)))) | {node: math.inf}
        return [math.fsum([milliwatts(heard[one] - NOISE_DBM) for one in group if one in heard]) for group in senders]

    def bands_met(self, route: Route, tunnel: Sequence[int], channels: int) -> set[int]:
        return self.regions.bands_met(route, tunnel, channels)

    def hazards(
        self, route: Route, tunnel: Sequence[int], hops: Mapping[int, Sequence[Hop]], busy: Collection[int], time: int
    ) -> Hazards:
        field, step = self.field, self.field.step_at(time)
        links, despite_primary, despite_others = [], 1.0, 1.0
        for place, ((sender, receiver), channel) in enumerate(zip(pairwise(route.nodes), tunnel)):
            signal = field.power(sender, receiver, step)
            primary = self._primary_powers(receiver, channel, busy, step)
            senders = other_senders(route, place, hops.get(channel, ()))
            others = [field.power(other, receiver, step) for other in senders]
            alone, with_primary, with_all = (
                1 - packet_loss(sinr_db(signal, interferers)) for interferers in ((), primary, primary + others)
            )
            links.append(1 - alone)
            despite_primary *= with_primary / alone if alone else 1
            despite_others *= with_all / with_primary if with_primary else 1
        return Hazards(links, self._primary_hazard(busy, 1 - despite_primary), 1 - despite_others)

    def bands_harmed(
        self, hops: Mapping[int, Sequence[Hop]], busy_shares: Sequence[float], channels: int, time: int
    ) -> dict[int, int]:
        return self.regions.bands_harmed(hops, busy_shares, channels, time)

    def _primary_powers(self, node: int, channel: int, busy: Collection[int], step: int) -> list[float]:
        return []

    def _primary_hazard(self, busy: Collection[int], by_sinr: float) -> float:
        return float(bool(busy))


@dataclass(frozen=True)
class PlacedSpace(FieldSpace):
    """Primary users are transmitters with positions. Band `t * channels + c` is channel c of transmitter t."""

    transmitters: tuple[Transmitter, ...]
    channels: int

    def bands_on(self, channel: int) -> range:
        return range(channel, len(self.transmitters) * self.channels, self.channels)

    def primary_snr(self, node: int, channel: int, busy: Collection[int], time: int) -> float:
        """Return the summed power at a node of the `busy` bands that are on a channel, divided by the noise."""
        powers = self._primary_powers(node, channel, busy, self.field.step_at(time))
        return sum([milliwatts(power - NOISE_DBM) for power in powers])

    def bands_met(self, route: Route, tunnel: Sequence[int], channels: int) -> set[int]:
        return {band for channel in tunnel for band in self.bands_on(channel)}

    def bands_harmed(
        self, hops: Mapping[int, Sequence[Hop]], busy_shares: Sequence[float], channels: int, time: int
    ) -> dict[int, int]:
        field, step, harmed = self.field, self.field.step_at(time), {}
        for channel, on_channel in hops.items():
            senders = [
                (hop.start, position)
                for hop in on_channel
                if hop.radiates and (position := field.position(hop.sender, step))
            ]
            for band, transmitter in zip(self.bands_on(channel), self.transmitters):
                if busy_shares[band] and (start := transmitter.harmed_from(senders, field)) is not None:
                    harmed[band] = start
        return harmed

    def _primary_powers(self, node: int, channel: int, busy: Collection[int], step: int) -> list[float]:
        return [
            self.field.power_from(transmitter.position, transmitter.power_dbm, node, step)
            for band, transmitter in zip(self.bands_on(channel), self.transmitters)
            if band in busy
        ]

    def _primary_hazard(self, busy: Collection[int], by_sinr: float) -> float:
        return by_sinr
