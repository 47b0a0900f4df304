"""One Ctrl-C ends real commands that would otherwise never end."""

import _thread
import json
import re
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from crvideo.launch import run
from crvideo.launch.supervision import stalls
from crvideo.launch.workers import pool
from crvideo.model import RunFailed
from crvideo.results.counting.tally import Tally
from crvideo.study import load

pytestmark = pytest.mark.slow

RUN = ("run", "small", "--out", "out", "--processes")


@pytest.mark.parametrize(
    ("name", "processes", "status"), [("Loops", 1, 130), ("HoldsPython", 1, -signal.SIGKILL), ("HoldsPython", 2, 130)]
)
def test_one_ctrl_c_stops_a_stuck_algorithm(start, until, plug_in, temporary, tmp_path, name, processes, status):
    launcher = start(*RUN, processes, *plug_in(name))
    until(lambda: (tmp_path / "arrived").exists() and load(tmp_path / "out").summary["gops"] == 2)
    workers = psutil.Process(launcher.pid).children()
    launcher.send_signal(signal.SIGINT)
    error = launcher.communicate(timeout=30)[1]
    assert (launcher.returncode, "by force" in error, "Traceback" in error) == (status, status < 0, False)
    assert not any(worker.is_running() for worker in workers)
    assert not list(temporary.iterdir())
    assert load(tmp_path / "out").table("gops").gop.tolist() == [0, 0, 1, 1]


def test_a_set_up_in_a_native_call_is_located_and_stopped(start, plug_in, tmp_path):
    (tmp_path / "slow.py").write_text("table = sum(range(10**14))\n")
    launcher = start(*RUN, 1, *plug_in("slow:Any"))
    said = "".join(launcher.stderr.readline() for _ in range(3))
    assert all(words in said for words in ("Waiting for your algorithm", 'slow.py", line 1', "table = sum("))
    launcher.send_signal(signal.SIGINT)
    assert "by force" in launcher.communicate(timeout=30)[1]
    assert not (tmp_path / "out").exists()


def interrupt_when(condition):
    def wait():
        give_up = time.monotonic() + 60
        while not condition() and time.monotonic() < give_up:
            time.sleep(0.05)
        _thread.interrupt_main()

    threading.Thread(target=wait, daemon=True).start()


@pytest.mark.parametrize("processes", [1, 2])
def test_a_loop_is_located_and_python_can_go_on_after_it(plug_in, tmp_path, monkeypatch, capsys, processes):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stalls, "PATIENCE_SECONDS", 1.0)
    said = []
    interrupt_when(lambda: said.append(capsys.readouterr().err) or "while True" in "".join(said))
    with pytest.raises(KeyboardInterrupt):
        run("small", {"algorithm.scheduling": "plug:Loops"}, processes=processes)
    assert 'plug.py", line 12, in Loops.schedule' in "".join(said)
    assert run("small", {"algorithm.scheduling": "plug:Loops", "gops": 1}, processes=1).summary["complete"]


def test_a_worker_that_holds_python_is_not_called_cut_off(plug_in, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pool, "SILENCE_SECONDS", 2.0)
    with pytest.raises(RunFailed, match=r"(?s)one native call.*plug.py.*sum\(range"):
        run("small", {"algorithm.scheduling": "plug:HoldsPython"})


def test_a_gop_that_was_half_counted_is_not_in_the_results(tmp_path, monkeypatch):
    add_gop, stuck = Tally.add_gop, threading.Event()

    def stick_in_the_third(tally, gop, slots):
        if gop == 2:
            monkeypatch.setattr(tally, "_add_detail", lambda *_: stuck.set() or threading.Event().wait(5))
        return add_gop(tally, gop, slots)

    two = run("small", {"gops": 2}, processes=1).summary
    monkeypatch.setattr(Tally, "add_gop", stick_in_the_third)
    interrupt_when(stuck.is_set)
    with pytest.raises(KeyboardInterrupt):
        run("small", processes=1, out=tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["gops"], summary["error"]) == (2, "interrupted")
    assert summary["mean_psnr_db"] == pytest.approx(two["mean_psnr_db"])


def test_a_remote_worker_that_is_stuck_does_not_outlast_its_launcher(start, until, plug_in, tmp_path):
    launcher = start(*RUN, 0, "--remote", 1, "--key", "key", *plug_in("Loops"))
    address = re.search(r"tcp://\S+", launcher.stderr.readline())[0]
    code = "import crvideo.launch.workers.worker as w, crvideo.cli.app as a; w.LAUNCHER_SILENCE_SECONDS = 2; a.main()"
    command = [sys.executable, "-c", code, "worker", address, "--key", "key"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as worker:
        try:
            until((tmp_path / "arrived").exists)
            launcher.kill()
            assert "has been silent" in worker.communicate(timeout=30)[1]
        finally:
            worker.kill()
