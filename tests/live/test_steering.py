"""A run on the paced clock, steered from another thread or process."""

import json
import os
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psutil
import pytest

from crvideo.configs.loading import load
from crvideo.launch import run
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup.preparation import prepare
from crvideo.live import Steering, end_fault, inject, mailbox
from crvideo.model.errors import BadInput, RunFailed

MS = 1_000_000
FAST = 0.01
EVERY_KIND = [
    ("crash", "30% of nodes", None, {}),
    ("lie", "50% of nodes", None, {"says": "opposite", "chance": 0.5}),
    ("jam", "node:3", None, {"reach": 1, "channels": [0, 1, "control"]}),
    ("pause", "source:0", None, {}),
    ("loss", "all", "130 ms", {"loss": "20%"}),
    ("skew", "source:1", None, {"skew": "-2 ms", "drift": "1%"}),
    ("delay", "sources", None, {"delay": "3 ms"}),
    ("partition", "node:5", None, {}),
]


class Steered:
    """A run that starts paused, on a thread of its own."""

    def __init__(self, folder):
        self.folder, self.steering = folder, Steering()
        self.steering.pause()
        self.feed = self.steering.watch()

    def step(self, slots):
        self.steering.step(slots)
        batches = []
        while len(batches) < slots:
            batches += (more := self.feed.take(100))
            assert more
        return batches


@contextmanager
def steered(folder, scenario="small", settings=None, processes=1, **options):
    one = Steered(folder)
    setup = prepare(load(scenario, {"gops": 4, **(settings or {})}))
    options = RunOptions(processes, "paced", FAST, steering=one.steering, **options)
    with ThreadPoolExecutor(1) as threads:
        running = threads.submit(execute, setup, options, lambda: folder)
        try:
            yield one
        finally:
            one.steering.resume()
            one.summary = running.result()


@pytest.mark.parametrize(
    ("processes", "trace"), [(1, False), (3, False), pytest.param(2, True, marks=pytest.mark.slow)]
)
def test_every_kind_of_fault_is_stored_so_that_the_whole_folder_repeats(tmp_path, processes, trace):
    settings = {"control.jitter": "2 ms", "control.radio": "802.11a", "algorithm.recovery": True}
    settings["report.fault_costs"] = processes == 1
    with steered(tmp_path / "live", settings=settings, processes=processes, trace=trace) as live:
        for number, fault in enumerate(EVERY_KIND):
            live.step(1)
            assert inject(live.folder, *fault).number == number
        for number in (0, 1, 2, 3, 5, 6):
            live.step(1)
            assert end_fault(live.folder, number).fault.until >= live.steering.status.time
    assert_repeats(live, tmp_path / "again", trace)


def test_a_cell_repeats_too_and_so_does_the_diagram_of_a_pause(tmp_path):
    with steered(tmp_path / "live", "multicast", {"gops": 2, "report.fault_costs": False}) as live:
        live.step(1)
        live.steering.inject("pause", "station")
        live.steering.inject("jam", "group:0", settings={"channels": [0, 1, 2]})
        live.step(prepare(load("multicast")).world.timing.slots_per_gop + 1)
        live.steering.end_fault(0)
    assert_repeats(live, tmp_path / "again")


def assert_repeats(live, folder, trace=False):
    again = execute(prepare(load(live.folder / "scenario.toml")), RunOptions(1, trace=trace), lambda: folder)
    differing = {key for key in live.summary if live.summary[key] != again.get(key)}
    assert differing - {"processes"} == {"clock", "pace", "scenario", "run_seconds"}
    assert sorted(os.listdir(live.folder)) == sorted(os.listdir(folder))
    # A trace is written as the run goes, so it cannot know when a pause will be ended.
    for name in set(os.listdir(folder)) - {"summary.json", "detail.json", "messages.csv", "trace.json"}:
        assert (live.folder / name).read_text() == (folder / name).read_text(), name
    details = [json.loads((own / "detail.json").read_text()) | {"overrides": {}} for own in (live.folder, folder)]
    assert details[0] == details[1]
    if trace:
        events = [json.loads((own / "trace.json").read_text()) for own in (live.folder, folder)]
        spans = [sorted(str(event) for event in own if event.get("cat") == "run") for own in events]
        assert spans[0] == spans[1]


def test_an_unsteered_paced_run_gives_the_virtual_runs_digest_and_takes_its_real_time(emulate):
    paced = emulate("small", {"gops": 1}, clock="paced", slowdown=0.5)
    assert paced["digest"] == emulate("small", {"gops": 1})["digest"]
    assert paced["run_seconds"] >= 0.25
    assert paced["pace.slowdown"] == 0.5


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (("crush", "node:1"), "inject: kind: 'crush' is not allowed"),
        (("kill", "worker:0"), "needs the wall clock"),
        (("crash", "node:99"), "inject: target: there is no node '99'"),
        (("crash", "node:1", "soon"), "--for"),
        (("crash", "node:1", "0 s"), "needs some length"),
        (("loss", "all"), "needs an amount"),
        (("loss", "all", None, {"los": 0.1}), "unknown key"),
        (("crash", "node:1", None, {"at": "1 s"}), "starts at once"),
        (("crash", "node:1", None, {"loss": object()}), "give text"),
        (("partition", "all"), "nobody is left"),
    ],
)
def test_a_bad_injection_is_refused_and_changes_nothing(tmp_path, fault, words):
    with steered(tmp_path / "run", settings={"gops": 1}) as live:
        live.step(1)
        with pytest.raises(BadInput, match=words):
            inject(live.folder, *fault)
    assert live.summary["complete"]
    assert tomllib.loads((live.folder / "scenario.toml").read_text())["fault"] == []


def test_only_a_fault_that_is_in_force_can_be_ended(tmp_path):
    faults = [{"kind": "crash", "target": "node:1", "at": at} for at in ("0 s", "1 s")]
    with steered(tmp_path / "run", settings={"fault": faults, "report.fault_costs": False}) as live:
        live.step(2)
        assert live.steering.end_fault(0).fault.until == live.steering.status.time
        for number, words in (0, "has ended"), (1, "starts only at 1 s"), (2, "give one of 1"):
            with pytest.raises(BadInput, match=words):
                live.steering.end_fault(number)


def test_a_feed_that_nobody_reads_keeps_only_the_newest_slots(tmp_path):
    with steered(tmp_path / "run") as live:
        unread = live.steering.watch(most=3)
        assert [batch.slot for batch in live.step(5)] == [0, 1, 2, 3, 4]
    last = live.summary["slots"] - 1
    assert [batch.slot for batch in unread.take()] == [last - 2, last - 1, last]
    assert unread.closed


def test_a_folder_without_a_run_that_goes_on_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(mailbox, "_SILENCE_SECONDS", 0.1)
    monkeypatch.setattr(mailbox, "_MOMENT_SECONDS", 0.1)
    with pytest.raises(BadInput, match="no paced run"):
        inject(tmp_path / "nothing", "crash", "node:1")
    with steered(tmp_path / "run", settings={"gops": 1}) as live:
        pass
    for attempt in (lambda: inject(live.folder, "crash", "node:1"), lambda: live.steering.inject("crash", "node:1")):
        with pytest.raises(BadInput, match="has ended"):
            attempt()
    left_by_a_killed_run = tmp_path / "killed" / mailbox.MAILBOX
    left_by_a_killed_run.mkdir(parents=True)
    with pytest.raises(BadInput, match="does not answer"):
        inject(tmp_path / "killed", "crash", "node:1")
    assert not any(left_by_a_killed_run.iterdir())


def test_a_paused_run_notices_that_it_has_lost_a_worker(tmp_path):
    others = set(psutil.Process().children())
    with pytest.raises(RunFailed, match="worker"), steered(tmp_path / "run", processes=2) as live:
        live.step(1)
        (set(psutil.Process().children()) - others).pop().kill()
        assert live.feed.take(30) == []
        assert live.steering.status.ended


def test_a_request_to_a_run_that_is_refused_does_not_wait_for_ever():
    steering = Steering()
    with ThreadPoolExecutor(1) as threads:
        request = threads.submit(steering.inject, "crash", "node:1")
        with pytest.raises(BadInput, match="add --clock paced"):
            run("small", steering=steering)
        assert "has ended" in str(request.exception(10))


@pytest.mark.skipif(sys.platform == "win32", reason="it has access lists in place of modes")
def test_only_the_runs_own_user_can_steer_it(tmp_path, monkeypatch):
    with steered(tmp_path / "run", settings={"gops": 1}) as live:
        live.step(1)
        assert (live.folder / mailbox.MAILBOX).stat().st_mode & 0o777 == 0o700
        monkeypatch.setattr(os, "geteuid", lambda: tmp_path.stat().st_uid + 1)
        with pytest.raises(BadInput, match="only the user who started"):
            inject(live.folder, "crash", "node:1")


def test_the_command_starts_and_ends_a_fault_in_a_folder_with_a_long_path(tmp_path, command):
    with steered(tmp_path / ("é " * 60) / ("x" * 100), settings={"report.fault_costs": False}) as live:
        live.step(3)
        out, _ = command("inject", live.folder, "loss", '["node:1", "sources"]', "--set", "loss=30%")
        assert out.startswith("Fault 0, loss of node:1, sources, lasts from 300 ms. End it with")
        live.step(2)
        assert command("inject", live.folder, "end", 0)[0].endswith("from 300 ms until 500 ms.\n")
