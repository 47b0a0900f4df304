"""What a summary says about a run that may mislead."""

import pytest

from crvideo.configs.loading import load
from crvideo.launch.run_warnings import notes_and_warnings
from crvideo.launch.setup.preparation import prepare

CELL = {"slot.gop": "100 ms", "spectrum.channels": 3}


@pytest.mark.parametrize(
    ("scenario", "settings", "cause", "advised_change"),
    [
        ("small", {"slot.retry": "10 us"}, "gave up every claim", {"slot.retry": "auto"}),
        ("small", {"spectrum.utilization": 1}, "every channel busy", {"spectrum.utilization": 0.3}),
        ("small", {"spectrum.collision_limit": 0}, "limit of 0", {"spectrum.collision_limit": 0.2}),
        ("small", {"control.loss": 1}, "verdicts in time", {"control.loss": 0}),
        ("small", {"control.latency": "40 ms", "gops": 4}, "takes the whole slot", {"slot.duration": "500 ms"}),
        ("small", {"spectrum.channels": 1}, "up to 2 channels", {"spectrum.channels": 4}),
        ("small", {"algorithm.least_chance": 1}, "usable channel", {"algorithm.least_chance": 0.1}),
        ("small", {"algorithm.step_cost": "10 ms"}, "scheduling", {"algorithm.step_cost": 0}),
        ("small", {"spectrum.rate": "1 b/s"}, "less than one bit", {"spectrum.rate": "1 Mb/s"}),
        (
            "small",
            {"spectrum.mean_idle": "200 us", "spectrum.collision_limit": 1},
            "collided",
            {"spectrum.mean_idle": "1 s"},
        ),
        ("small", {"topology.interference": 3, "sessions.hops": [3, 4]}, "jammed", {"topology.interference": 0}),
        ("multicast", CELL | {"control.loss": 1}, "did not hear", {"control.loss": 0}),
    ],
)
def test_a_run_without_bits_says_why_and_its_advice_works(emulate, scenario, settings, cause, advised_change):
    stuck, mended = (emulate(scenario, {"gops": 1} | settings | change) for change in ({}, advised_change))
    assert stuck["delivered_bits"] == 0 < mended["delivered_bits"]
    warning = stuck["warnings"][-1]
    assert warning.startswith("no bits were delivered") and cause in warning
    assert all(key in warning for key in advised_change)
    assert "no bits" not in str(mended["warnings"])


def test_a_run_without_bits_names_its_faults(emulate):
    assert "faults (jam)" in emulate("small", {"gops": 1, "fault": [{"kind": "jam"}]})["warnings"][-1]


def test_a_fault_on_messages_that_nobody_had_to_send_is_named(emulate):
    fault = {"kind": "loss", "loss": 1, "messages": ["ask"]}
    assert "no effect on `ask` messages" in emulate("small", {"gops": 1, "fault": [fault]})["warnings"][0]
    # Once verdicts are lost, the sources ask for them.
    both = [fault, fault | {"messages": ["verdict"], "until": "100 ms"}]
    assert emulate("small", {"gops": 1, "fault": both})["warnings"] == []


@pytest.mark.parametrize(
    ("contested", "saturated", "words"),
    [(0.02, 0.1, ["hardly contend"]), (0.9, 0.75, ["mostly saturate"]), (0.9, 0.1, []), (None, None, [])],
)
def test_little_contention_and_much_saturation_get_a_note(emulate, contested, saturated, words):
    results = emulate("small", {"gops": 1}).summary | {"saturated_share": saturated}
    results["selection"]["contested_share"] = contested
    notes = notes_and_warnings(prepare(load("small")), results)["notes"]
    assert len(notes) == len(words) and all(word in note for word, note in zip(words, notes))


def test_a_learners_results_need_no_selection(emulate):
    results = emulate("small", {"gops": 1, "topology.loss": 1}).summary
    del results["selection"]
    assert "no bits" in notes_and_warnings(prepare(load("small")), results)["warnings"][0]


@pytest.mark.parametrize("fusion", ["head", "local"])
def test_no_phase_of_the_budget_is_negative(emulate, fusion):
    done = emulate("small", {"gops": 1, "sensing.time": "1 ms", "slot.report_wait": 0, "sensing.fusion": fusion})
    assert min(done["budget"].values()) == done["budget.reports_s"] == 0
    assert sum(done["budget"].values()) == pytest.approx(0.1)
    assert "no sensing report can arrive" in done["warnings"][0]


def test_least_chance_is_said_to_bind_only_where_the_limit_does_not(emulate):
    settings = {"gops": 6, "algorithm.least_chance": 0.8, "spectrum.rate": "200 kb/s"}
    tight, loose, none = (emulate("small", settings | {"spectrum.collision_limit": limit}) for limit in (0.005, 0.5, 1))
    assert tight["delivered_bits"] < 0.7 * loose["delivered_bits"]
    assert loose["delivered_bits"] == none["delivered_bits"]
    assert ["binds before" in str(done["warnings"]) for done in (tight, loose, none)] == [False, True, True]
    assert loose["primary.exposure"] < 0.25 and loose["primary.expected_exposure"] is None
    assert "binds before" in prepare(load("realistic")).notes[-1]
