"""Seeds, copies, vector environments and last observations behave as the learning libraries expect."""

import copy
import gc
import json
import pickle
import shutil

import gymnasium
import numpy as np
import pytest

from crvideo.learning import parallel_env, single_env
from crvideo.model.errors import BadInput, RunFailed

ONE_GOP = {"gops": 1}  # five slots
ACTION = [1, 1, 1, 0, 1]
BOTH_KINDS = pytest.mark.parametrize("make", [single_env, parallel_env])
COPIERS = pytest.mark.parametrize("copier", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
SCHEDULER = """
from crvideo.solvers import Scheduler

class Own(Scheduler):
    def schedule(self, links):
        return {}
"""


def step(env):
    """The first source's observation as a list, its reward, whether the episode is over, and its info."""
    if isinstance(env, gymnasium.Env):
        seen, reward, _, over, info = env.step(ACTION)
    else:
        seen, reward, _, over, info = (part["source_0"] for part in env.step(dict.fromkeys(env.agents, ACTION)))
    return seen.tolist(), reward, over, info


def finish(env):
    steps = [step(env)]
    while not steps[-1][2]:
        steps.append(step(env))
    return steps


def episode(env, seed=None):
    env.reset(seed=seed)
    return finish(env)


def seeds(env, count=2, first=None):
    return [episode(env, None if number else first)[-1][3]["summary"]["seed"] for number in range(count)]


@BOTH_KINDS
def test_unseeded_environments_differ_and_say_which_seed_repeats_them(make):
    one, other = (episode(make("small", ONE_GOP)) for _ in range(2))
    assert one != other
    assert episode(make("small", ONE_GOP), one[-1][3]["summary"]["seed"]) == one


@BOTH_KINDS
def test_a_seed_repeats_wherever_it_was_given(make):
    expected = [1, np.random.default_rng(1).integers(2**31)]
    assert seeds(make("small", ONE_GOP), first=1) == expected
    assert seeds(make("small", ONE_GOP | {"seed": 1})) == expected
    assert seeds(make({"extends": "small", "seed": 1}, ONE_GOP)) == expected
    assert seeds(make("small", ONE_GOP | {"seed": 5}), first=np.int64(1)) == expected


@BOTH_KINDS
def test_a_generator_that_the_user_sets_decides_the_episodes(make):
    env = make("small", ONE_GOP | {"seed": 1})
    env.np_random, twin = np.random.default_rng(7), np.random.default_rng(7)
    assert seeds(env) == [twin.integers(2**31), twin.integers(2**31)]


def test_a_drawn_seed_whose_network_has_no_room_is_passed_over():
    env = single_env("small", ONE_GOP | {"topology.seed": None, "sessions.hops": [3, 3], "sessions.count": 1})
    draws = np.random.default_rng(0)
    for _ in range(50):
        before = copy.deepcopy(draws)
        try:
            env.reset(seed=(refused := int(draws.integers(2**31))))
        except BadInput:
            break
    else:
        pytest.fail("every network had room")
    env.np_random = before
    assert seeds(env, 1) != [refused]


def test_a_negative_seed_is_refused():
    with pytest.raises(BadInput, match="seed: -1 is not allowed"):
        single_env("small").reset(seed=-1)


@BOTH_KINDS
@COPIERS
def test_a_copy_goes_on_from_the_same_slot_and_outlives_its_original(make, copier, caplog):
    env = make("small", ONE_GOP | {"control.loss": 0.2})
    env.reset(seed=3)
    step(env), step(env)
    twin = copier(env)
    expected = finish(env), episode(env)
    del env
    gc.collect()
    assert (finish(twin), episode(twin)) == expected
    del twin
    gc.collect()
    assert not caplog.records


@BOTH_KINDS
@COPIERS
def test_unseeded_copies_differ_even_after_a_reset(make, copier):
    env = make("small", ONE_GOP)
    before = copier(env)
    env.reset()
    assert len({seeds(one, 1)[0] for one in (before, copier(env), copier(env), env)}) == 4


def test_a_copy_that_cannot_repeat_the_episode_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TUNNELS", "1")
    tunnel = "[[hop % 2 for hop in range(len(links))]] * int(__import__('os').environ['TUNNELS'])"
    (tmp_path / "own.py").write_text(SCHEDULER.format(f"{tunnel} if all({{0, 1}} <= set(l) for l in links) else []"))
    env = single_env("small", {"algorithm.scheduling": "own:Own", "sessions.count": 1, "spectrum.utilization": 0.05})
    env.reset(seed=1)
    assert sum(step(env)[1] for _ in range(3)) > 0
    monkeypatch.setenv("TUNNELS", "0")
    with pytest.raises(RunFailed, match="cannot go on with its original's episode"):
        step(copy.deepcopy(env))


def test_an_environment_keeps_its_scenario_and_the_files_that_it_names(tmp_path, monkeypatch):
    (folder := tmp_path / "inputs").mkdir()
    monkeypatch.chdir(folder)
    files = {
        "links.csv": "source,target\na,b\nb,c\nc,d\nd,a\n",
        "busy.csv": "0,0,1,0\n0,1,0,0\n1,0,0,0\n0,0,0,1\n",
        "curve.csv": "rate_kbps,psnr_db\n100,30\n4000,40\n",
        "own.toml": 'extends = "small"\ngops = 1\n[topology]\nfile = "links.csv"\n[spectrum]\ntrace = "busy.csv"\n'
        '[sessions]\ncount = 1\nvideo = "own"\n[videos.own]\nfile = "curve.csv"\n',
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    overrides = {"control.loss": 0.1}
    env = single_env("own.toml", overrides)
    expected = episode(env, 1)
    overrides["control.loss"] = 1
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(folder)
    assert episode(env, 1) == episode(pickle.loads(pickle.dumps(env)), 1) == expected


def test_an_edited_algorithm_is_refused_and_never_mixed_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(SCHEDULER.format("[]"))
    env = single_env("small", {"algorithm.scheduling": "own:Own"})
    monkeypatch.chdir(tmp_path.parent)
    env.reset()
    (tmp_path / "own.py").write_text(SCHEDULER.format("list()"))
    with pytest.raises(RunFailed, match="own:Own has changed since this environment was made"):
        env.reset()


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_a_vector_environment_returns_every_copys_summary(mode):
    # The hard case is a key that holds a whole number in the first copy and None in the second.
    env, found = single_env("small", {"gops": 3}), {}
    for seed in range(1, 30):
        summary = episode(env, seed)[-1][3]["summary"]
        found[summary["primary"]["gops_to_settle"] is None] = json.loads(json.dumps(summary))
        if len(found) == 2:
            break
    alone = found[False], found[True]
    counts = [summary["primary"]["gops_to_settle"] for summary in alone]
    envs = gymnasium.make_vec("crvideo/FirstSource-v0", 2, mode, scenario="small", overrides={"gops": 3})
    envs.reset(seed=[summary["seed"] for summary in alone])
    for _ in range(15):
        _, _, _, over, infos = envs.step(np.array([ACTION] * 2))
    envs.close()
    assert over.all()
    assert infos["summary"]["primary"]["gops_to_settle"].tolist() == counts
    assert infos["summary"]["delivered_bits"].tolist() == [summary["delivered_bits"] for summary in alone]


@BOTH_KINDS
def test_only_the_render_mode_none_is_accepted(make):
    assert make("small", render_mode=None).render() is None
    with pytest.raises(TypeError, match="render_mode: 'rgb_array' is not allowed"):
        make("small", render_mode="rgb_array")


@pytest.mark.parametrize("variant", ["ideal", "radio", "trace"])
def test_the_last_observation_is_what_a_longer_episode_sees_next(variant, tmp_path):
    np.savetxt(trace := tmp_path / "busy.csv", [[0, 0, 0, 0]] * 5 + [[1, 1, 1, 0]] * 5, "%d", ",")
    overrides = {
        "ideal": {},
        "radio": {"control.radio": "802.11a"},
        "trace": {"spectrum.trace": trace, "spectrum.trace_use": "replay"},
    }[variant]
    short, longer = (episode(parallel_env("small", overrides | {"gops": gops}), 1) for gops in (1, 2))
    assert any(short[-1][0])
    assert [one[:2] for one in short] == [one[:2] for one in longer[:5]]
