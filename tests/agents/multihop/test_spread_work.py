"""What agents do early or late in real time, tried on the virtual clock so that the host has no say."""

from collections import Counter
from dataclasses import replace

import pytest

from crvideo.agents.multihop.source.forecast import Forecast
from crvideo.agents.radio import Radio
from crvideo.configs.loading import load
from crvideo.launch.deployment import Deployment, RunOptions
from crvideo.launch.setup.preparation import prepare

SETTINGS = {"gops": 1, "topology.paths": 3}
CRASH = {"fault": [{"kind": "crash", "target": "30% of nodes", "at": "39 ms", "until": "130 ms"}]}


@pytest.fixture
def spread(monkeypatch):
    def spread():
        plan = Deployment.plan

        def spread_plan(deployment, slowdown):
            made = plan(deployment, slowdown)
            return replace(made, world=replace(made.world, timing=replace(made.world.timing, spread=True)))

        monkeypatch.setattr(Deployment, "plan", spread_plan)

    return spread


@pytest.mark.parametrize("change", [{}, CRASH, {"sensing.fusion": "local"}], ids=["plain", "crash", "local"])
def test_it_changes_no_verdict_and_no_message_count(emulate, spread, change):
    plain = emulate("realistic", SETTINGS | change)
    spread()
    done = emulate("realistic", SETTINGS | change)
    assert done.table("slots").exposed.equals(plain.table("slots").exposed)
    assert done["messages.sent_by_kind"]["report"] == plain["messages.sent_by_kind"]["report"]
    assert done["delivered_bits"] == pytest.approx(plain["delivered_bits"], rel=0.02)
    assert done["delivered_bits"] > 0


def test_few_agents_work_at_any_one_moment_and_forecasts_come_to_the_same(emulate, spread, monkeypatch):
    sense, sample, sensed, sampled, forecasts = Radio.sense_ahead, Forecast.sample, Counter(), Counter(), {}

    def note_sensing(radio, *arguments):
        sensed[radio._port.true_now] += 1
        return sense(radio, *arguments)

    def note_sample(forecast, paths):
        sampled[forecast._candidates._port.true_now] += len(paths)
        sample(forecast, paths)
        forecasts[forecast._candidates.session] = forecast.packets

    monkeypatch.setattr(Radio, "sense_ahead", note_sensing)
    monkeypatch.setattr(Forecast, "sample", note_sample)
    emulate("realistic", SETTINGS)
    plain, samples = dict(forecasts), sampled.total()
    assert not sensed
    sampled.clear()
    spread()
    emulate("realistic", SETTINGS)
    assert (sensed.pop(0), sensed.total(), max(sensed.values())) == (173, 9 * 173, 16)
    assert (len(sampled), sampled.total(), forecasts) == (samples, samples, plain)


@pytest.mark.parametrize(
    ("slowdown", "kind", "expected"), [(None, "crash", False), (5, "crash", True), (5, "kill", False)]
)
def test_only_on_the_wall_clock_and_never_before_a_kill(slowdown, kind, expected):
    setup = prepare(load("small", {"fault": [{"kind": kind, "target": "source:0"}]}))
    options = RunOptions(2, "wall" if slowdown else "virtual", slowdown)
    assert Deployment(setup, options).plan(slowdown).world.timing.spread is expected
