"""Our protocol for a real radio: paths are held for a lease, and the next lease is negotiated while data flows.

In each slot, only reports, verdicts and the source's choice of channels come before the data.
"""

from collections.abc import Mapping, Sequence
from functools import partial

from ....controlchannel.plan import NEVER
from ....controlchannel.port import Port
from ....model.world import MultihopWorld, networks_crossed
from ....solvers.channels.greedy import Tunnel
from ....solvers.context import Feedback
from ....solvers.fusion.testimony import Transmission
from ....solvers.fusion.verdict import Verdict
from ....solvers.selection.base import Contest, Selector
from ....solvers.selection.methods import checked_choice
from ....solvers.selection.subgradient import Subgradient
from ... import records
from ...algorithms import AlgorithmTypes
from ...radio import Radio
from .background import Background
from .base import Source
from .forecast import Forecast
from .listener import Listener
from .routing.holdings import Holdings

# Nothing flows until the first lease is settled, so that negotiation is cut short.
_FIRST_DEADLINE_SHARE = 0.25
_VALUED_SLOTS_A_LEASE = 3


class LeasedSource(Source):
    def __init__(
        self,
        port: Port,
        radio: Radio,
        world: MultihopWorld,
        contest: Contest,
        session: int,
        types: AlgorithmTypes,
        imagined: Sequence[Mapping[int, Verdict]],
    ) -> None:
        super().__init__(port, radio, world, contest, session, types)
        assert world.timing.leases
        self._leases = world.timing.leases
        self._forecast = Forecast(self._valuation, self._candidates, imagined)
        self._valuation.take_computing_time()  # imagining was done before the network started
        self._holdings = Holdings(self._claimant, self._candidates, self._leases, radio)
        self._unreported: list[tuple[Selector, Feedback]] = []  # the leases that are not over yet
        self._bits = 0  # acknowledged during the current lease
        self._failure_chance = 0.0  # that no tunnel of the last transmission would deliver
        self._leases_lost = 0  # in a row
        self._last_selector: Selector | None = None

    def _negotiation_listener(self) -> Listener:
        self._background = Background(self._listener, self._radio, self._timing, self._serve_slot)
        return self._background

    async def run(self) -> None:
        leases, first = self._leases, self._radio.first_slot
        lease = leases.after(leases.holding(first)) if first else 0
        while True:
            begins = max(leases.holding(max(lease - 1, 0)), first)
            await self._negotiating.listen(self._radio.start_of(begins), self._holdings.need_repair)
            if self._holdings.need_repair() and self._radio.slot() < begins:
                await self._holdings.repair(self._forecast.packets, (begins + 1) * self._timing.slot)
                continue
            await self._win(lease)
            self._forget_negotiations_before(lease)
            lease = max(leases.after(lease), leases.after(leases.holding(self._radio.slot())))

    def _deadline(self, slot: int) -> int:
        timing, leases = self._timing, self._leases
        if slot == 0:
            return max(
                round(_FIRST_DEADLINE_SHARE * leases.first_slots * timing.slot), (timing.deadline + timing.slot) // 2
            )
        before = leases.holding(slot - 1)
        return round((before + leases.deadline_share * (slot - before)) * timing.slot)

    async def _win(self, lease: int) -> None:
        world, timing, leases, session = self._world, self._timing, self._leases, self._session
        utilities, detours = self._utilities(lease), self._candidates.detours
        selector = self._new_selector(lease, utilities)
        last = self._last_selector
        if isinstance(selector, Subgradient) and isinstance(last, Subgradient) and last.contest is selector.contest:
            selector.start_from(last)
        self._last_selector = selector
        traced = leases.holding(world.traced_slot)
        watched = lease == traced or (session == 0 and 0 < lease - traced < world.watched_slots)
        outcome = await self._negotiation(lease).run(selector, watched)
        stopped_at = self._port.true_now
        path, end = checked_choice(selector), lease + 1 if lease else min(leases.first_slots, timing.slots_per_gop)
        # The next negotiation begins with the lease. A source that went on retrying would miss it, be refused again,
        # and so stay locked out.
        last_retry = self._radio.start_of(lease) if lease else NEVER
        claim = await self._holdings.claim(lease, path, end * timing.slot, last_retry)
        self._leases_lost = 0 if claim == "granted" else self._leases_lost + 1
        self._unreported.append((selector, Feedback(lease, path, claim == "granted", 0)))
        self._port.record(lease, records.Decision(session, utilities, *outcome, path, claim, detours, stopped_at))

    def _utilities(self, lease: int) -> list[float]:
        """The expected rise in log PSNR over the GOPs that a lease covers, for each path.

        It is multiplied up for each lease lost in a row, so that even the least rewarding session gets its turn.
        """
        leases, length, packets = self._leases, self._timing.slots_per_gop, self._forecast.packets
        now, end = self._radio.slot(), leases.after(lease)
        held = self._holdings.path(now)
        utilities = [0.0] * len(packets)
        for gop in range(lease // length, (end - 1) // length + 1):
            slots_before = max(lease - max(gop * length, now), 0)
            gain = self._sender.gain(gop, 0.0 if held is None else slots_before * packets[held])
            slots = min(end, (gop + 1) * length) - max(lease, gop * length)
            utilities = [total + gain(slots * mean) for total, mean in zip(utilities, packets)]
        closed = self._candidates.closed
        return [0.0 if path in closed else (1 + self._leases_lost) * value for path, value in enumerate(utilities)]

    def _note_outcome(self, sent: Transmission, working: Sequence[int]) -> None:
        super()._note_outcome(sent, working)
        if self._world.recovery:
            self._holdings.note_outcome(sent.slot, bool(working), self._failure_chance)

    def _renew(self) -> None:
        super()._renew()
        self._forecast.renew()

    async def _serve_slot(self, slot: int) -> None:
        port, valuation, candidates = self._port, self._valuation, self._candidates
        self._bits += self._begin(slot)
        while self._unreported and self._unreported[0][1].slot < self._leases.holding(slot):
            selector, feedback = self._unreported.pop(0)
            selector.on_feedback(feedback._replace(bits=self._bits))
            self._bits = 0
        self._holdings.review()
        path = self._holdings.path(slot)
        needed = candidates.networks if path is None else networks_crossed(candidates.own[path])
        verdicts = await self._verdicts.gather(slot, needed, asking=path is not None)
        informed, verdicts_at = self._verdicts.cover(slot, needed), port.true_now
        valuation.see(verdicts)
        gain, choices = self._sender.start_slot(slot), self._choices
        first_turn = slot * self._timing.slot + self._world.verdicts_end + self._timing.retry
        tunnels, packets = await self._choose_channels(slot, path, first_turn)
        sending = path if tunnels and self._radio.slot() == slot else None
        ceilings = list(map(gain, valuation.ceilings()))
        seen = valuation.available, informed, sending, gain(packets), ceilings
        port.record(slot, records.SourceSlot(self._session, *seen, verdicts_at, verdicts_at, candidates.detours))
        nodes, claim = self._holdings.standing(slot, path)
        port.record(slot, records.Attempt(self._session, nodes, tunnels, claim, self._sender.progress == 1))
        if sending is not None:
            self._transmit(slot, sending, tunnels)
            self._failure_chance = (1 - packets / len(tunnels)) ** len(tunnels)
            for time in choices.repeat_times(slot):
                self._background.call_at(time, partial(self._repeat_choice, slot, sending, tunnels))
        # By now the verdicts that it did not wait for have come too.
        await self._listener.listen(slot * self._timing.slot + self._timing.deadline)
        await self._finish(slot)
        self._forecast.hear(verdicts)
        if slot % max(self._leases.slots // _VALUED_SLOTS_A_LEASE, 1) == 0:
            await self._sample(slot)

    async def _repeat_choice(self, slot: int, path: int, tunnels: Sequence[Tunnel]) -> None:
        self._choices.announce(slot, path, tunnels)

    async def _sample(self, slot: int) -> None:
        """Add this slot to the forecast. In real time the sources take turns, a path each, late in the data phase."""
        timing, paths, sessions = self._timing, range(len(self._forecast.packets)), len(self._world.routes)
        self._forecast.begin_sample(slot)
        if timing.spread:
            half = (timing.data_end - timing.deadline) // 2
            turn = half // (len(paths) * sessions)
            first = self._radio.start_of(slot) + timing.deadline + half + self._session * turn
            for path in paths:
                self._background.call_at(first + path * sessions * turn, partial(self._sample_path, slot, path, turn))
        else:
            self._forecast.sample(paths)
            await self._listener.compute(self._valuation.take_computing_time())

    async def _sample_path(self, slot: int, path: int, turn: int) -> None:
        """A host that has fallen behind into the next slot must serve that first."""
        if self._radio.slot() == slot:
            self._forecast.sample([path])
            await self._listener.compute(max(self._valuation.take_computing_time() - turn, 0))
