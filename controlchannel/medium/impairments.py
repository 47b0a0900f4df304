"""What the channel does to one message on its way to one receiver."""

import math
from collections.abc import Iterable

from ...model.randomness import RandomStream
from ..codec import Frame
from ..plan import ChannelPlan, LinkFault

_PARETO_SHAPE = 1.5  # a finite mean and an infinite variance

# In place of a delay.
LOST, CORRUPT, CUT, UNREACHABLE = -1, -2, -3, -4
DROP_CAUSES = {LOST: "loss", CORRUPT: "corrupt", CUT: "fault", UNREACHABLE: "unreachable"}


class Impairer:
    """Decides each copy's fate by draws keyed by sender, sequence number and receiver, which no placement changes."""

    def __init__(self, plan: ChannelPlan) -> None:
        self._settings = settings = plan.impairments
        self._random = RandomStream(plan.seed, "control")
        self._by_chance = bool(settings.jitter or settings.loss or settings.duplicate or settings.corrupt)
        self._faults: list[tuple[LinkFault, set[int], set[int]]] = []
        self._spells: dict[tuple[int, int], tuple[bool, int]] = {}
        self._regions, self._hosts, self._latency = plan.regions, plan.hosts, plan.latency
        self.is_idle = not (self._by_chance or self._regions)  # apart from its faults

    def set_faults(self, faults: Iterable[LinkFault]) -> None:
        self._faults = [(fault, set(fault.senders), set(fault.receivers)) for fault in faults]

    def delays(self, frame: Frame, receiver: int, kind: str) -> list[int]:
        """Return, for each copy of the message, its delay beyond the latency or one of DROP_CAUSES."""
        sent, sender, extra, survives = frame.sent, frame.sender, 0, 1.0
        if self._regions:
            hops = self._regions.hops(self._hosts[sender], self._hosts[receiver])
            if not hops:
                return [UNREACHABLE]
            # The first hop is drawn below, with its bursts.
            extra, survives = (hops - 1) * self._latency, (1 - self._settings.loss) ** (hops - 1)
        survives_hops = survives
        for fault, senders, receivers in self._faults:
            applies = fault.start <= sent < fault.end and sender in senders and receiver in receivers
            if applies and (not fault.kinds or kind in fault.kinds):
                extra += fault.delay
                survives *= 1 - fault.loss
        if not self._by_chance and survives == 1:
            return [extra]
        settings = self._settings
        spell, loss, cut, corrupt, _, duplicate, *jitters = self._random.uniforms(8, sender, frame.sequence, receiver)
        if loss < self._loss_chance(sent, sender, receiver, spell) or cut >= survives_hops:
            return [LOST]
        if cut >= survives:
            return [CUT]
        if corrupt < settings.corrupt:
            return [CORRUPT]  # a checksum catches every single flipped bit
        copies = 2 if duplicate < settings.duplicate else 1
        return [extra + self._jitter(draw) for draw in jitters[:copies]]

    def _loss_chance(self, sent: int, sender: int, receiver: int, draw: float) -> float:
        """Gilbert-Elliott: each link is good or bad, and bad often enough to give the mean loss asked for."""
        settings = self._settings
        bad_share = settings.loss / settings.burst_loss
        if not (settings.burst_messages or settings.burst_time) or not 0 < bad_share < 1:
            return settings.loss
        chance = bad_share
        if before := self._spells.get((sender, receiver)):
            was_bad, then = before
            if settings.burst_time:
                memory = math.exp(-abs(sent - then) / (settings.burst_time * (1 - bad_share)))
            else:
                memory = 1 - 1 / (settings.burst_messages * (1 - bad_share))
            chance += (was_bad - bad_share) * memory
        bad = draw < chance
        self._spells[sender, receiver] = bad, sent
        return settings.burst_loss if bad else 0.0

    def _jitter(self, draw: float) -> int:
        mean, shape = self._settings.jitter, self._settings.jitter_shape
        if shape == "uniform":
            return round(2 * mean * draw)
        if shape == "exponential":
            return round(-mean * math.log(draw))
        return round(mean * (_PARETO_SHAPE - 1) * (draw ** (-1 / _PARETO_SHAPE) - 1))
