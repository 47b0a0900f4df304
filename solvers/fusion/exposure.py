"""A multi-hop band's exposure in closed form, when every report arrives."""

from collections.abc import Sequence
from statistics import fmean

from ...model.sensing.access import AccessRule, admission, score_chances, weighted_admission
from ...model.sensing.beliefs import Detector
from ...model.world import MultihopWorld
from .rules import BAYES, FUSION_RULES, Vote


def expected_exposure(world: MultihopWorld, band: int) -> float | None:
    """None under `trust` or a user's rule, and with lies or jams. `least_chance` can only lower it."""
    if world.lies or world.jams:
        return None
    rule, vote = world.access_rules[band], FUSION_RULES.get(world.fusion_rule)
    if world.fusion_rule == BAYES and not world.node_detectors:
        return admission(world.reporters[band], world.detectors[band % world.spectrum.channels], rule).exposure
    # The sensors that take turns at reporting come round again after as many slots as there are of them.
    sensors = world.sensed_band.count(band)
    slots = range(sensors if world.reporters[band] < sensors else 1)
    turns = [sorted(world.report_schedule.reporting(band, slot)) for slot in slots]
    detectors = [tuple(world.detector_of_node[node] for node in turn) for turn in turns]
    if world.fusion_rule == BAYES:
        return fmean(weighted_admission(turn, rule).exposure for turn in detectors)
    if vote and issubclass(vote, Vote):
        return fmean(_of_vote(turn, max(vote.idle_reports_needed(len(turn)), 1), rule) for turn in detectors)
    return None


def _of_vote(detectors: Sequence[Detector], needed: int, rule: AccessRule) -> float:
    equal = [1] * len(detectors)
    if_busy = sum(score_chances(equal, [one.miss for one in detectors])[needed:])
    if_idle = sum(score_chances(equal, [1 - one.false_alarm for one in detectors])[needed:])
    return rule.if_busy * if_busy + rule.if_idle * if_idle
