import json
import os
import signal
from collections import Counter

import pandas
import pytest

from crvideo.configs.loading import load
from crvideo.launch import run
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup.preparation import prepare
from crvideo.solvers import Selector

SMALL = {"extends": "small", "gops": 2}
POOR = {"loss": 0.1, "duplicate": 0.1, "corrupt": 0.05, "jitter": "200 us"}
CONTENDED = {"radio": "802.11a", "mac": "csma", "latency": "5 us", "loss": 0.1}
FAULTS = [
    {"kind": "crash", "target": "source:0", "at": "0.25 s", "until": "0.42 s"},
    {"kind": "pause", "target": "head:0", "at": "0.5 s", "until": "0.65 s"},
    {"kind": "partition", "target": "20% of nodes", "at": "0.6 s"},
]
# Each with counts that it must not leave at 0.
CASES = {
    "impaired": (SMALL | {"control": POOR, "fault": FAULTS}, ["late", "duplicated", "corrupt"]),
    "queued": (SMALL | {"control": {"bitrate": "30 kb/s"}}, ["overflowed"]),
    "csma": (SMALL | {"control": CONTENDED, "fault": FAULTS}, ["collided"]),
    "tdma": (SMALL | {"control": {"radio": "802.11a", "mac": "tdma"}, "algorithm": {"protocol": "leased"}}, []),
    "multicast": ({"extends": "multicast", "gops": 1, "control": POOR}, ["dropped"]),
}


def messages(folder):
    return pandas.read_csv(folder / "messages.csv", dtype={"cause": str})


def check_counts(done):
    rows = messages(done.folder)
    sent = rows[rows.bytes.notna()].drop_duplicates("message")
    fates, causes = Counter(rows.fate), Counter(rows.cause)
    counted = {fate: fates[fate] for fate in ("delivered", "late", "dropped", "transport_lost")}
    counted["offered"] = sum(counted.values())
    counted |= {cause: causes[cause] for cause in ("corrupt", "oversized", "overflowed", "collided")}
    counted |= {"duplicated": rows.duplicate.sum(), "sent": len(sent), "sent_bytes": sent.bytes.sum()}
    rates = ("sent_per_slot", "bitrate_bps")
    assert counted | {"sent_by_kind": Counter(sent.kind)} == {
        key: count for key, count in done["messages"].items() if key not in rates
    }
    assert rows.cause.notna().equals(rows.fate == "dropped")
    return rows


def events(folder):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads((folder / "trace.json").read_text(), parse_constant=refuse)


@pytest.mark.parametrize("case", CASES)
def test_the_rows_add_up_to_the_summary_and_tracing_changes_nothing(emulate, case):
    scenario, expected = CASES[case]
    traced, plain = emulate(scenario, trace=True), emulate(scenario)
    check_counts(traced)
    assert all(traced[f"messages.{key}"] for key in expected)
    assert traced["digest"] == plain["digest"]
    assert not (plain.folder / "messages.csv").exists()


@pytest.mark.parametrize("case", ["impaired", "csma"])
def test_placement_changes_no_file(emulate, case):
    one, two = (emulate(CASES[case][0], processes=processes, trace=True) for processes in (1, 2))
    check_counts(two)
    for name in ("messages.csv", "trace.json", "sessions.csv"):
        assert (one.folder / name).read_bytes() == (two.folder / name).read_bytes()


def test_what_a_killed_process_never_accounted_for_is_lost_in_transport(emulate):
    kill = {"kind": "kill", "target": "head:0", "at": "0.33 s"}
    control = {"bitrate": "10 Mb/s"}
    done = emulate(SMALL | {"fault": [kill], "control": control}, processes=3, clock="wall", trace=True)
    rows = check_counts(done)
    assert set(rows[(rows.receiver == "head:0") & (rows.sent_s > 0.5)].cause.dropna()) == {"down"}


def test_each_drop_has_its_cause_and_each_body_its_names(emulate):
    rows = messages(emulate(CASES["impaired"][0], trace=True).folder)
    assert set(rows.cause.dropna()) == {"loss", "corrupt", "fault", "down"}
    assert set(rows[rows.cause == "down"].receiver) == {"source:0"}
    assert rows[rows.cause == "fault"].sent_s.min() >= 0.6
    arrived = rows[rows.arrival_s.notna()]
    assert (arrived.arrival_s > arrived.due_s).equals(arrived.fate == "late")
    reports = rows[rows.kind == "report"]
    assert [json.loads(body)["slot"] for body in reports.body] == reports.slot.tolist()
    assert {tuple(json.loads(body)) for body in rows[rows.kind == "ask"].body} == {("slot",)}


class Odd(Selector):
    def announce(self):
        return "x" * 70_000 if self.session else {(1, 2): float("inf"), "raw": b"\x01\xff"}

    def update(self, heard):
        self.done = True


def test_bodies_that_json_cannot_hold_or_the_channel_cannot_carry(emulate):
    done = emulate(SMALL | {"gops": 1, "algorithm": {"selection": Odd}}, trace=True)
    rows = check_counts(done)
    assert done["messages.oversized"]
    body = rows[(rows.kind == "round") & (rows.sender == "source:0")].body.iloc[0]
    assert json.loads(body)["announcement"] == {"[1, 2]": "inf", "raw": "01ff"}
    assert events(done.folder)


def test_perfetto_gets_a_track_for_each_agent_and_a_flow_for_each_copy(emulate):
    done = emulate(CASES["impaired"][0], trace=True)
    found, rows = events(done.folder), messages(done.folder)
    tracks = {(e["pid"], e["tid"]): e["args"]["name"] for e in found if e["name"] == "thread_name"}
    assert len({thread for _, thread in tracks}) == len(tracks)
    assert set(tracks.values()) == {*done.detail["agents"], "GOPs", "slots", "fault"} - {"air"}
    starts = {e["bind_id"]: e for e in found if e.get("flow_out")}
    flows = [(starts[e["bind_id"]], e) for e in found if e.get("flow_in")]
    ends = [(tracks[a["pid"], a["tid"]], tracks[b["pid"], b["tid"]], b["name"]) for a, b in flows]
    assert ends == list(zip(rows.sender, rows.receiver, rows.kind + " " + rows.fate))
    assert [a["ts"] for a, _ in flows] == pytest.approx((rows.sent_s * 1e6).tolist())
    assert all(a["ts"] <= b["ts"] for a, b in flows)
    spans = {e["name"]: (e["ts"], e["dur"]) for e in found if e.get("cat") == "run"}
    assert len(spans) == done["slots"] + done["gops"] + len(FAULTS)
    assert spans["slot 3"] == (300_000, 100_000)
    assert spans["crash: source:0"] == (250_000, 170_000)


def test_only_the_messages_in_the_air_are_held_in_memory(tmp_path):
    held, setup = [], prepare(load(CASES["csma"][0], {"gops": 12}))
    options = RunOptions(1, trace=True)
    summary = execute(
        setup, options, lambda: tmp_path, watcher=lambda recorder: held.append(len(recorder.trace.ledger))
    )
    assert len(held) > 50
    assert max(held) < 2 * summary["messages"]["sent_per_slot"]


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_leaves_a_trace_that_opens(start, until, tmp_path, ending):
    process = start("run", "small", "--set", "gops=100000", "--trace", "--processes", 1, "--out", "out")
    table = tmp_path / "out" / "messages.csv"
    until(lambda: table.exists() and table.stat().st_size > 100_000)
    if ending == signal.SIGKILL:
        # Stopped first, so that it cannot die within the one system call that adds to the file.
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
    process.send_signal(ending)
    process.wait(60)
    assert sum(event.get("cat") == "delivered" for event in events(tmp_path / "out")) > 100


def test_python_asks_for_a_trace_by_keyword():
    done = run(SMALL, {"gops": 1}, processes=1, trace=True)
    assert (done.table("messages").fate == "delivered").sum() == done.summary["messages"]["delivered"]
