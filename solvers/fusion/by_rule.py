"""A multi-hop network's fusion by any rule."""

from collections.abc import Sequence

from ...model.sensing.access import AccessRule
from ..context import Context, Feedback
from .bayes import Fusion
from .plan import SensingPlan
from .rules import TRUST, FusionRule, checked_fusion
from .verdict import Verdict


class RuleFusion(Fusion):
    """A report that comes after its slot's verdict is not used."""

    def __init__(self, plan: SensingPlan, network: int, rule_type: type[FusionRule], context: Context) -> None:
        super().__init__(plan, network)
        self._context, self._models = context, plan.spectrum.models_of(network)
        self._rule = context.create(rule_type, network, plan.spectrum.collision_limits, plan.detector_of_node)
        self._slot, self._idle = -1, [1 - model.utilization for model in self._models]
        self._available: list[int] = []

    def _judge(self, slot: int, rules: Sequence[AccessRule]) -> Verdict:
        reports: list[dict[int, bool]] = [{} for _ in self._models]
        for sensor, report in sorted(self.beliefs.reports(slot).items()):
            reports[report.band - self.first_band][sensor] = report.busy
        self.beliefs.forget_before(slot)
        for _ in range(slot - self._slot):
            self._idle = [model.predict(idle) for model, idle in zip(self._models, self._idle)]
        self._slot = self._context.slot = slot
        self._idle, self._available = checked_fusion(self._rule, reports, self._idle)
        usable = [channel for channel in self._available if self._idle[channel] >= self._plan.least_chance]
        return Verdict(slot, self._network, sum(1 << channel for channel in usable), self._idle)

    def tell(self, slot: int, granted: bool, bits: int) -> None:
        self._rule.on_feedback(Feedback(slot, self._available, granted, bits))


def fusion_of(plan: SensingPlan, network: int, rule_type: type[FusionRule], context: Context) -> Fusion:
    if plan.fusion_rule == TRUST:
        from .trust import TrustFusion  # here, since it needs numpy

        return TrustFusion(plan, network)
    return Fusion(plan, network) if rule_type is FusionRule else RuleFusion(plan, network, rule_type, context)
