"""Learning how far each sensor can be trusted, from its peers and from acknowledgements.

A sensor is taken to behave in one of a few ways: honestly, or with one kind of lie at one of four chances. Bayes' rule
weighs these against what everyone else says of its channel, and the weights give the sensor's real error rates.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.primary import Markov
from ...model.sensing.access import AccessWindow
from ...model.sensing.beliefs import Detector

# Of the collision limit. The rest is kept back for lies that are too new or too rare to have shown.
USED_SHARE = 0.95

_LIE_CHANCES = (0.25, 0.5, 0.75, 1.0)
# Behaviours are honesty, then lies of idle, busy and opposite. Each looks like this one if idle and busy are exchanged.
_MIRRORED = [12, *range(1, 9), 11, 10, 9, 0]
_MIRROR_LEAD = 5.0  # log odds
_HONEST_AT_FIRST = 0.9
_CHANGE = 0.002  # the chance in each slot that a sensor starts afresh, so that no reputation is final
_SUSPECT_BELOW = 0.01  # the belief that a sensor is honest
# Error rates move in these steps, so that an access rule worked out for them can be used again.
_STEP = 0.04
_NEARLY_NEVER = 1e-3
_USELESS = Detector(0.5, 0.5)
# A tunnel also fails for reasons that its source cannot know, such as interference.
_LEAST_EXCUSE = 0.05


class Sensor(NamedTuple):
    channel: int
    stated: Detector


def delivery_evidence(window: AccessWindow) -> float:
    """The log odds that a delivery adds to a channel's having been idle. A primary user may have left in between."""
    return -math.log(min(max(2 * window.clear_share(0), _NEARLY_NEVER), 1))


def failure_evidence(excuse: float) -> float:
    """The same for a failure, which had this chance even on an idle channel."""
    return math.log(max(excuse, _LEAST_EXCUSE))


def _behaviours(says_idle: float) -> list[float]:
    """The chance of reporting idle under each behaviour, from that of an honest sensor."""
    lies = (1.0, 0.0, 1 - says_idle)
    return [says_idle, *(says_idle + chance * (lie - says_idle) for lie in lies for chance in _LIE_CHANCES)]


class Reliability:
    def __init__(self, models: Sequence[Markov], sensors: Mapping[int, Sensor]) -> None:
        self._sensors, self._rows = list(sensors.items()), {sensor: row for row, sensor in enumerate(sensors)}
        self._channels = np.array([sensor.channel for sensor in sensors.values()], dtype=int)
        honest = [[1 - one.stated.false_alarm, one.stated.miss] for one in sensors.values()]
        says_idle = np.array([[_behaviours(chances[busy]) for chances in honest] for busy in (0, 1)])
        self._says_idle = says_idle.clip(_NEARLY_NEVER, 1 - _NEARLY_NEVER)  # [channel is busy][sensor][behaviour]
        lies = says_idle.shape[2] - 1
        self._first_weights = np.array([_HONEST_AT_FIRST, *[(1 - _HONEST_AT_FIRST) / lies] * lies])
        self._weights = np.tile(self._first_weights, (len(sensors), 1))
        self._idle = np.array([1 - model.utilization for model in models])
        self._mirror_idle, self._mirror_lead = self._idle, np.zeros(len(models))
        self._stay, self._become = np.array([(model.stay_idle, model.become_idle) for model in models]).T
        self._steps = np.full((2, len(sensors)), np.inf)
        self._suspected = np.zeros(len(sensors), dtype=bool)

    def learn(self, readings: Mapping[int, bool], evidence: Sequence[float]) -> None:
        """Take the next slot: whether each sensor said busy, and the log odds of idle that came from elsewhere."""
        prior = self._predict(self._idle)
        rows = np.array([self._rows[sensor] for sensor in readings], dtype=int)
        channels, weights, says_idle = self._channels[rows], self._weights[rows], self._says_idle[:, rows]
        busy = np.array(list(readings.values()), dtype=bool)[:, None]
        likelihoods = np.where(busy, 1 - says_idle, says_idle)
        if_idle, if_busy = (likelihoods * weights).sum(axis=2)
        own = np.log(if_idle / if_busy)
        said = np.bincount(channels, own, len(prior))
        odds = np.log(prior / (1 - prior)) + evidence + said
        # A sensor must not be its own witness.
        by_others = _chance(odds[channels] - own)[:, None]
        weights *= by_others * likelihoods[0] + (1 - by_others) * likelihoods[1]
        self._weights[rows] = (1 - _CHANGE) * weights / weights.sum(axis=1)[:, None] + _CHANGE * self._first_weights
        self._idle = _chance(odds)
        self._try_mirror(prior, np.asarray(evidence), said)

    def _predict(self, idle: np.ndarray) -> np.ndarray:
        return (self._become + (self._stay - self._become) * idle).clip(1e-9, 1 - 1e-9)

    def _try_mirror(self, prior: np.ndarray, evidence: np.ndarray, said: np.ndarray) -> None:
        """Where most of a channel's sensors say the opposite, it is the honest ones that look like liars.

        Only the channel's statistics and acknowledgements can tell. So wherever sensors are in two camps, a CUSUM test
        asks whether those fit better with the camps exchanged.
        """
        split = np.bincount(self._channels, self._weights[:, -2:].sum(axis=1) > 0.5, len(prior)) > 0
        if not split.any():
            self._mirror_idle, self._mirror_lead = self._idle, np.zeros(len(prior))
            return
        fits = []
        for idle, sign in ((prior, 1), (self._predict(self._mirror_idle), -1)):
            if_idle, if_busy = np.log(idle) + evidence + sign * said / 2, np.log1p(-idle) - sign * said / 2
            fits.append(np.logaddexp(if_idle, if_busy))
            self._mirror_idle = _chance(if_idle - if_busy)
        self._mirror_lead = split * (self._mirror_lead + fits[1] - fits[0]).clip(0)
        if (wrong := self._mirror_lead > _MIRROR_LEAD).any():
            rows = wrong[self._channels]
            self._weights[rows] = self._weights[rows][:, _MIRRORED]
            self._idle, self._mirror_lead[wrong] = np.where(wrong, self._mirror_idle, self._idle), 0

    def take_changes(self) -> dict[int, Detector]:
        """The error rates of the sensors for which they have moved."""
        steps = ((self._says_idle * self._weights).sum(axis=2) - self._says_idle[:, :, 0]) / _STEP
        # A miss rate is rounded up, and is never taken for better than stated: lost tones can make it look so.
        steps = np.array([steps[0].round(), np.ceil(steps[1] - 0.1).clip(0)])
        changed, self._steps = np.flatnonzero((steps != self._steps).any(axis=0)), steps
        return {self._sensors[row][0]: self._detector(row) for row in changed.tolist()}

    def _detector(self, row: int) -> Detector:
        stated, (if_idle, if_busy) = self._sensors[row][1].stated, (_STEP * self._steps[:, row]).tolist()
        false_alarm = max(stated.false_alarm - if_idle, min(stated.false_alarm, _NEARLY_NEVER))
        # One that says the opposite is not read backwards, since it could stop at any moment.
        return Detector(false_alarm, stated.miss + if_busy) if false_alarm + stated.miss + if_busy < 1 else _USELESS

    def take_suspects(self) -> list[int]:
        before, self._suspected = self._suspected, self._weights[:, 0] < _SUSPECT_BELOW
        return [self._sensors[row][0] for row in np.flatnonzero(self._suspected & ~before)]


def _chance(log_odds: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)
