"""Remote workers over TCP: on loopback, and between two network namespaces that the test makes."""

import json
import os
import shutil
import subprocess
import sys

import psutil
import pytest

from crvideo.controlchannel.transport.security import Keys
from crvideo.launch import run

pytestmark = pytest.mark.slow

LAUNCH = ("run", "small", "--remote", "1", "--key", "key", "--out", "out", "--json")


def address_of(launcher):
    return next(word for word in launcher.stderr.readline().split() if word.startswith("tcp://"))


def summary_of(launcher):
    out, error = launcher.communicate(timeout=100)
    assert launcher.returncode == 0, error
    return json.loads(out)


def test_strangers_are_refused_and_the_right_worker_gives_the_local_digest(start, command, tmp_path):
    launcher = start(*LAUNCH)
    address = address_of(launcher)
    listening = [c.laddr.ip for c in psutil.Process(launcher.pid).net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]
    Keys.read_or_create(tmp_path / "other")
    assert "refused this key" in command("worker", address, "--key", "other", status=2)[1]
    older = "import crvideo.results.version as v, crvideo.cli.app as a; v.VERSION = '0.0.1'; a.main()"
    stranger = subprocess.run(
        [sys.executable, "-c", older, "worker", address, "--key", "key"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert (stranger.returncode, "install the same on both" in stranger.stderr) == (2, True)
    command("worker", address, "--key", "key")
    assert summary_of(launcher)["digest"] == run("small", processes=1).summary["digest"]


def test_the_wall_clock_allows_for_the_other_hosts_offset(start, tmp_path):
    launcher = start(*LAUNCH, "--clock", "wall", "--slowdown", "3", "--set", "gops=2")
    ahead = (
        "import time, crvideo.cli.app as a; real = time.monotonic_ns; "
        "time.monotonic_ns = lambda: real() + 1000 * 10**9; a.main()"
    )
    worker = [sys.executable, "-c", ahead, "worker", address_of(launcher), "--key", "key"]
    subprocess.run(worker, cwd=tmp_path, check=True, timeout=60)
    summary = summary_of(launcher)
    [clock] = summary["host"]["remote_clocks"]
    assert clock["clock_offset_s"] == pytest.approx(1000, abs=clock["error_s"] + 1e-6)
    assert summary["delivered_bits"] > 0


@pytest.fixture
def namespaces():
    """Two namespaces joined by a cable, as the command prefixes that enter them."""
    names = [f"crvideo-{os.getpid()}-{end}" for end in "ab"]

    def ip(*arguments):
        return subprocess.run(["ip", *arguments], capture_output=True).returncode == 0

    if not shutil.which("ip"):
        pytest.skip("there is no ip command")
    try:
        made = all(ip("netns", "add", name) for name in names)
        if not (
            made and ip("-n", names[0], "link", "add", "cable", "type", "veth", "peer", "cable", "netns", names[1])
        ):
            pytest.skip("network namespaces are not allowed here")
        for number, name in enumerate(names, 1):
            assert ip("-n", name, "address", "add", f"192.0.2.{number}/24", "dev", "cable")
            assert ip("-n", name, "link", "set", "cable", "up")
            assert ip("-n", name, "link", "set", "lo", "up")
        yield [("ip", "netns", "exec", name) for name in names]
    finally:
        for name in names:
            ip("netns", "delete", name)


def test_across_namespaces_the_digest_is_the_local_one(namespaces, start, command):
    launcher = start(*LAUNCH, "--listen", "tcp://192.0.2.1:7000", "--set", "control.loss=0.1", prefix=namespaces[0])
    command("worker", address_of(launcher), "--key", "key", prefix=namespaces[1])
    assert summary_of(launcher)["digest"] == run("small", {"control.loss": 0.1}, processes=1).summary["digest"]


def test_a_worker_that_is_cut_off_ends_the_run_by_name(namespaces, start, until, tmp_path):
    launcher = start(*LAUNCH, "--listen", "192.0.2.1:7000", "--set", "gops=100000", prefix=namespaces[0])
    start("worker", address_of(launcher), "--key", "key", prefix=namespaces[1])
    gops = tmp_path / "out" / "gops.csv"
    until(lambda: gops.exists() and gops.read_text().count("\n") > 4)
    subprocess.run([*namespaces[1], "ip", "link", "set", "cable", "down"], check=True)
    error = launcher.communicate(timeout=60)[1]
    assert launcher.returncode == 1
    assert "worker 1 (process" in error
    assert "cut off" in error
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["gops"] >= 2
