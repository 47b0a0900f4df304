"""What becomes of the base station's tiles."""

from collections.abc import Sequence
from itertools import groupby

from ..primary import ContinuousUsers
from ..spells import overlaps, packets_between
from ..world import MulticastWorld
from .outcomes import Air, Emission, Truth
from .signals import ClearTiles, SentTile


class MulticastAir(Air):
    def __init__(self, world: MulticastWorld) -> None:
        self._timing, self._primary = world.timing, world.primary_users()
        self._videos, self._tile_bits = world.videos, world.tile_bits

    def settle(self, slot: int, emissions: Sequence[Emission]) -> tuple[Truth, list[tuple[int, ClearTiles]]]:
        timing, end = self._timing, slot * self._timing.slot + self._timing.data_end
        gop, place = divmod(slot, timing.slots_per_gop)
        clear: list[list[SentTile]] = [[] for _ in self._videos]
        base_tiles, hits, collided = [0] * len(self._videos), [], 0
        tiles = [(tile, begun) for begun, burst in emissions for tile in burst.tiles]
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
        # The last slot of a GOP is always heard: it is the subscribers' cue to play the GOP.
        last = place == timing.slots_per_gop - 1
        arrivals = [(group, ClearTiles(slot, arrived)) for group, arrived in enumerate(clear) if arrived or last]
        return Truth(hits, len(tiles), collided, len(tiles) - collided, base_tiles=base_tiles), arrivals

    def _pieces(self, slot: int, tile: SentTile, start: int, end: int) -> list[SentTile]:
        """Return what is left of a tile that met a primary user: the runs of packets that it did not overlap."""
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
