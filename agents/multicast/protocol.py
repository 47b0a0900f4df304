"""The subscribers, sources and base station of a multicast cell, with their timers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import cached_property

from ...model.budget import Budget
from ...model.randomness import RandomStream
from ...solvers.fusion.plan import access_windows
from ..airtime import Sizes, in_milliseconds
from ..algorithms import AlgorithmTypes
from ..protocol import AgentSpec, Protocol
from ..roster import Roster
from ..settings import CellSettings, KnownCell
from ..timers import LATEST_DEADLINE
from .knowledge import CellKnowledge, CellTimers
from .source import VideoSource
from .station import Station
from .subscriber import SubscriberAgent

_ANSWERING_TIME = 1000  # that an agent is allowed for working out an answer


class Multicast(Protocol):
    """Has one agent on each node of a cell, named as that node is."""

    _network: KnownCell
    _settings: CellSettings  # pyright: ignore[reportIncompatibleVariableOverride]

    def agents(self) -> Iterable[AgentSpec]:
        network, names = self._network, iter(self.nodes)
        cell = CellKnowledge(
            self._settings,
            self.timers,
            network.spectrum,
            access_windows(network.spectrum, network.timing, self.access_start),
            network.detectors,
            network.tile_bits,
            len(network.subscribers),
            len(network.videos),
            RandomStream(self._seed, "access"),
            AlgorithmTypes(),
        )
        for subscriber, node in zip(network.subscribers, names):
            yield AgentSpec("subscriber", SubscriberAgent, node, {"cell": cell, "reception": subscriber}, node)
        for (group, video), node in zip(enumerate(network.videos), names):
            yield AgentSpec("source", VideoSource, node, {"cell": cell, "group": group, "video": video}, node)
        yield AgentSpec("station", Station, self.nodes[-1], {"cell": cell}, self.nodes[-1])

    @property
    def _sizes(self) -> Sizes:
        return Sizes.of(0, 0, 0, bool(self._settings.control.radio))

    @cached_property
    def timers(self) -> CellTimers:  # pyright: ignore[reportIncompatibleVariableOverride]
        timing, control, groups = self._network.timing, self._settings.control, len(self._network.videos)
        silent_round = control.silent_turns(len(self.nodes) + control.other_stations)
        way_back = control.one_way + silent_round + groups * control.unicast(self._sizes.ack)
        if (deadline := self._settings.deadline) is None:
            deadline = min(math.ceil(1.25 * way_back), round(LATEST_DEADLINE * timing.slot))
        retry = 2 * way_back if control.radio else control.ideal_retry(control.one_way, groups, _ANSWERING_TIME)
        # Under TDMA the station confirms one quality report in each round of turns.
        report_turn = 2 * control.unicast(self._sizes.answer) + silent_round if control.radio else 0
        deadline = max(deadline, timing.sensing)
        return CellTimers(**asdict(timing), deadline=deadline, retry=self._retry(retry), report_turn=report_turn)

    @property
    def access_start(self) -> int:
        return self.timers.deadline

    def other_stations(self, roster: Roster) -> Sequence[int]:
        return range(len(self.nodes), roster.air)

    def budget(self) -> Budget:
        """Assume that the station waits for acknowledgements and quality reports, and then decides alone."""
        return Budget.of(self.timers, self.timers.sensing, *[self.timers.deadline] * 4)

    def warnings(self) -> Iterator[str]:
        timers, control, network = self.timers, self._settings.control, self._network
        acks = timers.slots_per_gop * len(network.videos) * control.unicast(self._sizes.ack)
        needed = acks + 2 * len(network.subscribers) * control.unicast(self._sizes.answer)
        if needed > timers.gop_duration:
            yield (
                f"control traffic cannot fit: acknowledgements and quality reports need {in_milliseconds(needed)} of "
                f"each {in_milliseconds(timers.gop_duration)} GOP. Raise slot.duration or control.bitrate, or change "
                "control.radio."
            )
        elif control.radio and timers.acknowledgement_slots > 1:
            yield (
                "acknowledgements cannot be back by the next slot's deadline, so the station repeats tiles later and "
                'learns nothing about the channels from them. Raise slot.deadline or set it to "auto".'
            )
