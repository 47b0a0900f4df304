"""The base station's view of the channels: beliefs, access, and how many tiles it can still expect."""

import math
from collections.abc import Mapping

from ...model.access import transmit_chance, usable_share
from ...model.randomness import RandomStream
from ...model.sensing import posterior
from ...model.world import MulticastWorld
from ..radio import Radio


class ChannelAccess:
    def __init__(self, radio: Radio, world: MulticastWorld) -> None:
        self._radio, self._world = radio, world
        self._models, self._limits = world.spectrum.models, world.spectrum.collision_limits
        self._coins = RandomStream(world.seed, "access")
        self._slot = -1
        self.beliefs = [1 - model.utilization for model in self._models]
        self.tiles_a_slot = math.fsum(
            usable_share(*channel, world.sensing_interval)
            for channel in zip(self._models, world.detectors, self._limits)
        )

    def learn(self, acknowledged: Mapping[int, bool]) -> None:
        """An acknowledgement proves that the channel was idle; silence suggests a collision."""
        for channel, idle in acknowledged.items():
            model = self._models[channel]
            # Silence may be a lost acknowledgement. Taking it for busy errs on the safe side, unless
            # busy slots tend to be followed by idle ones.
            if idle or model.stay_idle >= model.become_idle:
                self.beliefs[channel] = float(idle)

    def access(self, slot: int) -> list[int]:
        """Predict, sense the channels whose turn it is, and toss for each; the winners, likeliest first."""
        world, beliefs = self._world, self.beliefs
        for channel, (model, detector) in enumerate(zip(self._models, world.detectors)):
            for _ in range(slot - self._slot):
                beliefs[channel] = model.predict(beliefs[channel])
            if (slot + channel) % world.sensing_interval == 0:
                busy = self._radio.sense(channel, channel).busy
                beliefs[channel] = posterior(beliefs[channel], not busy, busy, detector.false_alarm, detector.miss)
        self._slot = slot
        coins = self._coins.uniforms(len(beliefs), slot)
        chances = map(transmit_chance, beliefs, self._limits)
        won = [channel for channel, chance in enumerate(chances) if coins[channel] < chance]
        return sorted(won, key=beliefs.__getitem__, reverse=True)

    def expected_tiles(self, slots: int) -> float:
        """Over the `slots` after this one: from the beliefs at first, then from the long-run mean."""
        near = min(slots, self._world.forecast_slots - 1)
        tiles = (slots - near) * self.tiles_a_slot
        for model, limit, belief in zip(self._models, self._limits, self.beliefs):
            for _ in range(near):
                belief = model.predict(belief)
                tiles += belief * transmit_chance(belief, limit)
        return tiles
