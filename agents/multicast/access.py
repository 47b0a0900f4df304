"""The base station's view of the channels: beliefs, access, and how many tiles it can still expect."""

import math
from collections.abc import Mapping

from ...model.primary import Markov
from ...model.sensing.access import transmit_chance, usable_share
from ...model.sensing.beliefs import posterior
from ...solvers.fusion.rules import TRUST, FusionRule, checked_fusion
from ..radio import Radio
from .knowledge import CellKnowledge


class ChannelAccess:
    def __init__(self, radio: Radio, cell: CellKnowledge, rule: FusionRule | None = None) -> None:
        """Fuse by `rule`, or without one by Bayes' rule, tossing for access as the paper does."""
        self._rule = rule
        self._radio, self._cell = radio, cell
        spectrum, timing = cell.spectrum, cell.timers
        self._models, self._windows = spectrum.models, cell.windows
        # The paper limits the share of all slots with a collision. In continuous time the limit is on the share of
        # the primary user's own time, as it is in a multi-hop network.
        shares = [sojourns.utilization for sojourns in spectrum.sojourns] or [1] * spectrum.channels
        self._limits = [limit * share for limit, share in zip(spectrum.collision_limits, shares)]
        self._detectors, self._trust = list(cell.detectors), None
        if cell.settings.fusion_rule == TRUST:
            from ...solvers.fusion.cell_trust import CellTrust  # here, since it needs numpy

            self._trust = CellTrust(self._models, self._detectors, self._windows)
            self._limits = [self._trust.USED_SHARE * limit for limit in self._limits]
        # An acknowledgement tells the state at the end of the data phase, which in continuous time is more recent.
        gap = timing.slot - timing.data_end + timing.sensing
        self._since_data = [Markov.sampled(sojourns, gap) for sojourns in spectrum.sojourns] or self._models
        self._learnt: set[int] = set()
        self._coins = cell.coins
        self._slot = -1
        self.beliefs = [1 - model.utilization for model in self._models]
        channels = zip(self._models, cell.detectors, self._limits, self._windows)
        self.tiles_a_slot = math.fsum(usable_share(*channel, cell.settings.sensing_interval) for channel in channels)

    def clear_shares(self) -> list[float]:
        """Return, for each channel, how much of a tile sent now is expected to arrive."""
        return [window.clear_share(belief) for window, belief in zip(self._windows, self.beliefs)]

    def learn(self, acknowledged: Mapping[int, bool]) -> None:
        """Update the beliefs: an acknowledgement proves that a channel was idle, and silence suggests a collision."""
        if self._trust:
            self._trust.witness(acknowledged)
        for channel, idle in acknowledged.items():
            model = self._models[channel]
            # Silence may be a lost acknowledgement. Taking it for busy errs on the safe side, unless
            # busy slots tend to be followed by idle ones.
            if idle or model.stay_idle >= model.become_idle:
                self.beliefs[channel] = float(idle)
                self._learnt.add(channel)

    def has_new_suspects(self) -> bool:
        return self._trust is not None and self._trust.has_new_suspects()

    def access(self, slot: int) -> list[int]:
        """Predict, sense the channels whose turn it is, and return those that may be used, likeliest first."""
        cell, beliefs = self._cell, self.beliefs
        reports: list[dict[int, bool]] = [{} for _ in beliefs]
        for channel, model in enumerate(self._models):
            for step in range(slot - self._slot):
                chain = self._since_data[channel] if step == 0 and channel in self._learnt else model
                beliefs[channel] = chain.predict(beliefs[channel])
            if (slot + channel) % cell.settings.sensing_interval == 0:
                reports[channel][channel] = self._radio.read(channel).busy
        self._slot, self._learnt = slot, set()
        if self._trust:
            self._detectors = self._trust.detectors_for(reports)
        if self._rule:
            beliefs[:], won = checked_fusion(self._rule, reports, beliefs)
        else:
            won = self._toss(slot, reports)
        return sorted(won, key=beliefs.__getitem__, reverse=True)

    def _toss(self, slot: int, reports: list[dict[int, bool]]) -> list[int]:
        beliefs = self.beliefs
        for channel, (detector, readings) in enumerate(zip(self._detectors, reports)):
            for busy in readings.values():
                beliefs[channel] = posterior(beliefs[channel], not busy, busy, detector.false_alarm, detector.miss)
        coins = self._coins.uniforms(len(beliefs), slot)
        chances = map(transmit_chance, beliefs, self._limits, self._windows)
        return [channel for channel, chance in enumerate(chances) if coins[channel] < chance]

    def expected_tiles(self, slots: int) -> float:
        """Return the tiles expected in the next `slots`, from the beliefs at first and then from the long-run mean."""
        near = min(slots, self._cell.settings.forecast_slots - 1)
        tiles = (slots - near) * self.tiles_a_slot
        for model, limit, window, belief in zip(self._models, self._limits, self._windows, self.beliefs):
            for _ in range(near):
                belief = model.predict(belief)
                tiles += window.clear_share(belief) * transmit_chance(belief, limit, window)
        return tiles
