"""One group's GOP at the base station: which tiles are cut, which are acknowledged, which come next."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...model.quality import Curve


class Tile(NamedTuple):
    """Bits `start` to `end` of the GOP's stream, under one modulation-coding scheme."""

    scheme: int
    start: int
    end: int


class Backlog:
    def __init__(self, curve: Curve, seconds: float, tile_bits: Sequence[int]) -> None:
        self.curve = curve
        if curve.layered:
            # Tiles seldom add up to the top layer exactly, so a plan may overshoot it by part of one.
            beyond = curve.rates[-1] + tile_bits[-1] / seconds
            self.curve = replace(curve, rates=(*curve.rates, beyond), psnrs=(*curve.psnrs, curve.psnrs[-1]))
        self.base_bits, self._stream_bits = curve.bits(seconds)
        self._tile_bits = tile_bits
        self._cut_to = self.base_bits
        base = [
            Tile(0, start, min(start + tile_bits[0], self.base_bits))
            for start in range(0, self.base_bits, tile_bits[0])
        ]
        # Unacknowledged tiles in stream order, each with the slot in which it may next be sent.
        self.base = dict.fromkeys(base, 0)
        self.enhancement: dict[Tile, int] = {}
        self.sent = [0] * len(tile_bits)  # distinct enhancement tiles, by scheme
        self.acknowledged = 0  # enhancement tiles

    def due_base(self, slot: int) -> Iterator[Tile]:
        return (tile for tile, due in self.base.items() if due <= slot)

    def due_enhancement(self, slot: int, plan: Sequence[int], users: Sequence[int]) -> Iterator[Tile]:
        """Retransmissions first, then the plan's next tiles; none that nobody could decode."""
        yield from [tile for tile, due in self.enhancement.items() if due <= slot and users[tile.scheme]]
        start = self._cut_to
        for scheme, (planned, sent) in enumerate(zip(plan, self.sent)):
            for _ in range(planned - sent if users[scheme] else 0):
                end = min(start + self._tile_bits[scheme], self._stream_bits)
                if end > start:
                    yield Tile(scheme, start, end)
                start = end

    def due_sub_layer(self, slot: int, plan: Sequence[int], users: Sequence[int]) -> Iterator[Tile]:
        """The paper's rule: a sub-layer waits until the base layer and every lower sub-layer are acknowledged."""
        waiting = [tile.scheme for tile in self.enhancement if users[tile.scheme]]
        lowest = min(waiting, default=len(plan))
        for tile in () if self.base else self.due_enhancement(slot, plan, users):
            lowest = min(lowest, tile.scheme)
            if tile.scheme > lowest:
                return
            yield tile

    def send(self, tile: Tile, retry_slot: int) -> bool:
        """Note a transmission, and say whether it is a repeat."""
        waiting = self.base if tile.start < self.base_bits else self.enhancement
        if tile not in waiting:
            self.sent[tile.scheme] += 1
            self._cut_to = max(self._cut_to, tile.end)
        repeat = waiting.get(tile, 0) > 0
        waiting[tile] = retry_slot
        return repeat

    def acknowledge(self, start: int, end: int) -> None:
        """Take a tile off, or the part at either end of it that a returning primary user spared."""
        waiting = self.base if start < self.base_bits else self.enhancement
        for tile in waiting:
            if start <= tile.start < end or start < tile.end <= end:
                break
        else:
            return
        if start <= tile.start and tile.end <= end:
            del waiting[tile]
            self.acknowledged += waiting is self.enhancement
            return
        rest = tile._replace(start=end) if start <= tile.start else tile._replace(end=start)
        in_order = [(rest if other == tile else other, due) for other, due in waiting.items()]
        waiting.clear()
        waiting.update(in_order)
