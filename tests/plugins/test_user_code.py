"""Every run uses the user's code as it is on disk, from clean state, and says which code that was."""

import importlib
import os
import py_compile
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy
import pytest

from crvideo.configs.loading import load
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup.preparation import prepare
from crvideo.model import BadInput, RunFailed
from crvideo.solvers import schedule_channels, select_paths
from crvideo.study.sweeps import Execution, fill

SCHEDULER = """
from crvideo.solvers import Scheduler
from crvideo.solvers import schedule_channels
{top}
class Mine(Scheduler):
    def schedule(self, links):
        {inside}
        return schedule_channels(links, "greedy")[:KEEP]
"""
LAZY = "from helper import KEEP"
COMPUTED = "KEEP = __import__('hel' + 'per').KEEP"
LINKS = [{0: 0.1, 1: 0.1}]


def write(folder, top="", inside="", **files):
    """Every version of a file has the same time stamp, and the first one's .pyc."""
    for name, text in {"mine": SCHEDULER.format(top=top, inside=inside), **files}.items():
        path = folder / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        first = not path.exists()
        path.write_text(text)
        os.utime(path, (1e9, 1e9))
        if first:
            py_compile.compile(path, quiet=2)
    return {"gops": 1, "algorithm.scheduling": "mine:Mine", "algorithm.folders": folder}


@pytest.fixture
def greedy(emulate):
    return emulate("small", {"gops": 1, "algorithm.scheduling": "greedy"})


@pytest.mark.parametrize(
    ("top", "inside", "edited"),
    [
        ("KEEP = {}", "", "unused"),
        (LAZY, "", "helper"),
        ("", LAZY, "helper"),
        ("", COMPUTED, "helper"),
        ("", "from kit.inner import KEEP", "kit/deep/values"),
        ("import sys; sys.path.append(__file__[:-7] + 'lib')", LAZY, "lib/helper"),
    ],
)
def test_an_edit_of_the_same_size_in_the_same_second_runs(emulate, greedy, tmp_path, top, inside, edited):
    kit, path = {"kit/__init__": "", "kit/inner": "from .deep.values import KEEP"}, list(sys.path)
    before, after = (
        emulate("small", write(tmp_path, top.format(keep), inside, **kit, **{edited: f"KEEP = {keep}"}))
        for keep in (9, 0)
    )
    assert (before["digest"], after["delivered_bits"]) == (greedy["digest"], 0)
    assert before["user_code.hash"] != after["user_code.hash"]
    assert bool(before["user_code.late_imports"]) == (inside == COMPUTED)
    assert "user_code" not in greedy.summary
    assert sys.path == path
    assert not {"mine", "helper", "kit", "kit.inner"} & sys.modules.keys()


def test_the_hash_covers_what_the_algorithm_imports_and_not_its_place(emulate, tmp_path):
    top = "import numpy, json\nif __name__ == '__main__':\n    import plots"
    one, other = (
        emulate("small", write(tmp_path / name, top, LAZY, helper="KEEP = 9", plots=f"# {name}")) for name in "ab"
    )
    assert one["user_code"] == other["user_code"]
    assert list(one["user_code.modules"]) == ["helper", "mine"]


def test_folders_with_the_same_names_stay_apart_on_threads_and_state_starts_clean(emulate, greedy, tmp_path):
    once = "import helper; helper.RUNS.append(1); KEEP = helper.KEEP * (len(helper.RUNS) == 1)"
    both = [write(tmp_path / str(keep), once, helper=f"RUNS, KEEP = [], {keep}") for keep in (9, 0)]
    with ThreadPoolExecutor(4) as pool:
        bits = list(pool.map(lambda settings: emulate("small", settings)["delivered_bits"], both * 2))
    assert bits == [greedy["delivered_bits"], 0] * 2


def test_the_users_own_import_is_left_alone(emulate, tmp_path, monkeypatch):
    top = "import numpy, pickle\nclass Model: pass\nassert pickle.loads(pickle.dumps(Model())).__class__ is Model"
    write(tmp_path, top, LAZY, helper="KEEP = 9")
    monkeypatch.syspath_prepend(tmp_path)
    try:
        mine = importlib.import_module("mine")
        assert len(mine.Mine().schedule(LINKS)) == len(schedule_channels(LINKS, "mine:Mine")) == 2
        loaded = dict(sys.modules)
        assert emulate("small", write(tmp_path, top, LAZY, helper="KEEP = 0"))["delivered_bits"] == 0
        assert schedule_channels(LINKS, method="mine:Mine") == []
        assert all(sys.modules[name] is module for name, module in loaded.items())
        assert len(mine.Mine().schedule(LINKS)) == 2
    finally:
        del sys.modules["mine"], sys.modules["helper"]


def test_select_paths_follows_an_edit(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    chooser = (
        "from crvideo.solvers import Selector\nclass Fixed(Selector):\n    def announce(self): pass\n"
        "    def update(self, heard):\n        import helper\n        self.choice, self.done = helper.PATH, True"
    )
    for path in (0, 1):
        write(tmp_path, chooser=chooser, helper=f"PATH = {path}")
        assert select_paths([["a", "x"], ["a", "y"]], [1, 1], "chooser:Fixed") == [path]


def test_an_installed_algorithm_is_the_users_code(emulate, tmp_path):
    for keep in (9, 0):
        found = emulate("small", write(tmp_path / "site-packages", f"KEEP = {keep}"))
        assert (bool(found["delivered_bits"]), list(found["user_code.modules"])) == (bool(keep), ["mine"])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("numpy", None, "numpy has no class Mine"),
        ("json", "", "has the name of the library json"),
        ("broken", "def (", "SyntaxError"),
        ("leaves", "raise SystemExit(3)", "SystemExit: 3"),
        ("script", "from crvideo.launch import run\nrun('small', {'algorithm.scheduling': 'script:Mine'})", "__main__"),
    ],
)
def test_a_bad_module_is_refused(tmp_path, name, text, message):
    settings, path = write(tmp_path, **({} if text is None else {name: text})), list(sys.path)
    with pytest.raises(BadInput, match=f"(?s)algorithm.scheduling: .*{message}"):
        prepare(load("small", settings | {"algorithm.scheduling": f"{name}:Mine"}))
    assert (sys.modules["numpy"], sys.path) == (numpy, path)


def test_an_edit_after_set_up_fails_the_run_and_one_under_way_is_not_seen(emulate, greedy, tmp_path):
    setup = prepare(load("small", write(tmp_path, "", LAZY, helper="KEEP = 9")))
    write(tmp_path, "", LAZY, helper="KEEP = 0")
    with pytest.raises(RunFailed, match=r"^your module helper .* is not what the run was set up with"):
        execute(setup, RunOptions(1), lambda: tmp_path / "run")
    edit = f"open({str(tmp_path / 'helper.py')!r}, 'w').write('KEEP = 0'); {LAZY}"
    assert emulate("small", write(tmp_path, "", edit, helper="KEEP = 9"))["digest"] == greedy["digest"]


def test_a_remote_worker_with_another_copy_fails_the_run(start, tmp_path, monkeypatch):
    for host, keep in (("here", 9), ("there", 0)):
        write(tmp_path / host, "", LAZY, helper=f"KEEP = {keep}")
    monkeypatch.syspath_prepend(tmp_path / "here")

    def join(text):
        if text.startswith("Waiting"):
            path = os.pathsep.join([str(tmp_path / "there"), os.environ.get("PYTHONPATH", "")])
            start(*text.partition("crvideo ")[2].split(), PYTHONPATH=path)

    setup = prepare(load("small", {"gops": 1, "algorithm.scheduling": "mine:Mine"}))
    with pytest.raises(RunFailed, match=r"in worker 0 .*, your module helper \(.*there.helper.py\) is not what"):
        execute(setup, RunOptions(0, remote=1, key=tmp_path / "key"), lambda: tmp_path / "run", join)


@pytest.mark.parametrize(
    ("top", "inside", "processes", "generators"),
    [
        ("from random import random", "random()", 1, ["random"]),
        ("import random", "random.seed(1); random.random()", 1, ["random"]),
        ("import numpy; WEIGHT = numpy.random.rand()", "", 1, ["numpy.random"]),
        ("", "import numpy, random; numpy.random.rand(); random.random()", 2, ["numpy.random", "random"]),
        ("import numpy, random", "numpy.random.default_rng(1).random(); random.Random(1).random()", 2, []),
    ],
)
def test_draws_from_a_global_generator_are_warned_of(emulate, tmp_path, top, inside, processes, generators):
    settings = write(tmp_path, f"KEEP = 9\n{top}", inside)
    for _ in range(2 if processes == 1 else 1):
        warnings = emulate("small", settings, processes=processes)["warnings"]
        assert [warning.split("`")[1] for warning in warnings if "global" in warning] == generators


def test_watching_leaves_the_generators_alone_and_excuses_a_librarys_import(emulate, tmp_path, monkeypatch):
    state = random.getstate(), numpy.random.get_state()[1].tolist(), numpy.random.get_state()[2]
    assert emulate("small", write(tmp_path, "KEEP = 9"))["warnings"] == []
    assert state == (random.getstate(), numpy.random.get_state()[1].tolist(), numpy.random.get_state()[2])
    settings = write(tmp_path, "KEEP = 9; import noisy", **{"site-packages/noisy": "import random; random.random()"})
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    setup = prepare(load("small", settings))
    del sys.modules["noisy"]
    assert execute(setup, RunOptions(1), lambda: tmp_path / "run")["warnings"] == []
    del sys.modules["noisy"]


def test_a_worker_starts_without_the_heavy_libraries():
    heavy = {"numpy", "scipy", "networkx", "pydantic"}
    check = f"import sys, crvideo.launch.workers.worker; assert not {heavy} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", check], check=True)


@pytest.mark.parametrize("inside", [LAZY, COMPUTED])
def test_a_sweep_never_mixes_two_versions_of_a_helper(tmp_path, inside):
    settings = write(tmp_path, "", inside, helper="KEEP = 9")
    # The first run edits the helper, so that the edit falls between the two runs whatever the machine's speed.
    write(tmp_path, "", f"{inside}; open({str(tmp_path / 'helper.py')!r}, 'w').write('KEEP = 0')")
    first, second = fill("small", {}, settings, 2, tmp_path / "out", Execution(jobs=1)).rows()
    assert first["delivered_bits"] > 0
    assert "has changed since the sweep began" in second["error"]
    with pytest.raises(BadInput, match="results are not mixed"):
        fill("small", {}, settings, 2, tmp_path / "out", Execution(jobs=1))


# Even state that is left in a library must not reach the next point.
LEAKY = f"{LAZY}; import json; KEEP *= vars(json).setdefault('left_by', Mine) is Mine"


def test_one_point_leaves_nothing_for_the_next(tmp_path):
    settings = write(tmp_path, "", LEAKY, helper="KEEP = 9")
    rows = fill("small", {}, settings, 2, tmp_path / "out", Execution(jobs=1)).rows()
    assert all(row["delivered_bits"] > 0 for row in rows)


def test_a_dask_worker_with_two_threads_follows_an_edit(greedy, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        execution = Execution(scheduler=cluster.scheduler_address)
        before, after = (
            fill(
                "small", {}, write(tmp_path, "", LEAKY, helper=f"KEEP = {keep}"), seeds, tmp_path / str(keep), execution
            ).rows()
            for keep, seeds in ((9, 2), (0, 1))
        )
    assert (before[0]["digest"], after[0]["delivered_bits"]) == (greedy["digest"], 0)
    assert before[1]["delivered_bits"] > 0
