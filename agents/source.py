"""A multi-hop video source: it learns which channels are free, negotiates a path, claims it and sends."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..controlchannel.codec import Message
from ..controlchannel.port import Port
from ..model.stream import Reassembly
from ..model.timing import SECOND
from ..model.world import MultihopWorld
from ..solvers.channel_greedy import Tunnel
from ..solvers.path_values import PathValuer, planning_curve
from ..solvers.plugins import find_algorithm
from ..solvers.selection import SELECTORS, checked_choice
from ..solvers.selection_base import Contest, Selector
from . import messages, records
from .fusion import Fusion, Verdict
from .negotiation import Negotiation
from .radio import Radio

_MOST_ASKS = 6
_MOST_CLAIMS = 50


@dataclass
class _News:
    """What has been heard about one slot."""

    negotiation: Negotiation
    verdicts: dict[int, Verdict] = field(default_factory=dict)
    answers: dict[int, bool] = field(default_factory=dict)


class Source:
    def __init__(self, port: Port, radio: Radio, world: MultihopWorld, contest: Contest, session: int) -> None:
        self._port, self._radio, self._world, self._contest, self._session = (
            port,
            radio,
            world,
            contest,
            session,
        )
        self._timing = world.timing
        self._routes = world.routes[session]
        self._valuer = _valuer(world, contest, session)
        self._selector = find_algorithm(world.selection, SELECTORS, Selector)
        self._crossed = sorted({network for route in self._routes for network in route.networks})
        self._fusions = [] if world.head_fusion else [Fusion(world, n) for n in range(world.spectrum.networks)]
        self._slot = radio.first_slot
        self._news: dict[int, _News] = {}
        self._gop = -1
        self._acknowledged = Reassembly()

    async def run(self) -> None:
        while True:
            await self._listen(self._radio.start_of(self._slot), bool)
            await self._run_slot(self._slot)
            self._news = {slot: news for slot, news in self._news.items() if slot >= self._slot}
            self._slot = max(self._slot + 1, self._radio.slot())

    async def _run_slot(self, slot: int) -> None:
        world, news = self._world, self._news_of(slot)
        verdicts = await (self._await_verdicts(slot, news) if world.head_fusion else self._fuse(slot))
        # A network without a verdict is taken to be busy.
        available, beliefs = zip(*[verdicts.get(network, (0, ())) for network in range(world.spectrum.networks)])
        valuer, gain = self._valuer, self._gain(slot)
        valuer.see(available, beliefs)
        # Sequential fixing chooses paths on relaxed values, and only then fixes the channels.
        schedules = None if world.selection == "sf" else valuer.schedules()
        hopes = [packets for _, packets in schedules] if schedules else valuer.bounds()
        utilities = [gain(packets) for packets in hopes]
        scores = valuer.widest_first(utilities) if world.selection == "heuristic" else list(utilities)
        selector = self._selector(self._contest, self._session, scores)
        watched = slot == world.traced_slot or (
            self._session == 0 and 0 < slot - world.traced_slot < world.watched_slots
        )
        ending, rounds, heard = await news.negotiation.run(selector, self._listen, watched)
        path = checked_choice(selector)
        tunnels, packets = ([], 0.0) if path is None else schedules[path] if schedules else valuer.fixed(path)
        claim = "none"
        if path is not None and tunnels:
            claim = await self._claim(slot, news, path, tunnels)
            if claim == "granted":
                self._transmit(slot, path, tunnels)
        ceilings = [gain(packets) for packets in valuer.bounds()] if world.bounded else ()
        decision = (
            self._session,
            available,
            utilities,
            ceilings,
            ending,
            rounds,
            heard,
            path,
            claim,
            gain(packets),
        )
        self._port.record(records.DECISION, slot, decision)

    async def _await_verdicts(self, slot: int, news: _News) -> dict[int, Verdict]:
        port, timing = self._port, self._timing
        start = slot * timing.slot
        until = start + timing.report_wait + timing.retry
        for asks_left in range(_MOST_ASKS, -1, -1):
            await self._listen(min(until, start + timing.data_end), lambda: not self._missing(news))
            if not (missing := self._missing(news)) or not asks_left or until >= start + timing.data_end:
                break
            for network in missing:
                port.publish(messages.head(network), messages.ASK, slot, start + timing.deadline)
            until += timing.retry
        await self._listen(port.now, bool)
        return news.verdicts

    def _missing(self, news: _News) -> list[int]:
        return [network for network in self._crossed if network not in news.verdicts]

    async def _fuse(self, slot: int) -> dict[int, Verdict]:
        until = slot * self._timing.slot + self._timing.report_wait
        for fusion in self._fusions:
            await self._listen(until, lambda fusion=fusion: fusion.complete(slot))
        verdicts = {network: fusion.verdict(slot) for network, fusion in enumerate(self._fusions)}
        if self._session == 0 and records.keeps_beliefs(slot, self._world.traced_slot):
            beliefs = [belief for _, network in verdicts.values() for belief in network]
            self._port.record(records.BELIEFS, slot, (0, beliefs))
        return verdicts

    def _gain(self, slot: int) -> Callable[[float], float]:
        """From expected packets to the rise in log PSNR that they bring now."""
        world, timing = self._world, self._timing
        if (gop := slot // timing.slots_per_gop) != self._gop:
            curve = world.videos[self._session].curve(gop)
            self._gop, self._acknowledged = gop, Reassembly()
            self._quality = planning_curve(curve, world.base_first).psnr
            self._stream_bits = curve.bits(timing.gop_seconds)[1]
        quality, rate = self._quality, self._acknowledged.total / timing.gop_seconds
        packet_rate = world.channel_rate * timing.data_end / SECOND / timing.gop_seconds
        so_far = quality(rate)
        return lambda packets: math.log(quality(rate + packets * packet_rate) / so_far) if packets else 0.0

    async def _claim(self, slot: int, news: _News, path: int, tunnels: list[Tunnel]) -> str:
        port, answers, nodes = self._port, news.answers, self._routes[path].nodes
        end = slot * self._timing.slot + self._timing.data_end
        # A node that stays silent this long is down or cut off, not unlucky.
        for _ in range(_MOST_CLAIMS):
            if port.now >= end:
                break
            claim = (slot, self._session, path, [node for node in nodes if node not in answers], tunnels)
            port.publish(messages.path(self._session, path), messages.CLAIM, claim, end)
            await self._listen(min(port.now + self._timing.retry, end), lambda: len(answers) == len(nodes))
            if not all(answers.values()):
                return "refused"
            if len(answers) == len(nodes):
                return "granted" if port.now < end else "unanswered"
        return "unanswered"

    def _transmit(self, slot: int, path: int, tunnels: list[Tunnel]) -> None:
        """One packet a tunnel, as long as the airtime left; the earliest missing bits go the surest way."""
        airtime = slot * self._timing.slot + self._timing.data_end - self._port.now
        bits = int(self._world.channel_rate * airtime / SECOND)
        sent = Reassembly(self._acknowledged.prefix, self._acknowledged.islands)
        packets = [(tunnel, spans) for tunnel in tunnels if (spans := sent.take_missing(bits, self._stream_bits))]
        if packets:
            self._radio.transmit((slot, self._session, path, packets))

    async def _listen(self, until: int, enough: Callable[[], Any]) -> None:
        while not enough() and (message := await self._port.receive(until)):
            self._hear(message)

    def _hear(self, message: Message) -> None:
        _, sender, _, kind, body = message
        if kind == messages.REPORT:
            self._fusions[body[1] // self._world.spectrum.channels].beliefs.add(sender, body)
        elif kind == messages.RECEIPT:
            if body[0] == self._gop:
                self._acknowledged = Reassembly(body[1], body[2])
        elif body[0] >= self._slot or body[0] in self._news:
            news = self._news_of(body[0])
            if kind == messages.ROUND:
                news.negotiation.hear(body)
            elif kind == messages.GRANT:
                news.answers[body[1]] = body[2]
            else:
                news.verdicts[body[1]] = body[2:]

    def _news_of(self, slot: int) -> _News:
        if slot not in self._news:
            negotiation = Negotiation(self._port, self._timing, slot, self._session, self._contest.sessions)
            self._news[slot] = _News(negotiation)
        return self._news[slot]


def _valuer(world: MultihopWorld, contest: Contest, session: int) -> PathValuer:
    if world.scheduling != "exact":
        return PathValuer(world.routes[session], world.scheduling, world.weigh_by_belief)
    from ..solvers.path_values_exact import ExactValuer

    # Other methods may have a use for paths that no optimum holds, so they see every utility.
    masks = contest.masks[session] if world.selection in ("accelerated", "exact") else None
    return ExactValuer(world.routes[session], world.weigh_by_belief, masks)
