import itertools
import math
import random

import pytest

from crvideo.configs.loading import load
from crvideo.launch.setup.preparation import prepare
from crvideo.model.primary import Markov
from crvideo.model.sensing.beliefs import Detector, Report
from crvideo.solvers.fusion.bayes import Fusion
from crvideo.solvers.fusion.reliability import Reliability, Sensor

STATED = Detector(0.3, 0.2)
BEHAVIOURS = {
    "honest": (lambda busy, draw: busy, STATED),
    "half idle": (lambda busy, draw: busy and draw < 0.5, Detector(0.15, 0.6)),
    "half busy": (lambda busy, draw: busy or draw < 0.5, Detector(0.65, 0.2)),  # never a better miss rate than stated
    "idle": (lambda busy, draw: False, Detector(0.5, 0.5)),
    "opposite": (lambda busy, draw: not busy, Detector(0.5, 0.5)),
}


def learnt(stretches, peers, acknowledged=False):
    """What is made of sensor 0 after each stretch of slots in which it has one behaviour."""
    rng, model, busy = random.Random(1), Markov.of(0.5, 0.5), False
    reliability, detectors = Reliability([model], {n: Sensor(0, STATED) for n in range(1 + peers)}), {}
    for name, slots in stretches:
        for _ in range(slots):
            busy = rng.random() >= model.predict(not busy)
            readings = {n: busy != (rng.random() < (0.2 if busy else 0.3)) for n in range(1 + peers)}
            readings[0] = BEHAVIOURS[name][0](readings[0], rng.random())
            reliability.learn(readings, [(-3 if busy else 3) * acknowledged])
        detectors |= reliability.take_changes()
        yield detectors[0].false_alarm, detectors[0].miss


@pytest.mark.parametrize("name", BEHAVIOURS)
def test_peers_reveal_a_sensors_real_error_rates(name):
    expected = BEHAVIOURS[name][1]
    assert next(learnt([(name, 600)], peers=5)) == pytest.approx((expected.false_alarm, expected.miss), abs=0.1)


def test_only_acknowledgements_reveal_a_lone_sensor_that_says_the_opposite():
    assert next(learnt([("opposite", 300)], peers=0))[1] < 0.4
    assert next(learnt([("opposite", 300)], peers=0, acknowledged=True)) == (0.5, 0.5)


def test_an_honest_minority_is_told_from_a_majority_that_says_the_opposite():
    for seed in range(6):
        rng, model, busy = random.Random(seed), Markov.of(0.7, 0.3), False
        reliability = Reliability([model], {n: Sensor(0, STATED) for n in range(6)})
        for _ in range(400):
            busy = rng.random() >= model.predict(not busy)
            reliability.learn({n: (busy != (rng.random() < (0.2 if busy else 0.3))) != (n < 4) for n in range(6)}, [0])
        assert [n for n, rates in reliability.take_changes().items() if rates == Detector(0.5, 0.5)] == [0, 1, 2, 3]


def test_a_reputation_is_lost_and_won_back():
    before, during, after = learnt([("honest", 1000), ("idle", 50), ("honest", 150)], peers=5)
    assert during == (0.5, 0.5)
    assert before == pytest.approx((0.3, 0.2), abs=0.05) == after


@pytest.mark.parametrize(("loss", "alone", "keeps"), [(0, True, False), (0, False, True), (0.1, False, True)])
def test_two_verdicts_keep_the_limit_together_however_the_reports_are_split(loss, alone, keeps):
    """Every reading of a busy channel's four sensors, for every set of them that each of two heads could hear."""
    settings = {"spectrum.channels": 1, "topology.nodes": 4, "sessions": {"count": 1, "hops": [1, 3]}}
    settings |= {"spectrum.access": "threshold", "control.loss": loss, "algorithm.recovery": True}
    plan = prepare(load("small", settings)).protocol.sensing
    outcomes = list(itertools.product([False, True], repeat=4))

    def frees(heard, readings):
        fusion = Fusion(plan, 0)
        for sensor in itertools.compress(range(4), heard):
            fusion.beliefs.add(sensor, Report(0, 0, readings[sensor]))
        return fusion.verdict(0, alone).available

    freed = [{readings for readings in outcomes if frees(heard, readings)} for heard in outcomes]
    worst = max(
        sum(math.prod(0.8 if busy else 0.2 for busy in readings) for readings in one | other)
        for one, other in itertools.combinations(freed, 2)
    )
    assert worst > 0.02
    assert (worst <= 0.2 + 1e-9) == keeps
