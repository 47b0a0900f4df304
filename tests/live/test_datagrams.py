"""Real datagrams over loopback, through a paced run that is stepped a slot at a time."""

import json
import random
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pandas
import pytest

from crvideo.agents.assembly import PROTOCOLS
from crvideo.configs.loading import load
from crvideo.launch import run
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup.description import describe
from crvideo.launch.setup.preparation import prepare
from crvideo.live import Steering
from crvideo.live.datagrams import gateway
from crvideo.live.datagrams.queue import DatagramQueue
from crvideo.live.datagrams.sockets import Ends, check_listening
from crvideo.model import BadInput
from crvideo.reports.explaining.story import explain
from crvideo.reports.run_report import plots_of_run

STAR = {"nodes": [{"id": node} for node in "abcdx"], "links": [{"source": n, "target": "x"} for n in "abcd"]}
SLOT_BYTES = 2450  # in one tunnel at 1 Mb/s, for the 98% of a slot that carries data


def udp():
    made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", 0))
    made.setblocking(False)
    return made


def star(session, *others):
    """One tunnel through one relay, on channels that are always idle."""
    return {
        "extends": "multihop",
        "gops": 5,
        "topology": {"graph": json.dumps(STAR), "loss": 0},
        "spectrum": {"networks": 1, "channels": 2, "utilization": 0, "rate": "1 Mb/s"},
        "sensing": {"false_alarm": 0, "miss": 0},
        "sessions": [{"source": "a", "destination": "b", **session}, *others],
    }


@pytest.fixture
def carry(tmp_path, monkeypatch):
    """Run with `offered(slot)` sent before each slot. Give the summary, and what came out by the end of each slot."""
    read, passed_on = threading.Semaphore(0), threading.Semaphore(0)

    def signalling(method, signal):
        return lambda *arguments: (method(*arguments), signal.release())[0]

    monkeypatch.setattr(gateway._Session, "receive", signalling(gateway._Session.receive, read))
    monkeypatch.setattr(gateway._Gateway, "inputs", signalling(gateway._Gateway.inputs, passed_on))

    def carry(offered, settings=None, session=None, others=(), processes=1):
        with udp() as reserved:
            entry = reserved.getsockname()
        with udp() as sender, udp() as receiver, ThreadPoolExecutor(1) as threads:
            ends = {"listen": entry[1], "forward": f"localhost:{receiver.getsockname()[1]}", **(session or {})}
            setup, steering = prepare(load(star(ends, *others), settings)), Steering()
            steering.pause()
            listening, out, feed = threading.Event(), [], steering.watch()
            options = RunOptions(processes, "paced", 0.01, steering=steering)
            running = threads.submit(execute, setup, options, lambda: tmp_path / "run", lambda text: listening.set())
            try:
                assert listening.wait(60), running.result()
                for slot in range(setup.world.timing.slots + 1):
                    for payload in offered(slot):
                        sender.sendto(payload, entry)
                        assert read.acquire(timeout=60)
                    steering.step()
                    assert passed_on.acquire(timeout=60)
                    feed.take(60)
                    with suppress(BlockingIOError):
                        while True:
                            out.append((slot - 1, receiver.recv(2**16)))
            finally:
                steering.resume()
            summary = running.result()
        counts = summary["videos"]["datagrams"]["datagrams"]
        assert counts["offered"] == counts["delivered"] + counts["queued"] + sum(counts["dropped"].values())
        assert counts["delivered"] == len(out)
        assert summary["videos"]["datagrams"]["delivered_bits"] == 8 * sum(len(payload) for _, payload in out)
        return summary, {cause: count for cause, count in counts["dropped"].items() if count}, out

    return carry


@pytest.mark.parametrize(("protocol", "processes"), [*((name, 1) for name in PROTOCOLS), ("per-slot", 3)])
def test_datagrams_cross_lossy_links_whole_and_in_order(carry, protocol, processes):
    draw = random.Random(1)
    payloads = [b"", b"x", *(draw.randbytes(draw.randrange(2000)) for _ in range(18))]
    settings = {"algorithm.protocol": protocol, "algorithm.repair": "next-slot", "topology.loss": 0.1, "gops": 10}
    summary, dropped, out = carry(
        lambda slot: payloads[slot - 40 : slot - 39] * (slot >= 40), settings, processes=processes
    )
    assert [payload for _, payload in out] == payloads and not dropped
    assert summary["mean_psnr_db"] is summary["outage_share"] is None
    assert summary["repeatable"] is False and "cannot be repeated" in str(summary["notes"])


def test_a_datagram_leaves_only_when_all_of_its_bits_have_been_carried(carry):
    summary, _, out = carry(lambda slot: [bytes(int(20.5 * SLOT_BYTES))] * (slot == 3))
    assert [slot for slot, _ in out] == [3 + 20]
    assert 0.42 <= summary["videos"]["datagrams"]["datagrams"]["delay_median_s"] <= 0.44


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
def test_a_crash_of_the_source_leaves_a_gap_of_its_length(carry, tmp_path, protocol):
    crash = {"kind": "crash", "target": "source:0", "at": "300 ms", "until": "2 s"}
    settings = {"algorithm.protocol": protocol, "fault": [crash], "gops": 12}
    summary, dropped, out = carry(lambda slot: [bytes([slot])] * (slot < 115), settings)
    assert [payload[0] for _, payload in out] == [*range(15), *range(100, 115)] and dropped == {"source_down": 85}
    assert max(slot - payload[0] for slot, payload in out) <= 1
    assert summary["recovery"]["0"]["lost_bits"] is None
    assert "met a source that was down" in " ".join(explain(tmp_path / "run", gop=8))


def test_a_crash_of_the_destination_delays_datagrams_and_loses_none(carry):
    crash = {"kind": "crash", "target": "node:b", "at": "110 ms", "until": "300 ms"}
    _, dropped, out = carry(lambda slot: [bytes([slot]) * 5000] * (slot in (4, 8)), {"fault": [crash]})
    assert [(slot, payload[0]) for slot, payload in out] == [(17, 4), (19, 8)] and not dropped


@pytest.mark.parametrize(("size", "least_share"), [(1225, 0.9), (24_500, 0.6)])
def test_ten_times_the_capacity_is_dropped_and_counted_while_data_still_flows(carry, tmp_path, size, least_share):
    _, dropped, out = carry(lambda slot: [bytes(size)] * (10 * SLOT_BYTES // size), {"gops": 15})
    gops = pandas.read_csv(tmp_path / "run" / "datagrams.csv")
    assert dropped.keys() == {"queue_full", "too_old"}
    assert gops.queued.max() * size <= 1e6 and gops.delay_max_s.max() <= 1
    assert least_share < sum(len(payload) for slot, payload in out if slot >= 50) / (100 * SLOT_BYTES) <= 1


@pytest.mark.parametrize("protocol", ["per-slot", "leased"])
def test_a_session_wins_a_shared_relay_only_while_it_has_a_backlog(carry, tmp_path, protocol):
    rival = {"name": "film", "source": "c", "destination": "d", "video": "mother-daughter"}
    settings = {"algorithm.protocol": protocol, "gops": 9}
    carry(lambda slot: [bytes(2000)] * (slot >= 40), settings, others=[rival])
    sent = pandas.read_csv(tmp_path / "run" / "sessions.csv").query("packets > 0")
    assert list(sent.query("0 < slot < 40").video) == ["film"] * 39
    assert 15 < (sent.query("slot >= 40").video == "datagrams").sum() < 50


def test_an_absent_session_drops_what_it_is_sent(carry, tmp_path):
    _, dropped, out = carry(lambda slot: [bytes([slot])], session={"start": "200 ms", "stop": "600 ms"})
    assert [payload[0] for _, payload in out] == list(range(10, 30)) and dropped == {"absent": 31}
    assert next(plot for _, plot in plots_of_run(tmp_path / "run") if plot).name == "datagrams"


def test_a_session_that_nobody_sent_to_says_so(carry):
    [warning] = carry(lambda slot: [])[0]["warnings"]
    assert warning.startswith("no datagram reached datagrams")


def test_empty_datagrams_fill_the_queue_too():
    queue = DatagramQueue(slot_length=1)
    for _ in range(40_000):
        queue.add(b"", 0, "queue_full")
    assert len(queue) == 1_000_000 // 28 == 40_000 - queue.dropped["queue_full"]


def test_what_the_system_drops_at_the_entry_is_counted():
    with udp() as reserved:
        entry = reserved.getsockname()
    with ExitStack() as stack, udp() as sender:
        ends, kept = Ends(load(star({"listen": entry[1]})), 0, stack), 0
        for _ in range(200):
            sender.sendto(bytes(60_000), entry)
        with suppress(BlockingIOError):
            while ends.entry.recv(1):
                kept += 1
        if not (overflows := ends.take_overflows()):
            pytest.skip("this system does not say what a socket has dropped")
        assert (kept + overflows, ends.take_overflows()) == (200, 0)


@pytest.mark.parametrize(
    ("session", "clock", "problem"),
    [
        ({"listen": "0.0.0.0:5000"}, "paced", "listen: .*not a loopback address.*--any-address"),
        ({"listen": 5000, "forward": "[2001:db8::1]:5002"}, "paced", "forward: .*not a loopback address"),
        ({"listen": 5000}, "virtual", "listen: .*--clock paced"),
        ({"listen": "camera.invalid:5000"}, "paced", "not an IP address"),
        ({"listen": "127.0.0.1:65536"}, "paced", "not an address"),
        ({"listen": 5000, "forward": "udp://localhost:5000"}, "paced", "forward: .*own entry"),
        ({"listen": 5000, "video": "bus"}, "paced", "video: .*remove one"),
        ({"forward": 5002}, "paced", "forward: .*without listen"),
    ],
)
def test_a_bad_session_is_refused_before_any_socket_is_made(monkeypatch, tmp_path, session, clock, problem):
    monkeypatch.setattr(socket, "socket", None)
    with pytest.raises(BadInput, match=problem):
        run(star(session), clock=clock, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_another_address_can_be_checked_and_allowed(monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    setup = prepare(load(star({"listen": "192.0.2.1:5000"})))
    check_listening(setup.loaded, setup.roster, "paced", any_address=True)
    assert "datagrams from 192.0.2.1:5000" in " ".join(describe(setup))


def test_a_port_that_is_taken_is_refused_and_leaves_no_folder(tmp_path):
    with udp() as taken, pytest.raises(BadInput, match=r"listen: .*cannot be used"):
        run(star({"listen": taken.getsockname()[1]}), processes=1, clock="paced", out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
