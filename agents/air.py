"""The air: the one agent that knows the truth, and so what arrives and what collides."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ..controlchannel.codec import Message
from ..controlchannel.port import Port
from ..model.primary import PrimaryUsers
from ..model.randomness import WORD, Luck
from ..model.stream import Span
from ..model.timing import SECOND
from ..model.world import MulticastWorld, MultihopWorld, World
from . import messages, records


class Air:
    """At the end of each slot's data phase it settles what radios did in that slot."""

    def __init__(self, port: Port, world: World) -> None:
        self._port = port
        self._timing = world.timing
        self._primary = PrimaryUsers(world.spectrum, world.seed)

    async def run(self) -> None:
        port, timing = self._port, self._timing
        early: list[Message] = []
        for slot in range(timing.slots):
            end = slot * timing.slot + timing.data_end + timing.radio_delay
            await port.sleep_until(end)
            signals = early
            while message := await port.receive(end):
                signals.append(message)
            # On the wall clock the air can be so late that the next slot has begun.
            early = [signal for signal in signals if signal.arrival > end]
            signals = [signal for signal in signals if signal.arrival <= end]
            off = {signal.sender: signal.arrival for signal in signals if signal.kind == messages.OFF}
            # A radio that lost power after tuning or starting to send carries nothing.
            live = [s for s in signals if s.body and s.body[0] == slot and s.arrival > off.get(s.sender, -1)]
            port.record(records.TRUTH, slot, tuple(self._settle(slot, self._primary.busy(slot), live)))
        await port.sleep_until(2 * timing.slots * timing.slot)

    def _settle(self, slot: int, busy: bytes, signals: Sequence[Message]) -> records.Truth:
        raise NotImplementedError


class MultihopAir(Air):
    def __init__(self, port: Port, world: MultihopWorld) -> None:
        super().__init__(port, world)
        self._world = world
        self._luck = Luck(world.seed, "packets")

    def _settle(self, slot: int, busy: bytes, signals: Sequence[Message]) -> records.Truth:
        world, timing, channels = self._world, self._timing, self._world.spectrum.channels
        tunings = [signal.body[1:] for signal in signals if signal.kind == messages.TUNE]
        tuned = {node: (session, path) for node, session, path in tunings}
        used: set[int] = set()
        sent = collided = arrived = 0
        for signal in signals:
            if signal.kind != messages.TRANSMIT:
                continue
            _, session, path, packets = signal.body
            route = world.routes[session][path]
            whole = all(tuned.get(node) == (session, path) for node in route.nodes)
            airtime = slot * timing.slot + timing.data_end - (signal.arrival - timing.radio_delay)
            draws = [self._luck.words(channels, slot, *sorted(link)) for link in pairwise(route.nodes)]
            spans: list[Span] = []
            for tunnel, payload in packets:
                bands = {
                    network * channels + channel
                    for ends, channel in zip(pairwise(route.networks), tunnel)
                    for network in ends
                }
                used |= bands
                sent += 1
                if any(busy[band] for band in bands):
                    collided += 1
                elif whole and all(d[c] >= loss[c] * WORD for d, loss, c in zip(draws, route.losses, tunnel)):
                    arrived += 1
                    spans += _first_bits(payload, int(world.channel_rate * airtime / SECOND))
            if spans:
                self._port.publish(messages.downstream(session), messages.DATA, (slot, session, spans))
        return records.Truth(tuple(sorted(used)), sent, collided, arrived, len(tunings) - len(tuned), ())


def _first_bits(spans: Sequence[Span], bits: int) -> list[Span]:
    """What fits the real airtime; a source whose clock is behind plans for more."""
    kept: list[Span] = []
    for start, end in spans:
        if bits > 0:
            kept.append((start, min(end, start + bits)))
        bits -= end - start
    return kept


class MulticastAir(Air):
    def __init__(self, port: Port, world: MulticastWorld) -> None:
        super().__init__(port, world)
        self._videos = world.videos

    def _settle(self, slot: int, busy: bytes, signals: Sequence[Message]) -> records.Truth:
        timing = self._timing
        tiles: list[Any] = [tile for signal in signals for tile in signal.body[1]]
        gop, place = divmod(slot, timing.slots_per_gop)
        base_tiles: list[int] = []
        for group, video in enumerate(self._videos):
            clear = [tile for tile in tiles if tile[1] == group and not busy[tile[0]]]
            base_bits = video.curve(gop).bits(timing.gop_seconds)[0]
            base_tiles.append(sum(start < base_bits for _, _, _, start, _, _ in clear))
            # The last slot of a window is always heard: it is the subscribers' cue to play the GOP.
            if clear or place == timing.slots_per_gop - 1:
                self._port.publish(messages.downstream(group), messages.DATA, (slot, clear))
        used = tuple(sorted(tile[0] for tile in tiles))
        collided = sum(busy[channel] for channel in used)
        return records.Truth(used, len(used), collided, len(used) - collided, 0, tuple(base_tiles))
