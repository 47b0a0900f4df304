"""What becomes of the base station's tiles."""

from collections.abc import Sequence
from itertools import groupby

from ...controlchannel.codec import Message
from ...controlchannel.port import Port
from ...model.primary import ContinuousUsers
from ...model.spells import overlaps, packets_between
from ...model.world import MulticastWorld
from .. import records
from ..air import Air
from ..radio import downstream
from .messages import Data, SentTile


class MulticastAir(Air):
    def __init__(self, port: Port, world: MulticastWorld) -> None:
        super().__init__(port, world)
        self._videos, self._tile_bits = world.videos, world.tile_bits

    def _settle(self, slot: int, signals: Sequence[Message]) -> records.Truth:
        timing, end = self._timing, slot * self._timing.slot + self._timing.data_end
        gop, place = divmod(slot, timing.slots_per_gop)
        clear: list[list[SentTile]] = [[] for _ in self._videos]
        base_tiles, hits, collided = [0] * len(self._videos), [], 0
        tiles = [(tile, signal.arrival - timing.radio_delay) for signal in signals for tile in signal.body.tiles]
        for tile, begun in tiles:
            # A tile that is not full starts later, so that every tile ends with the data phase.
            start = end - max((end - begun) * (tile.end - tile.start) // self._tile_bits[tile.scheme], 1)
            if share := self._primary.busy_share(slot, tile.channel, start, end):
                hits.append((tile.channel, share))
                collided += 1
            pieces = self._pieces(slot, tile, start, end) if share else [tile]
            clear[tile.group] += pieces
            base_bits = self._videos[tile.group].curve(gop).bits(timing.gop_seconds)[0]
            base_tiles[tile.group] += bool(pieces) and tile.start < base_bits
        for group, arrived in enumerate(clear):
            # The last slot of a window is always heard: it is the subscribers' cue to play the GOP.
            if arrived or place == timing.slots_per_gop - 1:
                self._port.publish(downstream(group), Data(slot, arrived))
        return records.Truth(hits, len(tiles), collided, len(tiles) - collided, base_tiles=base_tiles)

    def _pieces(self, slot: int, tile: SentTile, start: int, end: int) -> list[SentTile]:
        """What is left of a tile that met a primary user: the runs of packets that it did not overlap."""
        if not isinstance(self._primary, ContinuousUsers):
            return []
        spells, pieces = self._primary.spells(slot)[tile.channel], []
        for lost, run in groupby(packets_between(start, end, self._timing.packet), lambda one: overlaps(one, spells)):
            packets = list(run)
            times = packets[0][0], packets[-1][1]
            first, last = (tile.start + (tile.end - tile.start) * (time - start) // (end - start) for time in times)
            if not lost and first < last:
                pieces.append(tile._replace(start=first, end=last))
        return pieces
