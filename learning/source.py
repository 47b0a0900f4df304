"""A source that leaves its choices to a learner outside the emulation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..agents import AgentSpec, PerSlot, Verdict
from ..agents.knowledge import SessionKnowledge, SharedKnowledge
from ..agents.multihop.valuation import SetSchedule, Taken, Valuation
from ..agents.negotiation.rounds import Round
from ..agents.per_slot.source import PerSlotSource
from ..agents.routing.candidates import Candidates
from ..agents.timers import MultihopTimers
from ..solvers.channels.methods import Scheduler
from ..solvers.context import Context
from .spaces import CLAIM_OUTCOMES, Action


def decision_time(timers: MultihopTimers, slot: int) -> int:
    """Return the time at which every learner observes a slot, by when a verdict that was not lost should have come."""
    return slot * timers.slot + min(timers.verdicts_end + timers.retry // 2, timers.data_end)


@dataclass
class Learner:
    """Holds what passes between an environment and one session's source. It outlives the source's crashes."""

    observed: dict[str, Sequence[float]] = field(default_factory=dict)
    action: Action | None = None
    bits: int = 0  # acknowledged since the last step
    tunnels: int = 0  # scheduled in the last step
    below_least_chance: int = 0  # further tunnels, which algorithm.least_chance dropped in the last step
    filtered_slots: int = 0  # in which it chose channels against the verdicts, and tunnels were dropped
    source: "LearningSource | None" = None

    def begin_step(self, action: Action | None) -> None:
        self.observed, self.action = {}, action
        self.bits = self.tunnels = self.below_least_chance = 0


class DropCountingValuation(Valuation):
    """Schedules the chosen path a second time without `least_chance`, to count the tunnels that it dropped."""

    def __init__(self, shared: SharedKnowledge, candidates: Candidates, scheduler: Scheduler) -> None:
        super().__init__(shared, candidates, scheduler, may_prune=False)
        # A scheduler of its own, so that counting leaves the real one's memory and random draws alone.
        spare = Context(shared.settings.parameters, agent="unfiltered").create(type(scheduler))
        unfiltered = replace(shared, settings=replace(shared.settings, least_chance=0.0))
        self._unfiltered = Valuation(unfiltered, candidates, spare, may_prune=False)
        self.dropped = 0

    def see(self, verdicts: Mapping[int, Verdict]) -> None:
        super().see(verdicts)
        self._unfiltered.see(verdicts)

    def schedule(self, candidate: int | None, taken: Taken = ()) -> SetSchedule:
        schedule = super().schedule(candidate, taken)
        self.dropped = max(len(self._unfiltered.schedule(candidate, taken).tunnels) - len(schedule.tunnels), 0)
        return schedule


class PatientSource(PerSlotSource):
    """This source waits long enough for its neighbours' choices of channels when some neighbours are learners.

    A learner chooses later than other sources, and on a radio a choice can queue behind earlier sources' claims.
    A source that stopped waiting before the choice came could take the same channels, and both would be jammed.
    """

    def _first_turn(self, slot: int) -> int:
        timers, most_paths = self._timers, max(map(len, self._shared.contest.paths))
        learners_ready = decision_time(timers, slot) + most_paths * timers.scheduling
        return max(super()._first_turn(slot), learners_ready) + timers.claims_airtime


class LearningSource(PatientSource):
    def __init__(self, shared: SharedKnowledge, session: SessionKnowledge, learner: Learner) -> None:
        # A learner sees each path's own value, which `sf` would replace by a bound.
        # Its spaces have no room for more paths, so it discovers none.
        shared = replace(shared, settings=replace(shared.settings, selection="paper", most_detours=0))
        super().__init__(shared, session)
        self._learner, learner.source = learner, self
        self._last_claim = "none"
        if shared.settings.least_chance:
            self._valuation = DropCountingValuation(shared, self._candidates, self._scheduler)
        # It takes no part in other sources' negotiation.
        self._listener.handlers[Round] = lambda message: None

    def take_earned(self) -> int:
        return self._sender.take_earned()

    async def run(self) -> None:
        while True:
            slot = await self._end_slot()
            decides_at = decision_time(self._timers, slot)
            await self._listen_until_true(decides_at)
            self._learner.bits += self._apply_feedback(slot)
            verdicts = await self._verdicts.gather(slot, [], asking=False)
            # After a pause the moment to observe has gone, and the slot with it.
            if self._port.true_now <= decides_at:
                await self._run_chosen(slot, verdicts, decides_at)

    async def _listen_until_true(self, time: int) -> None:
        """Listen until a true time, which steps keep, whatever this source's clock says."""
        while (left := time - self._port.true_now) > 0:
            # A slow clock would overshoot if it were asked for all that is left.
            await self._listener.listen(self._port.now + (max(left // 2, 1) if self._port.health else left))

    async def _run_chosen(self, slot: int, verdicts: Mapping[int, Verdict], decides_at: int) -> None:
        valuation, spectrum = self._valuation, self._shared.sensing.spectrum
        packets = self._value(verdicts)[1]
        beliefs = [
            verdicts[network].beliefs
            if network in verdicts
            else [1 - model.utilization for model in spectrum.models_of(network)]
            for network in range(spectrum.networks)
        ]
        self._learner.observed = self._observed(slot, beliefs, packets)
        await self._listen_until_true(decides_at + 1)
        if self._radio.slot() != slot:
            return
        path, risked = self._learner.action or Action(None, [0] * spectrum.networks)
        path = path if path is not None and path < len(packets) else None
        against_verdicts = any(chosen & ~allowed for chosen, allowed in zip(risked, valuation.available))
        if list(risked) != list(valuation.available):
            valuation.see({n: Verdict(slot, n, risked[n], beliefs[n]) for n in range(spectrum.networks)})
        schedule, self._last_claim = await self._use_path(path)
        self._learner.tunnels = len(schedule.tunnels)
        if isinstance(valuation, DropCountingValuation):
            self._learner.below_least_chance = valuation.dropped
            self._learner.filtered_slots += against_verdicts and valuation.dropped > 0

    def _observed(
        self, slot: int, beliefs: Sequence[Sequence[float]], packets: Sequence[float]
    ) -> dict[str, Sequence[float]]:
        spectrum, length = self._shared.sensing.spectrum, self._timers.slots_per_gop
        return {
            "beliefs": [belief for network in beliefs for belief in network],
            "available": [bits >> c & 1 for bits in self._valuation.available for c in range(spectrum.channels)],
            "heard": [self._verdicts.has_news(slot, [network]) for network in range(spectrum.networks)],
            "path_values": [expected / spectrum.channels for expected in packets],
            "last_claim": [self._last_claim == outcome for outcome in CLAIM_OUTCOMES],
            "acknowledged": [self._sender.progress],
            "elapsed": [slot % length / length],
        }


def learning_protocol(learners: Mapping[int, Learner]) -> type[PerSlot]:
    """Return a protocol in which these sessions are played from outside, and the rest run the scenario's algorithms."""

    class WithLearners(PerSlot):
        Source = PatientSource

        def agents(self) -> Iterable[AgentSpec]:
            for spec in super().agents():
                if spec.agent_type is PatientSource and (learner := learners.get(spec.arguments["session"].number)):
                    spec = replace(spec, agent_type=LearningSource, arguments={**spec.arguments, "learner": learner})
                yield spec

    return WithLearners
