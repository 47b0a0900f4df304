"""The leased protocol's agents, timers and budget."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

from ...model.budget import Budget
from ...model.regions import networks_crossed
from ...solvers.context import Context
from ..airtime import Control, Sizes, in_milliseconds
from ..multihop.forwarded_traffic import reports_time
from ..multihop.protocol import MultihopProtocol
from .forecast import imagined_verdicts
from .foresight import Foresight
from .keeping import LeaseKeeping
from .relay import LeasedRelay
from .source import LeasedSource

_REPORTS_SHARE = 0.4  # of a slot, when as many sensors report as fit
_FORWARDED_REPORTS_SHARE = 0.25  # likewise where nodes forward, since the verdicts then take long too


class Leased(MultihopProtocol, LeaseKeeping):  # pyright: ignore[reportIncompatibleVariableOverride]
    """Holds paths for a lease. A subclass may give `Node` and `Source` subclasses of its own."""

    Node = LeasedRelay
    Source = LeasedSource

    @cached_property
    def _for_nodes(self) -> dict[str, Any]:  # pyright: ignore[reportIncompatibleMethodOverride]
        return {"leases": self.leases}

    @cached_property
    def _for_sources(self) -> dict[str, Any]:  # pyright: ignore[reportIncompatibleMethodOverride]
        shared, context = self._shared, Context(self.parameters, self._seed, "imagined")
        if self.Source.finds_own_verdicts():
            shared = replace(shared, sensing=replace(shared.sensing, reporters=self._sensors))
        # Worked out once in a process, when the first source there starts.
        told = {"leases": self.leases, "imagine": cache(partial(imagined_verdicts, shared, context))}
        if self._control.has_range and self._settings.avoid_interference:
            sessions = list(map(self._session, range(len(self._network.routes))))
            foreseeing = Context(self.parameters, self._seed, "foreseen")
            told["foresight"] = cache(partial(Foresight, shared, sessions, foreseeing))
        return told

    @property
    def _silent_if_busy(self) -> bool:
        informative = all(one.false_alarm + one.miss <= 1 for one in self._network.detectors)
        return super()._silent_if_busy or (self._settings.control.contended and informative)

    def _fitting_reporters(self, control: Control) -> Sequence[int]:
        network, sensors = self._network, self._sensors
        if not control.radio:
            return sensors
        channels, radio = network.spectrum.channels, control.radio
        sizes = Sizes.of(channels, 0, 0, True)

        def fit(reports: int) -> bool:
            if control.has_range:
                time = reports_time(radio, sizes, reports * control.report_load, self._heads)
                return time <= _FORWARDED_REPORTS_SHARE * network.timing.slot
            return reports <= _REPORTS_SHARE * network.timing.slot / control.report(sizes)

        if not fit(sum(sensors)):
            crossed = networks_crossed(*(route for own in network.routes for route in own))
            sensors = [count if band // channels in crossed else 0 for band, count in enumerate(sensors)]
        most = 1
        while most < max(sensors) and fit(sum(min(count, most + 1) for count in sensors)):
            most += 1
        return [min(count, most) for count in sensors]

    def _planned_deadline(self) -> int:
        return self.traffic.informed + self.traffic.choices

    @property
    def _after_agreement(self) -> int:
        return self.traffic.choices

    def budget(self) -> Budget:
        traffic, informed = self.traffic, self.traffic.informed
        ends = traffic.sensing + traffic.reports, informed, informed, informed + traffic.choices
        return Budget.of(self.timers, traffic.sensing, *ends)

    def _negotiation_warnings(self) -> Iterator[str]:
        leases, traffic = self.leases, self.traffic
        free, share = leases.slots * (self.timers.slot - self.timers.deadline), leases.deadline_share
        if traffic.round > share * free or traffic.claims > (1 - share + 1 / leases.slots) * free:
            yield (
                f"negotiation cannot fit in a lease: a round needs {in_milliseconds(traffic.round)} and the claims "
                f"{in_milliseconds(traffic.claims)}, of the {in_milliseconds(free)} that slots leave free. Raise "
                "algorithm.lease or control.bitrate, or move algorithm.lease_deadline."
            )
