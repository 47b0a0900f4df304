"""A multi-hop band's exposure in closed form, when every report arrives."""

import math
from collections.abc import Sequence
from statistics import fmean

from ...model.sensing.access import AccessRule, Admission, admission, score_chances, weighted_admission
from ...model.sensing.beliefs import Detector
from .plan import SensingPlan
from .rules import BAYES, FUSION_RULES, TRUST, Vote

_MOST_SENSORS = 200  # more would take quadratic time, and hardly make a channel's state any surer


def expected_exposure(plan: SensingPlan, band: int, true_detectors: Sequence[Detector]) -> float | None:
    """Return the exposure when the plan's rule meets nodes with these error rates, or None without a closed form.

    That is under `trust` or a user's rule, and with `least_chance`, which withholds channels
    by beliefs that depend on all earlier slots.
    """
    if plan.least_chance:
        return None
    rule, vote = plan.access_rules[band], FUSION_RULES.get(plan.fusion_rule)
    if plan.fusion_rule == BAYES and not plan.node_detectors:
        reports, assumed = plan.reporters[band], plan.detectors[band % plan.spectrum.channels]
        true = [true_detectors[node] for node in plan.report_schedule.reporting(band, 0)]
        return _of_admission(admission(reports, assumed, rule), [assumed] * reports, true, rule)
    # The sensors that take turns at reporting come round again after as many slots as there are of them.
    sensors = plan.sensed_band.count(band)
    slots = range(sensors if plan.reporters[band] < sensors else 1)
    turns = [sorted(plan.report_schedule.reporting(band, slot)) for slot in slots]
    true_by_turn = [[true_detectors[node] for node in turn] for turn in turns]
    if plan.fusion_rule == BAYES:
        assumed_by_turn = [[plan.detector_of_node[node] for node in turn] for turn in turns]
        return fmean(
            _of_admission(weighted_admission(tuple(assumed), rule), assumed, true, rule)
            for assumed, true in zip(assumed_by_turn, true_by_turn)
        )
    if vote and issubclass(vote, Vote):
        return fmean(_of_vote(turn, max(vote.idle_reports_needed(len(turn)), 1), rule) for turn in true_by_turn)
    return None


def least_chance_binds_first(plan: SensingPlan, band: int) -> bool:
    """Return whether `least_chance` alone keeps a band within its collision limit, so that the limit adds nothing.

    This is judged from one slot's reports, with the band's long-run idle share as the prior.
    """
    if not plan.least_chance or plan.fusion_rule not in (BAYES, TRUST):
        return False
    rule, busy = plan.access_rules[band], plan.spectrum.models[band].utilization
    sensors = sorted(plan.report_schedule.reporting(band, 0))[:_MOST_SENSORS]
    detectors = tuple(plan.detector_of_node[node] for node in sensors)
    weights = weighted_admission(detectors, rule).weights if plan.node_detectors else [1] * len(detectors)
    outcomes = list(zip(*_score_chances_by_state(weights, detectors)))
    likely = [
        (if_busy, if_idle)
        for if_busy, if_idle in outcomes
        if (1 - busy) * if_idle >= plan.least_chance * ((1 - busy) * if_idle + busy * if_busy)
    ]
    exposure = sum(rule.if_busy * if_busy + rule.if_idle * if_idle for if_busy, if_idle in likely)
    return len(likely) < len(outcomes) and exposure < rule.limit


def _score_chances_by_state(weights: Sequence[int], detectors: Sequence[Detector]) -> tuple[list[float], list[float]]:
    """Return the chance of each score on a busy channel, and on an idle one."""
    return (
        score_chances(weights, [one.miss for one in detectors]),
        score_chances(weights, [1 - one.false_alarm for one in detectors]),
    )


def _of_admission(admitted: Admission, assumed: list[Detector], true: list[Detector], rule: AccessRule) -> float:
    if true == assumed:
        return admitted.exposure
    outcomes = zip(admitted.chances, *_score_chances_by_state(admitted.weights, true))
    return math.fsum(chance * (rule.if_busy * busy + rule.if_idle * idle) for chance, busy, idle in outcomes)


def _of_vote(detectors: Sequence[Detector], needed: int, rule: AccessRule) -> float:
    if_busy, if_idle = (sum(chances[needed:]) for chances in _score_chances_by_state([1] * len(detectors), detectors))
    return rule.if_busy * if_busy + rule.if_idle * if_idle
