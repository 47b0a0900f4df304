"""What becomes of the packets sent along a path.

The destination acknowledges packets as they come, and a lost one is sent again at once through a tunnel that
works. So whatever the working tunnels can carry arrives in order. With one acknowledgement a slot, a repeat that
is a few bits shorter than its gap would void all the bits behind it, whatever size packets have.
"""

from collections.abc import Sequence
from itertools import pairwise

from ...controlchannel.codec import Message
from ...controlchannel.port import Port
from ...model.randomness import WORD, RandomStream
from ...model.stream import first_bits
from ...model.timing import SECOND
from ...model.world import MultihopWorld
from .. import records
from ..air import Air
from ..radio import downstream
from .messages import Data, Transmit, Tune, Untune


class MultihopAir(Air):
    def __init__(self, port: Port, world: MultihopWorld) -> None:
        super().__init__(port, world)
        self._world = world
        self._random = RandomStream(world.seed, "packets")

    def _settle(self, slot: int, busy: bytes, signals: Sequence[Message]) -> records.Truth:
        world, timing, channels = self._world, self._timing, self._world.spectrum.channels
        tuned: dict[int, tuple[int, int]] = {}
        tuned_at: dict[int, int] = {}
        starts: list[records.DataStart] = []
        double_booked = 0
        for signal in signals:
            if isinstance(tuning := signal.body, Tune):
                double_booked += tuning.node in tuned
                tuned[tuning.node] = tuning.session, tuning.path
                tuned_at[tuning.node] = signal.arrival
            elif isinstance(tuning, Untune):
                tuned.pop(tuning.node, None)
        used: set[int] = set()
        sent = collided = arrived = 0
        for signal in signals:
            if not isinstance(signal.body, Transmit):
                continue
            _, session, path, tunnels, missing = signal.body
            route = world.routes[session][path]
            whole = all(tuned.get(node) == (session, path) for node in route.nodes)
            # Nothing gets through before the last relay has tuned.
            ready = max(signal.arrival, *(tuned_at.get(node, 0) for node in route.nodes)) - timing.radio_delay
            airtime = slot * timing.slot + timing.data_end - ready
            if whole:
                starts.append(records.DataStart(session, ready))
            draws = [self._random.words(channels, slot, *sorted(link)) for link in pairwise(route.nodes)]
            bits = 0
            for tunnel in tunnels:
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
                    bits += int(world.channel_rate * airtime / SECOND)
            if spans := first_bits(missing, bits):
                self._port.publish(downstream(session), Data(slot, session, spans))
        return records.Truth(tuple(sorted(used)), sent, collided, arrived, double_booked, starts=starts)
