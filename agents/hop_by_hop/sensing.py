"""Fusing sensing reports: at a node from its neighbours, and at a source from all that its path's nodes have heard."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ...model.sensing.access import weighted_admission
from ...model.sensing.beliefs import Beliefs, Report, WeightedBeliefs
from ...solvers.fusion.plan import SensingPlan
from ...solvers.fusion.verdict import Verdict

# A node vetoes a channel if the reports around it are this much likelier when the channel is busy than when it is idle.
_VETO_LOG_ODDS = math.log(20)


def vetoed_channels(plan: SensingPlan, network: int, readings: Mapping[int, bool]) -> int:
    """Return, as bits, the channels that a node's neighbourhood finds busy whatever sensors further away may say."""
    channels, log_odds = plan.spectrum.channels, Counter[int]()
    for sensor, busy in sorted(readings.items()):
        if (band := plan.sensed_band[sensor]) // channels == network:
            if_idle, if_busy = plan.detector_of_node[sensor].log_likelihoods[busy]
            log_odds[band % channels] += if_busy - if_idle  # pyright: ignore[reportArgumentType]
    # A sum that is not a number comes from two perfect sensors that disagree.
    return sum(1 << channel for channel, odds in log_odds.items() if not odds <= _VETO_LOG_ODDS)


class Readings(NamedTuple):
    idle: Collection[int]  # the sensors that read their channel idle
    busy: Collection[int]


class Admissions:
    """Each band's access rule for the reports of all its sensors. A band's score sums the weights of the idle ones."""

    def __init__(self, plan: SensingPlan) -> None:
        self.weights = [0] * len(plan.sensed_band)  # of each sensor
        self.chances: list[Sequence[float]] = []  # for each band, of being declared available at each score
        sensors: list[list[int]] = [[] for _ in plan.access_rules]
        for sensor, band in enumerate(plan.sensed_band):
            sensors[band].append(sensor)
        for own, rule in zip(sensors, plan.access_rules):
            admission = weighted_admission(tuple(plan.detector_of_node[sensor] for sensor in own), rule)
            self.chances.append(admission.chances)
            for sensor, weight in zip(own, admission.weights):
                self.weights[sensor] = weight


class PathFusion:
    """A source's verdicts, from the few sensors near its path.

    The access rule takes each sensor that was not heard for busy. A source then frees only channels that a verdict on
    all of the reports would free, so all sources keep the collision limit together, whatever was lost. Beliefs rest
    only on what was heard.
    """

    def __init__(self, plan: SensingPlan, admissions: Admissions) -> None:
        self._plan, self._admissions = plan, admissions
        self._beliefs: dict[int, Beliefs] = {}  # by primary network

    def verdicts(self, slot: int, networks: Iterable[int], readings: Readings) -> dict[int, Verdict]:
        return {network: self._verdict(slot, network, readings) for network in networks}

    def _verdict(self, slot: int, network: int, readings: Readings) -> Verdict:
        plan, channels = self._plan, self._plan.spectrum.channels
        first_band, scores = network * channels, [0] * channels
        if network not in self._beliefs:
            self._beliefs[network] = WeightedBeliefs(
                plan.spectrum.models_of(network), first_band, plan.detector_of_node
            )
        beliefs = self._beliefs[network]
        for busy, sensors in enumerate(readings):
            for sensor in sensors:
                if 0 <= (channel := plan.sensed_band[sensor] - first_band) < channels:
                    beliefs.add(sensor, Report(slot, first_band + channel, bool(busy)))
                    scores[channel] += 0 if busy else self._admissions.weights[sensor]
        idle, coins = tuple(beliefs.idle(slot)), plan.coins.uniforms(channels, slot, network)
        available = sum(
            1 << channel
            for channel, score in enumerate(scores)
            if coins[channel] < self._admissions.chances[first_band + channel][score]
            and idle[channel] >= plan.least_chance
        )
        return Verdict(slot, network, available, idle)
