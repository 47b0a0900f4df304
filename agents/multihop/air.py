"""What becomes of the packets sent along a path."""

from collections.abc import Sequence
from itertools import pairwise

from ...controlchannel.codec import Message
from ...controlchannel.port import Port
from ...model.randomness import WORD, RandomStream
from ...model.stream import Span
from ...model.timing import SECOND
from ...model.world import MultihopWorld
from .. import records
from ..air import Air
from ..radio import downstream
from .messages import Data, Transmit, Tune


class MultihopAir(Air):
    def __init__(self, port: Port, world: MultihopWorld) -> None:
        super().__init__(port, world)
        self._world = world
        self._random = RandomStream(world.seed, "packets")

    def _settle(self, slot: int, busy: bytes, signals: Sequence[Message]) -> records.Truth:
        world, timing, channels = self._world, self._timing, self._world.spectrum.channels
        tunings = [signal.body for signal in signals if isinstance(signal.body, Tune)]
        tuned = {tuning.node: (tuning.session, tuning.path) for tuning in tunings}
        used: set[int] = set()
        sent = collided = arrived = 0
        for signal in signals:
            if not isinstance(signal.body, Transmit):
                continue
            _, session, path, packets = signal.body
            route = world.routes[session][path]
            whole = all(tuned.get(node) == (session, path) for node in route.nodes)
            airtime = slot * timing.slot + timing.data_end - (signal.arrival - timing.radio_delay)
            draws = [self._random.words(channels, slot, *sorted(link)) for link in pairwise(route.nodes)]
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
                self._port.publish(downstream(session), Data(slot, session, spans))
        return records.Truth(tuple(sorted(used)), sent, collided, arrived, len(tunings) - len(tuned))


def _first_bits(spans: Sequence[Span], bits: int) -> list[Span]:
    """What fits the real airtime; a source whose clock is behind plans for more."""
    kept: list[Span] = []
    for start, end in spans:
        if bits > 0:
            kept.append((start, min(end, start + bits)))
        bits -= end - start
    return kept
