"""A fusion rule that learns how far to trust each sensor.

    crvideo run multihop --set sensing.rule=reputation:Reputation --set algorithm.parameters.threshold=0.8

A sensor's reputation is the share of recent slots in which it agreed with the weighted vote.
"""

from collections.abc import Mapping, Sequence

from crvideo.solvers import FusionRule


class Reputation(FusionRule):
    def fuse(self, reports: Sequence[Mapping[int, bool]], priors: Sequence[float]) -> tuple[list[float], list[int]]:
        threshold = self.context.parameters.get("threshold", 0.7)
        forgetting = self.context.parameters.get("forgetting", 0.05)
        reputation: dict[int, float] = self.context.memory.setdefault("reputation", {})
        beliefs = list(priors)
        for channel, readings in enumerate(reports):
            weights = {sensor: reputation.get(sensor, 0.5) for sensor in readings}
            idle = sum(weight for sensor, weight in weights.items() if not readings[sensor])
            # The prior has one vote, so a channel that nobody reported on keeps it.
            beliefs[channel] = (priors[channel] + idle) / (1 + sum(weights.values()))
            for sensor, busy in readings.items():
                agreed = busy == (beliefs[channel] < 0.5)
                reputation[sensor] = weights[sensor] + forgetting * (agreed - weights[sensor])
        if reputation:
            self.context.measure("mean_reputation", sum(reputation.values()) / len(reputation))
        return beliefs, [channel for channel, belief in enumerate(beliefs) if belief >= threshold and reports[channel]]
