"""Real commands under tight limits, with noisy algorithms, and on a platform that lacks what Windows lacks."""

import json
import os
import subprocess
import sys

import pytest

from crvideo.launch import run
from crvideo.model import BadInput

TWELVE = ("run", "small", "--set", "gops=1", "--processes", 12, "--json")


def limited(limit):
    return ("sh", "-c", f'ulimit {limit} && exec "$@"', "sh")


def python(code, folder, prefix=(), **environment):
    """What it prints. Unlike the command, a script need not draw a report."""
    words = [*prefix, sys.executable, "-c", code]
    done = subprocess.run(words, cwd=folder, env=os.environ | environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_limit_on_open_files_is_raised(tmp_path):
    code = "from crvideo.launch import run; print(run('small', {'gops': 1}, processes=6).summary['processes'])"
    assert python(code, tmp_path, limited("-Sn 28")) == ["6"]


def test_too_many_processes_for_the_hard_limit_are_refused(command, tmp_path):
    error = command(*TWELVE, prefix=limited("-n 64"), status=2)[1]
    assert all(words in error for words in ("--processes: 12", "may have 64", "use at most"))
    assert not list(tmp_path.iterdir())


def test_nothing_that_an_algorithm_prints_reaches_json(command, plug_in):
    out, error = command("run", "small", "--set", "gops=1", "--processes", 1, "--json", *plug_in("Noisy"))
    assert json.loads(out)["complete"]
    assert all(f"noise {kind}" in error for kind in ("of print", "of a descriptor", "of C", "of a child", "at exit"))


def test_an_exit_on_import_is_explained(tmp_path):
    (tmp_path / "script.py").write_text("import sys\nsys.exit(0)\n")
    with pytest.raises(BadInput, match=r"(?s)script.py.*line 2.*called sys.exit.*__main__"):
        run("small", {"algorithm.scheduling": "script:Any", "algorithm.folders": [tmp_path]})


# Every interpreter of the test loads this first.
LIKE_WINDOWS = """
import os, signal, stat, sys, time, types, zmq

del os.fork, os.killpg, os.register_at_fork, signal.SIGHUP, signal.SIGURG
sys.modules["resource"] = sys.modules["zmq.auth.thread"] = None

has, bind = zmq.has, zmq.Socket.bind
zmq.has = lambda feature: feature != "ipc" and has(feature)
zmq.Socket.bind = lambda socket, address: bind(socket, address.replace("ipc://", "unsupported://"))

fine, info, TICK = time.monotonic_ns, time.get_clock_info, 15_625_000
time.monotonic_ns = lambda: fine() // TICK * TICK
time.get_clock_info = lambda name: types.SimpleNamespace(resolution=TICK / 1e9) if name == "monotonic" else info(name)

class Loader:
    def find_spec(self, name, path, target=None):
        if name == "numpy" and "crvideo.launch.workers.worker" in sys.orig_argv:
            assert not stat.S_ISFIFO(os.fstat(0).st_mode), "on Windows this import would wait for the pipe's reader"

sys.meta_path.insert(0, Loader())
"""


@pytest.fixture
def like_windows(tmp_path):
    (tmp_path / "platform").mkdir()
    (tmp_path / "platform" / "sitecustomize.py").write_text(LIKE_WINDOWS)
    (tmp_path / "mine.py").write_text(
        "import numpy\nfrom crvideo.solvers import Scheduler, schedule_channels\n"
        "class Greedy(Scheduler):\n    def schedule(self, links):\n        return schedule_channels(links, 'greedy')\n"
    )
    return {"PYTHONPATH": str(tmp_path / "platform")}


def test_runs_and_sweeps_need_nothing_that_windows_lacks(like_windows, tmp_path):
    mine = {"gops": 2, "algorithm.scheduling": "mine:Greedy"}
    code = f"""
from crvideo.controlchannel.wall import WallClock
from crvideo.launch import run
from crvideo.launch.supervision.signals import StopRequests
from crvideo.study import sweep
StopRequests()
print(run("small", {mine}, processes=2).summary["digest"], sweep("small", dict(), {mine}, 1)[0]["digest"])
print(len(set(WallClock(0, 1, 1).now() for _ in range(100))))
"""
    *digests, readings = python(code, tmp_path, **like_windows)
    assert digests == [run("small", mine | {"algorithm.folders": [tmp_path]}, processes=1).summary["digest"]] * 2
    assert int(readings) > 50
