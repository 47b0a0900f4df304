import json

import pytest

from crvideo.model import RunFailed

MODULE = """
import numpy
from crvideo.solvers import Partitioner
from crvideo.solvers import Scheduler
from crvideo.solvers import Selector
from crvideo.solvers import schedule_channels

class OneTunnel(Scheduler):
    def schedule(self, links):
        print("scheduling")
        return numpy.array(schedule_channels(links, "exact")[:1])

class Selfish(Selector):
    def announce(self):
        return {1: numpy.float64(2)}
    def update(self, heard):
        assert heard[self.session] == {1: 2.0}
        self.done = True

class Nothing(Partitioner):
    def plan(self, budget, sent):
        return sent

class Raises(Selfish):
    def update(self, heard):
        return heard["nobody"]

class NoSuchPath(Selfish):
    def update(self, heard):
        self.choice, self.done = 99, True

class SameChannel(Scheduler):
    def schedule(self, links):
        return [[min(links[0])] * len(links)]

class TooMany(Partitioner):
    def plan(self, budget, sent):
        return [[budget + 1] * len(row) for row in sent]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "own.py").write_text(MODULE)
    return folder


@pytest.mark.parametrize(
    ("scenario", "key", "name", "processes"),
    [
        ("small", "selection", "Selfish", "per-agent"),
        ("small", "scheduling", "OneTunnel", 2),
        ("multicast", "partition", "Nothing", 2),
    ],
)
def test_a_users_class_runs_under_every_placement(emulate, folder, scenario, key, name, processes):
    settings = {"gops": 2, "algorithm": {key: f"own:{name}", "folders": folder}}
    here = emulate(scenario, settings)
    assert (
        emulate(scenario, settings, processes=processes)["digest"]
        == here["digest"]
        != emulate(scenario, {"gops": 2})["digest"]
    )


def test_a_module_is_found_beside_its_scenario_and_its_prints_stay_out_of_the_json(command, folder):
    (folder / "mine.toml").write_text('extends = "small"\n[algorithm]\nscheduling = "own:OneTunnel"\n')
    out, error = command("run", folder / "mine.toml", "--json")
    assert json.loads(out)["complete"]
    assert "scheduling" in error


@pytest.mark.parametrize("processes", [1, 2])
def test_an_error_comes_with_the_users_own_traceback(emulate, folder, processes):
    trace = r'source:\d failed.*\nTraceback.*\n  File ".*own.py", line \d+, in update\n    return heard'
    with pytest.raises(RunFailed, match=trace):
        emulate("small", {"algorithm": {"selection": "own:Raises", "folders": folder}}, processes=processes)


@pytest.mark.parametrize(
    ("scenario", "key", "name"),
    [
        ("small", "selection", "NoSuchPath"),
        ("small", "scheduling", "SameChannel"),
        ("multicast", "partition", "TooMany"),
    ],
)
def test_an_impossible_answer_fails_the_run(emulate, folder, scenario, key, name):
    with pytest.raises(RunFailed, match=f"ValueError: {name}"):
        emulate(scenario, {"algorithm": {key: f"own:{name}", "folders": folder}})


def test_a_selector_that_raises_cancelled_error_fails_the_run(emulate, tmp_path):
    (tmp_path / "quitter.py").write_text(
        "import asyncio\n"
        "from crvideo.solvers import Selector\n"
        "class Quitter(Selector):\n"
        "    def announce(self): raise asyncio.CancelledError\n"
        "    def update(self, heard): pass\n"
    )
    with pytest.raises(RunFailed, match=r"(?s)source:0 failed.*quitter\.py.*CancelledError"):
        emulate("small", {"algorithm.selection": "quitter:Quitter", "algorithm.folders": tmp_path})
