"""A source that leaves its choices to a learner outside the emulation."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..agents import records
from ..agents.algorithms import AlgorithmTypes
from ..agents.multihop.messages import Round
from ..agents.multihop.roster import MultihopRoster
from ..agents.multihop.source.per_slot import PerSlotSource
from ..agents.multihop.source.routing.candidates import Candidates
from ..agents.multihop.source.valuation import Valuation
from ..agents.radio import Radio
from ..agents.roster import AgentCoroutine, Role
from ..controlchannel.port import Port
from ..model.world import MultihopWorld
from ..solvers.channels.methods import Scheduler
from ..solvers.channels.path_values import Schedule
from ..solvers.context import Context
from ..solvers.fusion.verdict import Verdict
from ..solvers.selection.base import Contest
from .spaces import CLAIM_OUTCOMES, Action


def decision_time(world: MultihopWorld, slot: int) -> int:
    """Return the time at which every learner observes a slot, by when a verdict that was not lost should have come."""
    timing = world.timing
    return slot * timing.slot + min(world.verdicts_end + timing.retry // 2, timing.data_end)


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

    def __init__(self, world: MultihopWorld, candidates: Candidates, scheduler: Scheduler) -> None:
        super().__init__(world, candidates, scheduler)
        # A scheduler of its own, so that counting leaves the real one's memory and random draws alone.
        spare = Context(world.parameters, world.seed, "unfiltered").create(type(scheduler))
        self._unfiltered = Valuation(replace(world, least_chance=0.0), candidates, spare)
        self.dropped = 0

    def see(self, verdicts: Mapping[int, Verdict]) -> None:
        super().see(verdicts)
        self._unfiltered.see(verdicts)

    def schedule(self, path: int | None, taken: Sequence[Collection[int]] = ()) -> Schedule:
        schedule = super().schedule(path, taken)
        self.dropped = max(len(self._unfiltered.schedule(path, taken).tunnels) - len(schedule.tunnels), 0)
        return schedule


class PatientSource(PerSlotSource):
    """This source waits long enough for its neighbours' choices of channels when some neighbours are learners.

    A learner chooses later than other sources, and on a radio a choice can queue behind earlier sources' claims.
    A source that stopped waiting before the choice came could take the same channels, and both would be jammed.
    """

    async def _choose_channels(self, slot: int, path: int | None, first_turn: int) -> Schedule:
        timing, most_paths = self._timing, max(map(len, self._world.routes))
        learners_ready = decision_time(self._world, slot) + most_paths * timing.scheduling
        return await super()._choose_channels(slot, path, max(first_turn, learners_ready) + timing.claims_airtime)


class LearningSource(PatientSource):
    def __init__(
        self,
        port: Port,
        radio: Radio,
        world: MultihopWorld,
        contest: Contest,
        session: int,
        types: AlgorithmTypes,
        learner: Learner,
    ) -> None:
        # Other selections leave out paths that they have no use for, and a learner sees every path's value.
        # Its spaces have no room for more paths, so it discovers none.
        world = replace(world, selection="paper", recovery=world.recovery and replace(world.recovery, paths=0))
        super().__init__(port, radio, world, contest, session, types)
        self._learner, learner.source = learner, self
        self._last_claim = "none"
        if world.least_chance:
            self._valuation = DropCountingValuation(world, self._candidates, self._scheduler)
        # It takes no part in other sources' negotiation.
        self._listener.handlers[Round] = lambda message: None

    def take_earned(self) -> int:
        return self._sender.take_earned()

    async def run(self) -> None:
        slot = self._radio.first_slot
        while True:
            decides_at = decision_time(self._world, slot)
            await self._listen_until_true(decides_at)
            self._learner.bits += self._begin(slot)
            verdicts = await self._verdicts.gather(slot, [], asking=False)
            # After a pause the moment to observe has gone, and the slot with it.
            if self._port.true_now <= decides_at:
                await self._run_chosen(slot, verdicts, decides_at)
            await self._finish(slot)
            slot = max(slot + 1, self._radio.slot())

    async def _listen_until_true(self, time: int) -> None:
        """Steps keep true time, whatever this source's clock says."""
        while (left := time - self._port.true_now) > 0:
            # A slow clock would overshoot if it were asked for all that is left.
            await self._listener.listen(self._port.now + (max(left // 2, 1) if self._port.health else left))

    async def _run_chosen(self, slot: int, verdicts: Mapping[int, Verdict], decides_at: int) -> None:
        valuation, session, spectrum = self._valuation, self._session, self._world.spectrum
        informed, gain = self._verdicts.cover(slot, self._candidates.networks), self._sender.start_slot(slot)
        valuation.see(verdicts)
        packets = valuation.packets()
        ceilings = list(map(gain, valuation.ceilings()))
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
        schedule, self._last_claim = await self._use(slot, path)
        self._learner.tunnels = len(schedule.tunnels)
        if isinstance(valuation, DropCountingValuation):
            self._learner.below_least_chance = valuation.dropped
            self._learner.filtered_slots += against_verdicts and valuation.dropped > 0
        utilities, held = list(map(gain, packets)), path if self._last_claim == "granted" else None
        self._port.record(slot, records.Decision(session, utilities, "closed", 0, 1, path, self._last_claim))
        seen = risked, informed, held, gain(schedule.packets), ceilings
        self._port.record(slot, records.SourceSlot(session, *seen, decides_at, decides_at))

    def _observed(
        self, slot: int, beliefs: Sequence[Sequence[float]], packets: Sequence[float]
    ) -> dict[str, Sequence[float]]:
        spectrum, length = self._world.spectrum, self._world.timing.slots_per_gop
        return {
            "beliefs": [belief for network in beliefs for belief in network],
            "available": [bits >> c & 1 for bits in self._valuation.available for c in range(spectrum.channels)],
            "heard": [self._verdicts.cover(slot, [network]) for network in range(spectrum.networks)],
            "path_values": [expected / spectrum.channels for expected in packets],
            "last_claim": [self._last_claim == outcome for outcome in CLAIM_OUTCOMES],
            "acknowledged": [self._sender.progress],
            "elapsed": [slot % length / length],
        }


class LearningRoster(MultihopRoster):
    """The sessions in `learners` are played from outside, and the rest run the scenario's algorithms."""

    def __init__(self, world: MultihopWorld, learners: Mapping[int, Learner]) -> None:
        super().__init__(world)
        self._learners = learners

    def _start(self, role: Role, port: Port, radio: Radio) -> AgentCoroutine:
        kind, number = role
        if kind != "source":
            return super()._start(role, port, radio)
        arguments = port, radio, self._world, self._contest, number, self._types
        learner = self._learners.get(number)
        return (LearningSource(*arguments, learner) if learner else PatientSource(*arguments)).run()
