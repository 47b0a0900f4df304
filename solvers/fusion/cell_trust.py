"""Trust in a cell, where the base station's own sensors have no peers and only acknowledgements to be judged by."""

from collections.abc import Mapping, Sequence

from ...model.primary import Markov
from ...model.sensing.access import AccessWindow
from ...model.sensing.beliefs import Detector
from .reliability import USED_SHARE, Reliability, Sensor, delivery_evidence, failure_evidence
from .rules import Reports


class CellTrust:
    USED_SHARE = USED_SHARE

    def __init__(
        self, models: Sequence[Markov], detectors: Sequence[Detector], windows: Sequence[AccessWindow]
    ) -> None:
        self._detectors, self._windows = list(detectors), windows
        self._reliability = Reliability(models, {at: Sensor(at, stated) for at, stated in enumerate(detectors)})
        self._readings: dict[int, bool] = {}
        self._evidence = [0.0] * len(models)

    def witness(self, acknowledged: Mapping[int, bool]) -> None:
        """Whether each of the last slot's tiles was acknowledged, by channel."""
        for channel, arrived in acknowledged.items():
            self._evidence[channel] = delivery_evidence(self._windows[channel]) if arrived else failure_evidence(0)

    def detectors_for(self, reports: Reports) -> list[Detector]:
        """The error rates to read a new slot's reports by."""
        self._reliability.learn(self._readings, self._evidence)
        self._readings = {sensor: busy for readings in reports for sensor, busy in readings.items()}
        self._evidence = [0.0] * len(reports)
        for sensor, detector in self._reliability.take_changes().items():
            self._detectors[sensor] = detector
        return self._detectors

    def has_new_suspects(self) -> bool:
        return bool(self._reliability.take_suspects())
