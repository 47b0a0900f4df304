"""Which of the network's senders harmed the receivers of placed transmitters, and where they stood."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ...agents import records
from ...model.air.outcomes import Truth
from ...model.field.motion import Point
from ...model.world import World

_GRID_METRES = 5  # senders that move are counted by squares of this size, so that a long run's count stays small


class Harm(NamedTuple):
    """A transmitter's receivers were harmed on a channel. Of the senders on it, `sender` was the strongest there."""

    transmitter: int
    channel: int
    session: int
    sender: int


class HarmSite(NamedTuple):
    transmitter: int
    sender: int
    position: Point


def harms_in(world: World, slot: int, truth: Truth, attempts: Iterable[records.Attempt]) -> list[Harm]:
    """Trace each hit of a slot to the sender whose signal was the strongest at its nearest protected point."""
    if not (world.field and world.coverage and truth.hits):
        return []
    field, step = world.field, world.field.step_at(slot * world.timing.slot)
    flowing = {carriage.session for carriage in truth.carried}
    senders = [
        (channel, attempt.session, node, position)
        for attempt in attempts
        if attempt.session in flowing
        for tunnel in attempt.tunnels
        for node, channel in zip(attempt.nodes, tunnel)
        if (position := field.position(node, step))
    ]
    harms = []
    for band, _ in truth.hits:
        number, channel = divmod(band, world.spectrum.channels)
        transmitter = world.coverage.transmitters[number]
        gains = [
            (field.propagation.gain(position, transmitter.nearest_receiver(position)), session, node)
            for used, session, node, position in senders
            if used == channel
        ]
        if gains:
            harms.append(Harm(number, channel, *max(gains)[1:]))
    return harms


class HarmSites:
    """Counts, over the whole run, the harmed channels for which each sender was most to blame at each place."""

    def __init__(self, world: World) -> None:
        self.counts: Counter[HarmSite] = Counter()
        self._world = world

    def add_slot(self, slot: int, harms: Iterable[Harm]) -> None:
        for harm in harms:
            field = self._world.field
            assert field
            position = field.position(harm.sender, field.step_at(slot * self._world.timing.slot))
            assert position
            if harm.sender in field.motion.movers:
                position = _on_grid(position[0]), _on_grid(position[1])
            self.counts[HarmSite(harm.transmitter, harm.sender, position)] += 1


def _on_grid(metres: float) -> float:
    return _GRID_METRES * round(metres / _GRID_METRES)
