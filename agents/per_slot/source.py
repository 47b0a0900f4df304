"""A source that values its paths, negotiates one, claims it and sends, all within each slot."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ...solvers.context import Feedback
from ...solvers.fusion.verdict import Verdict
from ...solvers.selection.base import Selector
from ...solvers.selection.methods import checked_choice
from .. import records
from ..knowledge import SessionKnowledge, SharedKnowledge
from ..multihop.source import Source
from ..multihop.valuation import SetSchedule
from ..negotiation.rounds import Outcome

_NO_NEGOTIATION = Outcome(records.NOT_NEGOTIATED, 0, 1)


@dataclass
class _Valued:
    """What a source has found out in the current slot."""

    informed: bool
    verdicts_at: int
    gain: Callable[[float], float]
    utilities: list[float]
    outcome: Outcome = _NO_NEGOTIATION
    selector: Selector | None = None


class PerSlotSource(Source):
    """`run` takes four steps in each slot. A subclass may replace any of them, or `run` itself."""

    def __init__(self, shared: SharedKnowledge, session: SessionKnowledge) -> None:
        super().__init__(shared, session)
        self._slot = -1
        self._valued: _Valued | None = None
        self._unreported: tuple[Selector, Feedback] | None = None  # until the slot's receipt has come

    async def run(self) -> None:
        while True:
            await self.next_slot()
            utilities = await self.value_paths()
            await self.transmit(await self.negotiate(utilities))

    async def next_slot(self) -> int:
        """Wait until the next slot begins, and return its number."""
        slot = await self._end_slot()
        await self._listener.listen(self._radio.start_of(slot))
        bits = self._apply_feedback(slot)
        if self._unreported:
            (selector, feedback), self._unreported = self._unreported, None
            selector.on_feedback(feedback._replace(bits=bits))
        return slot

    async def value_paths(self) -> list[float]:
        """Wait for this slot's verdicts, and return the rise in log PSNR that each of `paths` would bring."""
        if self._slot < 0:
            raise ValueError("value_paths() was called before the first slot; await next_slot() first")
        networks = self._candidates.networks
        valued = self._value(await self._verdicts.gather(self._slot, networks))[0]
        await self._listener.compute(self._valuation.take_computing_time())
        return list(valued.utilities)

    async def negotiate(self, utilities: Sequence[float]) -> int | None:
        """Run the scenario's selection with the other sources, and return the index of the path to take, or None."""
        valued, slot, recording = self._require_values("negotiate"), self._slot, self._shared.settings.recording
        selector = valued.selector = self._new_selector(slot, utilities)
        watched = recording.keeps_rounds(slot - recording.traced_slot, self.session)
        valued.outcome = await self._negotiation(slot).run(selector, watched)
        return checked_choice(selector)

    async def transmit(self, path: int | None) -> bool:
        """Schedule a path's channels, claim its nodes, and send if all of them grant it. Return whether they did."""
        if path is not None and path not in range(len(self._candidates.sets)):
            raise ValueError(f"transmit() was given {path!r:.60}; give None or an index into self.paths")
        return (await self._use_path(None if path is None else int(path)))[1] == "granted"

    def _may_prune_paths(self) -> bool:
        own = type(self)
        return own.run is PerSlotSource.run and own.negotiate is PerSlotSource.negotiate

    def _deadline(self, slot: int) -> int:
        return slot * self._timers.slot + self._timers.deadline

    async def _end_slot(self) -> int:
        """Finish the current slot's business, and move on to the next slot that has not ended."""
        if self._slot >= 0:
            await self._send_upkeep(self._slot)
            self._forget_negotiations_before(self._slot)
        self._slot = max(self._slot + 1, self._radio.slot()) if self._slot >= 0 else self._radio.first_slot
        self._valued = None
        return self._slot

    def _value(self, verdicts: Mapping[int, Verdict]) -> tuple[_Valued, list[float]]:
        """Value every path on these verdicts. Also return the packets that each is expected to deliver."""
        self._valuation.see(verdicts)
        informed, gain = (
            self._verdicts.has_news(self._slot, self._candidates.networks),
            self._sender.start_slot(self._slot),
        )
        verdicts_at, packets = self._port.true_now, self._valuation.packets()
        self._valued = _Valued(informed, verdicts_at, gain, list(map(gain, packets)))
        return self._valued, packets

    def _require_values(self, method: str) -> _Valued:
        if self._valued is None:
            raise ValueError(f"{method}() needs this slot's verdicts; await value_paths() before it, once in each slot")
        return self._valued

    async def _use_path(self, path: int | None) -> tuple[SetSchedule, str]:
        """Schedule the path, claim it and send. Also return how the claim went."""
        valued, slot, port, self._valued = self._require_values("transmit"), self._slot, self._port, None
        agreed_at, claim = port.true_now, "none"
        schedule = await self._choose_channels(slot, path)
        if path is not None and schedule.tunnels:
            end = slot * self._timers.slot + self._timers.data_end
            if (claim := await self._claimant.claim(slot, path, schedule.listed, end)) == "granted":
                self._send_data(slot, path, schedule)
        self._record_attempt(slot, () if path is None else self._candidates.nodes[path], schedule, claim)
        granted, decided = claim == "granted", (path, claim, self._candidates.detours, agreed_at)
        port.record(slot, records.Decision(self.session, valued.utilities, *valued.outcome, *decided))
        times = valued.verdicts_at, agreed_at
        self._record_slot(slot, valued.informed, path if granted else None, schedule.packets, valued.gain, times)
        if valued.selector:
            self._unreported = valued.selector, Feedback(slot, path, granted, 0)
        return schedule, claim

    async def _choose_channels(self, slot: int, path: int | None) -> SetSchedule:
        """Schedule the path. Its nodes learn the channels from the claim, so only other sources may need telling."""
        if not self._shared.settings.avoid_interference:
            return await self._schedule(path)
        schedule = await self._schedule(path, await self._choices.await_turn(slot, self._first_turn(slot), path))
        self._choices.announce(slot, path, schedule.listed)
        return schedule

    def _first_turn(self, slot: int) -> int:
        """Return the latest time at which the first source should be ready to announce its channels."""
        return max(self.now, self._deadline(slot))
