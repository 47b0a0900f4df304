"""Real launchers and workers, and what happens when they die."""

import json
import signal
import subprocess
import sys

import psutil
import pytest

from crvideo.launch import run
from crvideo.launch.workers import pool
from crvideo.model import BadInput, RunFailed

LONG = ("run", "small", "--set", "gops=100000", "--out", "out")


@pytest.fixture
def under_way(start, until, tmp_path):
    def under_way(*arguments, **environment):
        launcher, gops = start(*LONG, *arguments, **environment), tmp_path / "out" / "gops.csv"
        until(lambda: gops.exists() and gops.read_text().count("\n") > 4)
        return launcher, psutil.Process(launcher.pid).children()

    return under_way


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_its_launcher(under_way, until, tmp_path, number):
    launcher, workers = under_way()
    launcher.send_signal(number)
    assert "Traceback" not in launcher.communicate(timeout=30)[1]
    assert len(workers) == 2
    assert launcher.returncode != 0
    until(lambda: all(map(gone, workers)))
    if number != signal.SIGKILL:
        assert json.loads((tmp_path / "out" / "summary.json").read_text())["error"] == "interrupted"


def test_ctrl_c_stops_a_run_in_one_process(under_way):
    launcher, workers = under_way("--processes", "1")
    launcher.send_signal(signal.SIGINT)
    assert "Traceback" not in launcher.communicate(timeout=30)[1]
    assert (launcher.returncode, workers) == (130, [])


def test_a_dead_worker_ends_the_run_by_name_and_finished_gops_are_kept(under_way, command, tmp_path):
    launcher, workers = under_way()
    workers[0].kill()
    error = launcher.communicate(timeout=30)[1]
    assert launcher.returncode == 1
    assert f"(process {workers[0].pid}; source:" in error
    assert "killed by SIGKILL" in error
    assert all(map(gone, workers))
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["complete"], summary["digest"]) == (False, None)
    assert (tmp_path / "out" / "gops.csv").read_text().count("\n") == 1 + 2 * summary["gops"] > 4


def test_a_stopped_worker_ends_the_run(monkeypatch, tmp_path):
    monkeypatch.setattr(pool, "SILENCE_SECONDS", 2.0)
    (tmp_path / "stopper.py").write_text(
        "import os, signal\nfrom crvideo.solvers import Scheduler\n"
        "class Stop(Scheduler):\n    def schedule(self, links):\n        os.kill(os.getpid(), signal.SIGSTOP)\n"
    )
    with pytest.raises(RunFailed, match=r"worker \d .*source:\d.* silent for 2 s"):
        run("small", {"algorithm.scheduling": "stopper:Stop", "algorithm.folders": [tmp_path]})
    assert not [child for child in psutil.Process().children() if "crvideo.launch.workers.worker" in child.cmdline()]


@pytest.mark.slow
def test_two_runs_at_once_and_a_long_temporary_folder(start, tmp_path):
    folder = tmp_path / ("t" * 150)
    folder.mkdir()
    runs = [start("run", "small", "--json", TMPDIR=str(folder)) for _ in range(2)]
    assert len({json.loads(process.communicate(timeout=100)[0])["digest"] for process in runs}) == 1
    assert len(list((tmp_path / "runs").glob("*/report.html"))) == 2
    assert not list(folder.iterdir())


def test_a_script_without_a_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "from crvideo.launch import run\nfrom crvideo.study import sweep\nprint('once')\n"
        "print(run('small').summary['slots'], len(sweep('small', {'gops': [1, 2]}, seeds=1)))\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert done.stdout.split() == ["once", "50", "2"]


def test_an_existing_folder_is_never_overwritten(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(BadInput, match="already exists"):
        run("small", out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_worker_imports_no_heavy_library():
    code = "import sys, crvideo.launch.workers.worker\n"
    code += "print({'numpy', 'scipy', 'networkx', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
