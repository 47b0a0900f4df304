"""How a source learns which channels it may use: from the heads, by fusing the reports itself, or in a user's way."""

from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence

from ...controlchannel.codec import Message
from ...controlchannel.topics import unicast_to
from ...model.sensing.beliefs import Report
from ...solvers.context import Context
from ...solvers.fusion.testimony import Testimony
from ...solvers.fusion.verdict import Verdict
from .. import records
from ..knowledge import SharedKnowledge
from ..listener import Listener
from .messages import Ask

_MOST_ASKS = 6


class Verdicts:
    """A source's side of sensing."""

    def __init__(self, listener: Listener, shared: SharedKnowledge, session: int, context: Context) -> None:
        self._listener, self._shared, self._timers, self._session = listener, shared, shared.timers, session

    async def gather(self, slot: int, needed: Sequence[int], asking: bool = True) -> Mapping[int, Verdict]:
        """Return the slot's verdicts by network, once the `needed` ones have come or have been given up."""
        raise NotImplementedError

    def has_news(self, slot: int, networks: Collection[int]) -> bool:
        """Return whether anything was heard in this slot of each of these networks."""
        raise NotImplementedError

    def note_earnings(self, slot: int, granted: bool, bits: int) -> None:
        """Tell a fusion rule that runs in this source what a slot earned."""

    def testify(self, slot: int, testimony: Testimony) -> None:
        """Tell whoever fuses the reports which of the source's tunnels delivered."""
        raise NotImplementedError


class HeadVerdicts(Verdicts):
    def __init__(self, listener: Listener, shared: SharedKnowledge, session: int, context: Context) -> None:
        super().__init__(listener, shared, session, context)
        self._heard: dict[int, dict[int, Verdict]] = {}  # by slot and network
        self._speakers = list(shared.addresses.heads)  # for each network, its head or deputy that spoke last
        listener.handlers[Verdict] = self._hear

    def _hear(self, message: Message) -> None:
        verdict: Verdict = message.body
        self._heard.setdefault(verdict.slot, {})[verdict.network] = verdict.expanded()
        self._speakers[verdict.network] = message.sender

    async def gather(self, slot: int, needed: Sequence[int], asking: bool = True) -> Mapping[int, Verdict]:
        """Return a mapping to which the verdicts that come later in the slot are added too."""
        port, listen, timers = self._listener.port, self._listener.listen, self._timers
        self._heard = {number: verdicts for number, verdicts in self._heard.items() if number >= slot}
        heard, start = self._heard.setdefault(slot, {}), slot * timers.slot

        def missing() -> list[int]:
            return [network for network in needed if network not in heard]

        until = start + timers.verdicts_end + timers.retry // (2 if timers.on_radio else 1)
        for asks_left in range(_MOST_ASKS if asking else 0, -1, -1):
            await listen(min(until, start + timers.data_end), lambda: not missing())
            if not missing() or not asks_left or until >= start + timers.data_end:
                break
            for network in missing():
                port.publish(
                    unicast_to(self._speakers[network]), Ask(slot), start + timers.deadline, until + timers.retry
                )
            until += timers.retry
        await listen(port.now)
        if asking and (silent := missing()):
            port.record(slot, records.Suspicion(port.true_now, port.agent, "silent", "head", silent))
        return heard

    def has_news(self, slot: int, networks: Collection[int]) -> bool:
        return all(network in self._heard[slot] for network in networks)

    def testify(self, slot: int, testimony: Testimony) -> None:
        end = (slot + 1) * self._timers.slot
        self._listener.port.publish(self._shared.addresses.heads_and_deputies, testimony, end, end)


class LocalVerdicts(Verdicts):
    """Fuses every network's reports in the source. There is nobody to ask for a lost report."""

    def __init__(self, listener: Listener, shared: SharedKnowledge, session: int, context: Context) -> None:
        super().__init__(listener, shared, session, context)
        self._fusions = [shared.fusion(network, context) for network in range(shared.sensing.spectrum.networks)]
        self._channels = shared.sensing.spectrum.channels
        listener.handlers[Report] = lambda message: self._add(message.sender, message.body)

    def _add(self, sensor: int, report: Report) -> None:
        self._fusions[report.band // self._channels].beliefs.add(sensor, report)

    async def gather(self, slot: int, needed: Sequence[int], asking: bool = True) -> Mapping[int, Verdict]:
        until = slot * self._timers.slot + self._timers.report_wait
        for fusion in self._fusions:
            await self._listener.listen(until, lambda fusion=fusion: fusion.complete(slot))
        return self._judge(slot)

    def _judge(self, slot: int) -> dict[int, Verdict]:
        port = self._listener.port
        verdicts = {network: fusion.verdict(slot) for network, fusion in enumerate(self._fusions)}
        if suspects := [sensor for fusion in self._fusions for sensor in fusion.take_suspects()]:
            port.record(slot, records.Suspicion(port.true_now, port.agent, "lying", "node", suspects))
        if self._session == 0 and self._shared.settings.recording.keeps_beliefs(slot):
            port.record(slot, records.Belief(0, [one for verdict in verdicts.values() for one in verdict.beliefs]))
        return verdicts

    def has_news(self, slot: int, networks: Collection[int]) -> bool:
        return all(self._fusions[network].beliefs.reports(slot) for network in networks)

    def note_earnings(self, slot: int, granted: bool, bits: int) -> None:
        for fusion in self._fusions:
            fusion.tell(slot, granted, bits)

    def testify(self, slot: int, testimony: Testimony) -> None:
        for fusion in self._fusions:
            fusion.witness(testimony)


class UsersVerdicts(LocalVerdicts):
    """Leaves sensing to a user's coroutine, which may hand the readings that it has gathered to `fuse`."""

    def __init__(
        self,
        listener: Listener,
        shared: SharedKnowledge,
        session: int,
        context: Context,
        find_verdicts: Callable[[int], Awaitable[Collection[Verdict]]],
    ) -> None:
        super().__init__(listener, shared, session, context)
        self._find_verdicts = find_verdicts
        self._found: dict[int, Verdict] = {}

    async def gather(self, slot: int, needed: Sequence[int], asking: bool = True) -> Mapping[int, Verdict]:
        verdicts = await self._find_verdicts(slot)
        if not isinstance(verdicts, list | tuple) or not all(map(self._is_well_formed, verdicts)):
            raise ValueError(
                f"find_verdicts() returned {verdicts!r:.200}; return a list of Verdict(slot, network, available, "
                f"beliefs), with a bit of `available` and one of `beliefs` for each of the {self._channels} channels"
            )
        self._found = {verdict.network: verdict for verdict in verdicts}
        return self._found

    def _is_well_formed(self, verdict: object) -> bool:
        return (
            isinstance(verdict, Verdict)
            and verdict.network in range(len(self._fusions))
            and isinstance(verdict.available, int)
            and 0 <= verdict.available < 1 << self._channels
            and len(verdict.beliefs) == self._channels
            and all(0 <= belief <= 1 for belief in verdict.beliefs)
        )

    def has_news(self, slot: int, networks: Collection[int]) -> bool:
        return all(network in self._found for network in networks)

    def fuse(self, slot: int, readings: Mapping[int, bool], unheard_is_busy: bool) -> list[Verdict]:
        for node, band in enumerate(self._shared.sensing.sensed_band):
            if unheard_is_busy or node in readings:
                self._add(node, Report(slot, band, bool(readings.get(node, True))))
        return list(self._judge(slot).values())
