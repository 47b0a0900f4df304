"""Sweeps whose runs never end, here and on Dask."""

import signal
import threading

import psutil
import pytest

from crvideo.launch.supervision import stalls
from crvideo.model import BadInput, RunFailed
from crvideo.study import load
from crvideo.study.sweeping import cluster
from crvideo.study.sweeps import Execution, fill

pytestmark = pytest.mark.slow

SCHEDULING = "algorithm.scheduling"


def test_a_time_limit_ends_one_run_and_says_where_it_was(plug_in, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stalls, "PATIENCE_SECONDS", 0.5)
    said, vary = [], {SCHEDULING: ["plug:HoldsPython", "greedy"]}
    execution = Execution(jobs=1, time_limit="4 s", tell=said.append)
    stuck, other = fill("small", vary, {"gops": 3}, 1, tmp_path / "out", execution).rows()
    assert all(words in stuck["error"] for words in ("time limit of 4 s", "plug.py", "sum(range("))
    assert other["digest"]
    assert all(words in said[0] for words in (f"{SCHEDULING}=plug:HoldsPython, seed=1: Waiting", "sum(range("))


@pytest.mark.parametrize("limit", [0, "-1 s", "soon", float("nan"), True])
def test_a_bad_time_limit_is_refused(limit):
    with pytest.raises(BadInput, match="--time-limit"):
        Execution(time_limit=limit)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_leaves_its_runs_and_nothing_else(start, until, plug_in, temporary, tmp_path, number):
    flags = ("--set", "gops=3", "--seeds", 1, "--jobs", 1, "--out", "out")
    sweep = start("sweep", "small", "--vary", f"{SCHEDULING}=greedy,plug:HoldsPython", *flags)
    until(lambda: (tmp_path / "arrived").exists())
    workers = psutil.Process(sweep.pid).children()
    assert list(temporary.iterdir())
    sweep.send_signal(number)
    said = sweep.communicate(timeout=30)[1]
    assert "Traceback" not in said
    assert ("kept in out. To resume, give the same command again." in said) == (number == signal.SIGINT)
    assert sweep.returncode == (130 if number == signal.SIGINT else -number)
    until(lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers))
    assert not list(temporary.iterdir())
    assert [row["error"] for row in load(tmp_path / "out")] == [None, "not run yet"]


@pytest.fixture
def empty_cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_LOOK_SECONDS", 0.2)
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **options) as found:
        yield found


def test_dask_says_that_it_has_no_workers_and_keeps_the_time_limit(empty_cluster, plug_in, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = []

    def add_a_worker(text):
        said.append(text)
        empty_cluster.scale(1)

    execution = Execution(scheduler=empty_cluster.scheduler_address, time_limit=3, tell=add_a_worker)
    [row] = fill("small", {}, {SCHEDULING: "plug:Loops"}, 1, tmp_path / "out", execution).rows()
    assert f"has none. Start one with: dask worker {empty_cluster.scheduler_address}" in said[0]
    assert all(words in row["error"] for words in ("time limit of 3 s", "while True"))


def test_a_scheduler_that_goes_ends_the_sweep(empty_cluster, tmp_path):
    closer = threading.Thread(target=empty_cluster.close)
    execution = Execution(scheduler=empty_cluster.scheduler_address, tell=lambda text: closer.start())
    with pytest.raises(RunFailed, match=r"scheduler at .* has gone"):
        fill("small", {}, {}, 1, tmp_path / "out", execution)
    closer.join()


def test_another_version_of_dask_is_refused(empty_cluster, tmp_path):
    async def an_older_one(**_):
        return {"host": {}, "packages": {"distributed": "2020.1.0"}}

    empty_cluster.scheduler.handlers["versions"] = an_older_one
    with pytest.raises(BadInput, match=r"scheduler at .* runs Dask 2020.1.0, and this is Dask 20"):
        fill("small", {}, {}, 1, tmp_path / "out", Execution(scheduler=empty_cluster.scheduler_address))
