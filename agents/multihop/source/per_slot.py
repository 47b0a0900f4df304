"""The paper's protocol: in every slot a source negotiates a path, claims it and only then sends."""

from ....solvers.channels.path_values import Schedule
from ....solvers.context import Feedback
from ....solvers.selection.base import Selector
from ....solvers.selection.methods import checked_choice
from ... import records
from .base import Source


class PerSlotSource(Source):
    async def run(self) -> None:
        slot, last = self._radio.first_slot, None
        while True:
            await self._listener.listen(self._radio.start_of(slot))
            bits = self._begin(slot)
            if last:
                selector, feedback = last
                selector.on_feedback(feedback._replace(bits=bits))
            last = await self._run_slot(slot)
            await self._finish(slot)
            self._forget_negotiations_before(slot)
            slot = max(slot + 1, self._radio.slot())

    def _deadline(self, slot: int) -> int:
        return slot * self._timing.slot + self._timing.deadline

    async def _run_slot(self, slot: int) -> tuple[Selector, Feedback]:
        world, valuation, session = self._world, self._valuation, self._session
        crossed, detours = self._candidates.networks, self._candidates.detours
        valuation.see(await self._verdicts.gather(slot, crossed))
        informed, verdicts_at = self._verdicts.cover(slot, crossed), self._port.true_now
        gain = self._sender.start_slot(slot)
        utilities = [gain(packets) for packets in valuation.packets()]
        await self._listener.compute(valuation.take_computing_time())
        selector = self._new_selector(slot, utilities)
        watched = slot == world.traced_slot or (session == 0 and 0 < slot - world.traced_slot < world.watched_slots)
        outcome = await self._negotiation(slot).run(selector, watched)
        path, agreed_at = checked_choice(selector), self._port.true_now
        schedule, claim = await self._use(slot, path)
        self._port.record(slot, records.Decision(session, utilities, *outcome, path, claim, detours, agreed_at))
        held, ceilings = path if claim == "granted" else None, list(map(gain, valuation.ceilings()))
        seen = valuation.available, informed, held, gain(schedule.packets), ceilings
        self._port.record(slot, records.SourceSlot(session, *seen, verdicts_at, agreed_at, detours))
        return selector, Feedback(slot, path, claim == "granted", 0)

    async def _use(self, slot: int, path: int | None) -> tuple[Schedule, str]:
        """Schedule the path, claim it and send. Also returns how the claim went."""
        if self._world.avoid_interference:
            schedule = await self._choose_channels(slot, path, max(self._port.now, self._deadline(slot)))
        else:
            schedule = self._valuation.schedule(path)
            await self._listener.compute(self._valuation.take_computing_time())
        nodes, claim = () if path is None else self._candidates.own[path].nodes, "none"
        if path is not None and schedule.tunnels:
            end = slot * self._timing.slot + self._timing.data_end
            if (claim := await self._claimant.claim(slot, path, schedule.tunnels, end)) == "granted":
                self._transmit(slot, path, schedule.tunnels)
        attempt = records.Attempt(self._session, nodes, schedule.tunnels, claim, self._sender.progress == 1)
        self._port.record(slot, attempt)
        return schedule, claim
