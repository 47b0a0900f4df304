"""How many packets each of a source's paths can be expected to carry in a slot."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ....model.sensing.beliefs import Report
from ....model.world import MultihopWorld, Route
from ....solvers.context import Context
from ....solvers.fusion.by_rule import fusion_of
from ....solvers.fusion.rules import FusionRule
from ....solvers.fusion.verdict import Verdict
from ...radio import Readings
from .routing.candidates import Candidates
from .valuation import Valuation

_IMAGINED_SLOTS = 12
# Slots this far apart are nearly independent.
_IMAGINED_STRIDE = 4
# How many valued slots the mean remembers. Fewer would follow a change sooner, and chance more.
_MEMORY = 30
_OLDEST_VERDICT_SLOTS = 3


def imagined_verdicts(world: MultihopWorld, rule_type: type[FusionRule]) -> list[dict[int, Verdict]]:
    """Typical slots, drawn from the channel statistics that every agent knows. They tell nothing of this run."""
    imagined = replace(world, seed=-1, lies=(), jams=(), spectrum=replace(world.spectrum, replay=()))
    readings, channels = Readings(imagined, world.detector_of_node), world.spectrum.channels
    context = Context(world.parameters, world.seed, "imagined")
    fusions = [fusion_of(imagined, network, rule_type, context) for network in range(world.spectrum.networks)]
    found = []
    for slot in range(0, _IMAGINED_SLOTS * _IMAGINED_STRIDE, _IMAGINED_STRIDE):
        for band in range(world.spectrum.bands):
            for sensor in world.report_schedule.reporting(band, slot):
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
        self._routes: Sequence[Route] = ()
        self.renew()

    def renew(self) -> None:
        """Imagine what the candidates that are new would carry."""
        routes = self._candidates.own
        old = {path for path, (route, before) in enumerate(zip(routes, self._routes)) if route == before}
        self.packets = [self.packets[path] if path in old else 0.0 for path in range(len(routes))]
        self._routes = routes
        for samples, verdicts in enumerate(self._imagined if len(old) < len(routes) else (), 1):
            self._valuation.see(verdicts)
            self._add(1 / samples, old)

    def hear(self, verdicts: Mapping[int, Verdict]) -> None:
        self._latest.update(verdicts)

    def begin_sample(self, slot: int) -> None:
        """A recent verdict stands in for a lost one. A network that has been silent for longer counts as busy."""
        recent = {n: verdict for n, verdict in self._latest.items() if slot - verdict.slot <= _OLDEST_VERDICT_SLOTS}
        self._samples += 1
        self._valuation.see(recent)

    def sample(self, paths: Collection[int]) -> None:
        others = set(range(len(self.packets))).difference(paths)
        self._add(1 / min(self._samples, _MEMORY), others.union(self._candidates.closed))

    def _add(self, weight: float, skipped: Collection[int]) -> None:
        for path, packets in enumerate(self._valuation.packets(skipped)):
            if path not in skipped:
                self.packets[path] += weight * (packets - self.packets[path])
