"""The environments keep their libraries' contracts, and a learner lives in the same world as a run."""

import gc
import threading
import tracemalloc

import numpy as np
import psutil
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

from crvideo.launch import run
from crvideo.learning import parallel_env, single_env
from crvideo.model.errors import BadInput

SHORT = {"gops": 4}
ALONE = {"gops": 10, "sessions.count": 1}


def follow_verdict(env, observation):
    values = observation[env.parts["path_values"]]
    return [values.argmax() + 1 if values.any() else 0, *observation[env.parts["available"]]]


def play(env, policy=follow_verdict, seed=1):
    """Source 0's observations and rewards, and the summary."""
    (observations, infos), seen, rewards = env.reset(seed=seed), [], []
    while env.agents:
        seen.append(observations["source_0"])
        observations, earned, _, _, infos = env.step({agent: policy(env, observations[agent]) for agent in env.agents})
        rewards.append(earned["source_0"])
    env.close()
    return np.array(seen), np.array(rewards), infos["source_0"]["summary"]


@pytest.mark.filterwarnings("error")
def test_pettingzoos_checks_pass():
    parallel_api_test(parallel_env("small", SHORT), num_cycles=50)
    parallel_seed_test(lambda: parallel_env("small", SHORT), num_cycles=20)


@pytest.mark.filterwarnings("error")
def test_gymnasiums_check_passes():
    check_env(single_env("small", SHORT), skip_render_check=True)


def test_a_lone_learner_that_follows_the_verdicts_gets_what_a_run_gets():
    _, rewards, summary = play(
        parallel_env("small", quick := ALONE | {"control.latency": "50 us", "slot.report_wait": "100 us"})
    )
    plain = run("small", quick, seed=1, processes=1).summary
    assert summary["primary"]["exposure"] == plain["primary"]["exposure"]
    assert summary["delivered_bits"] == pytest.approx(plain["delivered_bits"], rel=0.02)
    assert rewards.sum() > 20


def test_rewards_add_up_to_the_bits_that_arrived():
    _, rewards, summary = play(parallel_env("small", ALONE | {"spectrum.rate": "200 kbps", "topology.loss": 0}))
    assert len(rewards) == 50
    assert rewards.sum() * 200e3 * 0.098 == pytest.approx(summary["delivered_bits"], rel=0.02)


def test_risking_every_channel_exposes_every_primary_user():
    summary = play(parallel_env("small", ALONE), lambda env, observation: [1, 1, 1, 1, 1])[2]
    assert (summary["primary"]["exposure"], summary["primary"]["verdict"]) == (1, "broken")


def test_learners_avoid_interference_as_a_run_does():
    # On this seed, sources that did not wait for each other's choices would have a tenth of their packets jammed.
    env, over = single_env("realistic", {"gops": 2}), False
    seen, _ = env.reset(seed=1)
    while not over:
        seen, _, _, over, info = env.step(follow_verdict(env, seen))
    assert info["summary"]["air"]["jammed_share"] == 0
    warnings = " ".join(info["summary"]["warnings"])
    assert 'a run that sets algorithm.protocol = "per-slot"' in warnings and '"leased"' not in warnings


def test_info_counts_the_tunnels_that_least_chance_drops():
    def every_channel(least_chance):
        env = single_env("small", ALONE | SHORT | {"algorithm.least_chance": least_chance})
        env.reset(seed=1)
        return [env.step([1] * 5)[4] for _ in range(20)]

    filtered, unfiltered = every_channel(0.6), every_channel(0)
    assert [info["tunnels"] + info["below_least_chance"] for info in filtered] == [i["tunnels"] for i in unfiltered]
    assert any(info["below_least_chance"] for info in filtered)
    assert not any(info["below_least_chance"] for info in unfiltered)
    for infos, expected in (filtered, True), (unfiltered, False):
        warnings = " ".join(infos[-1]["summary"]["warnings"])
        assert "exposed beyond the limit" in warnings and ("least_chance" in warnings) == expected


def test_a_learner_that_follows_the_verdicts_gets_no_warning():
    assert play(parallel_env("small", SHORT | {"algorithm.least_chance": 0.6}))[2]["warnings"] == []


def test_loss_and_latency_reach_the_learner():
    env = parallel_env("small", ALONE | {"control.loss": 0.5})
    seen, lossy, _ = play(env)
    heard = seen[:, env.parts["heard"]].ravel() == 1
    assert 0.3 < heard.mean() < 0.7
    assert not seen[~heard][:, env.parts["available"]].any()
    assert seen[~heard][:, env.parts["beliefs"]] == pytest.approx(0.7)
    clean, slow = (play(parallel_env("small", ALONE | {"control.latency": time}))[1] for time in ("1 ms", "5 ms"))
    assert 0 < lossy.sum() < slow.sum() < clean.sum()


@pytest.mark.parametrize("kind", ["crash", "pause"])
def test_a_source_that_is_down_observes_and_earns_nothing(kind):
    fault = {"kind": kind, "target": "source:0", "at": "1 s", "until": "2 s"}
    seen, rewards, _ = play(parallel_env("small", ALONE | {"fault": [fault]}), lambda env, observation: [1] * 5)
    assert seen.any(axis=1).tolist() == [not 10 <= slot < 20 for slot in range(50)]
    assert rewards[10:20].sum() == 0 < rewards[20:].sum()


def test_a_wrong_clock_does_not_blind_a_source():
    fault = {"kind": "skew", "target": "source:0", "skew": "-8 ms"}
    seen, rewards, _ = play(parallel_env("small", ALONE | {"fault": [fault]}))
    assert seen.any(axis=1).all() and rewards.sum() > 20


def test_in_the_single_environment_the_other_sources_run_their_own_algorithm():
    env, over = single_env("small", SHORT), False
    env.reset(seed=1)
    while not over:
        _, reward, _, over, info = env.step([0] * 5)
        assert reward == 0
    assert info["summary"]["delivered_bits"] > 0
    with pytest.raises(BadInput, match="call reset"):
        env.step([0] * 5)


def test_it_runs_over_a_control_radio():
    assert play(parallel_env("small", SHORT | {"control.radio": "802.11a"}))[1].sum() > 0


async def test_it_steps_inside_a_running_event_loop():
    assert play(parallel_env("small", SHORT))[1].sum() > 0


@pytest.mark.parametrize("action", [[4, 0, 0, 0, 0], [1, 2, 0, 0, 0], [1, 0], 1, "left", [0.5] * 5, [np.nan] * 5])
def test_a_wrong_action_is_named_and_costs_no_slot(action):
    env = parallel_env("small", SHORT)
    env.reset()
    with pytest.raises(BadInput, match=r"source_1: .* is not an action; give a path from 1 to 3"):
        env.step({"source_1": action})
    assert env.step({})[4]["source_0"]["slot"] == 1


def test_a_cell_is_refused():
    with pytest.raises(BadInput, match="multi-hop"):
        parallel_env("multicast")


@pytest.mark.slow
def test_200_resets_leak_nothing():
    env, process = parallel_env("small", SHORT), psutil.Process()

    def after(resets):
        for _ in range(resets):
            env.reset(seed=1)
            env.step({"source_0": [1] * 5})
        gc.collect()
        return threading.active_count(), process.num_fds(), tracemalloc.get_traced_memory()[0]

    threads, descriptors, _ = after(150)
    tracemalloc.start()
    try:
        warm, later = after(5), after(45)
    finally:
        tracemalloc.stop()
    assert later[0] <= threads and later[1] <= descriptors
    assert later[2] - warm[2] < 100_000


def test_an_episode_in_a_field_meets_the_same_transmitters_as_a_run(emulate):
    settings = {"gops": 2, "field": {"size": [90, 90], "mobility": "waypoint"}, "primary": [{"position": [0, 0]}]}
    env = parallel_env("small", settings)
    observations, infos = env.reset(seed=1)
    while env.agents:
        actions = {
            agent: [seen[env.parts["path_values"]].argmax() + 1, *seen[env.parts["available"]]]
            for agent, seen in observations.items()
        }
        observations, _, _, _, infos = env.step(actions)
    summary = next(iter(infos.values()))["summary"]
    assert summary["delivered_bits"] > 0
    busy = emulate("small", settings)["primary.transmitters.0.busy_channel_slots"]
    assert summary["primary"]["transmitters"]["0"]["busy_channel_slots"] == busy > 0
