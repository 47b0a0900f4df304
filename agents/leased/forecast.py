"""How many packets each of a source's paths can be expected to carry in a slot."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ...model.randomness import RandomStream
from ...model.regions import Route
from ...model.sensing.beliefs import Report
from ...model.sensing.sensors import imagined_readings
from ...solvers.context import Context
from ...solvers.fusion.verdict import Verdict
from ..knowledge import SharedKnowledge
from ..multihop.valuation import Valuation
from ..routing.candidates import Candidates

_IMAGINED_SLOTS = 12
# Slots this far apart are nearly independent.
_IMAGINED_STRIDE = 4
# How many valued slots the mean remembers. Fewer would follow a change sooner, and chance more.
_MEMORY = 30
_OLDEST_VERDICT_SLOTS = 3


def imagined_verdicts(shared: SharedKnowledge, context: Context) -> list[dict[int, Verdict]]:
    """Return verdicts on typical slots, drawn from the channels' statistics. They tell nothing of this run."""
    plan = replace(shared.sensing, coins=RandomStream(-1, "access"))
    readings, channels = imagined_readings(plan.spectrum, shared.timers, plan.detector_of_node), plan.spectrum.channels
    fusions = [replace(shared, sensing=plan).fusion(network, context) for network in range(plan.spectrum.networks)]
    found = []
    for slot in range(0, _IMAGINED_SLOTS * _IMAGINED_STRIDE, _IMAGINED_STRIDE):
        for band in range(plan.spectrum.bands):
            for sensor in plan.report_schedule.reporting(band, slot):
                fusions[band // channels].beliefs.add(sensor, Report(slot, band, readings.read(slot, sensor, band)))
        found.append({network: fusion.verdict(slot) for network, fusion in enumerate(fusions)})
    return found


class Forecast:
    """A running mean over the slots that it is shown, which starts from imagined ones."""

    def __init__(self, valuation: Valuation, candidates: Candidates, imagined: Sequence[Mapping[int, Verdict]]) -> None:
        self.packets: list[float] = []
        self._valuation, self._candidates, self._imagined = valuation, candidates, imagined
        self._samples = len(imagined)
        self._latest: dict[int, Verdict] = {}
        self._routes: Sequence[Sequence[Route]] = ()  # of each candidate
        self.renew()

    def renew(self) -> None:
        """Imagine what the candidates that are new would carry."""
        routes = list(map(self._candidates.routes, range(len(self._candidates.sets))))
        old = {path for path, (route, before) in enumerate(zip(routes, self._routes)) if route == before}
        self.packets = [self.packets[path] if path in old else 0.0 for path in range(len(routes))]
        self._routes = routes
        for samples, verdicts in enumerate(self._imagined if len(old) < len(routes) else (), 1):
            self._valuation.see(verdicts)
            self._add(1 / samples, old)

    def hear(self, verdicts: Mapping[int, Verdict]) -> None:
        self._latest.update(verdicts)

    def sample(self, slot: int) -> None:
        """Add a slot to the mean. A recent verdict stands in for a lost one, and a longer silence counts as busy."""
        recent = {n: verdict for n, verdict in self._latest.items() if slot - verdict.slot <= _OLDEST_VERDICT_SLOTS}
        self._samples += 1
        self._valuation.see(recent)
        self._add(1 / min(self._samples, _MEMORY), self._candidates.closed)

    def _add(self, weight: float, skipped: Collection[int]) -> None:
        for path, packets in enumerate(self._valuation.packets(skipped)):
            if path not in skipped:
                self.packets[path] += weight * (packets - self.packets[path])
