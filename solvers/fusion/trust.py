"""Bayes' rule and the paper's access rules, on the error rates that sensors turn out to have."""

from collections.abc import Sequence

from ...model.sensing.access import AccessRule
from ...model.sensing.beliefs import LATE_REPORT_SLOTS
from .bayes import Fusion
from .plan import SensingPlan
from .reliability import USED_SHARE, Reliability, Sensor, delivery_evidence, failure_evidence
from .testimony import Testimony
from .verdict import Verdict

# A slot's acknowledgements come at its end, and are passed on during the next one.
_TESTIMONY_SLOTS = 2


class TrustFusion(Fusion):
    def __init__(self, plan: SensingPlan, network: int) -> None:
        self._learnt = list(plan.detector_of_node)
        super().__init__(plan, network, self._learnt)
        self._rules = [rule._replace(limit=USED_SHARE * rule.limit) for rule in self._rules]
        sensors = {
            node: Sensor(band - self.first_band, self._learnt[node])
            for node, band in enumerate(plan.sensed_band)
            if band in self._bands
        }
        self._reliability = Reliability(plan.spectrum.models_of(network), sensors)
        self._testimonies: dict[int, dict[int, Testimony]] = {}  # by slot and session
        self._next_lesson = 0

    def witness(self, testimony: Testimony) -> None:
        if testimony.slot >= self._next_lesson:
            self._testimonies.setdefault(testimony.slot, {})[testimony.session] = testimony

    def take_suspects(self) -> list[int]:
        return self._reliability.take_suspects()

    def follow(self, slot: int) -> None:
        if self._plan.silent_if_busy:
            self._read_silence(slot)
        self._learn_before(slot)
        super().follow(slot)

    def _judge(self, slot: int, rules: Sequence[AccessRule]) -> Verdict:
        # The cut is exact only if the weights do not depend on the reports that they are applied to.
        self._learn_before(slot)
        for sensor, detector in self._reliability.take_changes().items():
            self._learnt[sensor] = detector
        return super()._judge(slot, rules)

    def _learn_before(self, slot: int) -> None:
        for lesson in range(max(self._next_lesson, slot - LATE_REPORT_SLOTS), slot - _TESTIMONY_SLOTS + 1):
            readings = {sensor: report.busy for sensor, report in sorted(self.beliefs.reports(lesson).items())}
            self._reliability.learn(readings, self._evidence(lesson))
            self._next_lesson = lesson + 1
        self._testimonies = {about: kept for about, kept in self._testimonies.items() if about >= self._next_lesson}

    def _evidence(self, slot: int) -> list[float]:
        """For each channel, the log odds of idle that the slot's acknowledgements give."""
        evidence = dict.fromkeys(self._bands, 0.0)
        testimonies = [one for _, one in sorted(self._testimonies.get(slot, {}).items())]
        for testimony in testimonies:
            for band, excuse in zip(testimony.failed, testimony.excuses):
                if band in evidence:
                    evidence[band] += failure_evidence(excuse / 100)
        for band in {band for testimony in testimonies for band in testimony.worked} & evidence.keys():
            evidence[band] = delivery_evidence(self._plan.windows[band])
        return list(evidence.values())
