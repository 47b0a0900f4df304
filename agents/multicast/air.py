"""What becomes of the base station's tiles."""

from collections.abc import Sequence

from ...controlchannel.codec import Message
from ...controlchannel.port import Port
from ...model.world import MulticastWorld
from .. import records
from ..air import Air
from ..radio import downstream
from .messages import Data, SentTile


class MulticastAir(Air):
    def __init__(self, port: Port, world: MulticastWorld) -> None:
        super().__init__(port, world)
        self._videos = world.videos

    def _settle(self, slot: int, busy: bytes, signals: Sequence[Message]) -> records.Truth:
        timing = self._timing
        tiles: list[SentTile] = [tile for signal in signals for tile in signal.body.tiles]
        gop, place = divmod(slot, timing.slots_per_gop)
        base_tiles: list[int] = []
        for group, video in enumerate(self._videos):
            clear = [tile for tile in tiles if tile.group == group and not busy[tile.channel]]
            base_bits = video.curve(gop).bits(timing.gop_seconds)[0]
            base_tiles.append(sum(tile.start < base_bits for tile in clear))
            # The last slot of a window is always heard: it is the subscribers' cue to play the GOP.
            if clear or place == timing.slots_per_gop - 1:
                self._port.publish(downstream(group), Data(slot, clear))
        used = sorted(tile.channel for tile in tiles)
        collided = sum(busy[channel] for channel in used)
        return records.Truth(used, len(used), collided, len(used) - collided, base_tiles=base_tiles)
