"""Real sockets, on ipc and on loopback."""

import stat
import threading
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import pytest

from crvideo.controlchannel.transport.launcher_socket import JOINED, LEFT, LauncherSocket
from crvideo.controlchannel.transport.security import Keys
from crvideo.controlchannel.transport.worker_socket import WorkerSocket
from crvideo.model import BadInput


class Item(NamedTuple):
    number: int


def next_event(launcher):
    return next(event for _ in range(200) if (event := launcher.receive()))


def joined(launcher, token, keys=None):
    worker = WorkerSocket(launcher.address, token, keys, silence=None)
    joining = threading.Thread(target=worker.join, args=(10,))
    joining.start()
    assert next_event(launcher) == (token, JOINED, None)
    launcher.send(token, Item(0))
    joining.join()
    assert worker.receive() == ("item", (0,))
    return closing(worker)


def test_a_flood_arrives_whole_and_only_at_its_worker():
    with closing(LauncherSocket()) as launcher, joined(launcher, "w1") as one, joined(launcher, "w10") as ten:
        for number in range(20_000):
            launcher.send("w10", Item(number))
        assert [ten.receive() for _ in range(20_000)] == [("item", Item(number)) for number in range(20_000)]
        assert one.poll(0.05) is None


def test_a_missing_batch_and_a_closed_connection_both_show():
    with closing(LauncherSocket()) as launcher:
        with joined(launcher, "w") as worker:
            worker._sent += 1
            worker.send(Item(0))
            assert next_event(launcher) == ("w", LEFT, None)
        assert next_event(launcher) == ("w", LEFT, None)


@pytest.mark.parametrize("wrong", ["launcher_secret", "worker_secret"])
def test_tcp_admits_only_the_key(wrong):
    keys = Keys.fresh()
    with closing(LauncherSocket("tcp://127.0.0.1:*", keys)) as launcher:
        other = replace(keys, **{wrong: Keys.fresh().worker_secret})
        with (
            closing(WorkerSocket(launcher.address, "w", other, None)) as worker,
            pytest.raises(BadInput, match="refused this key"),
        ):
            worker.join(10)
        assert launcher.receive() is None
        with joined(launcher, "w", keys) as worker:
            worker.send(Item(1))
            assert next_event(launcher) == ("w", "item", Item(1))


def test_key_files(tmp_path):
    keys = Keys.read_or_create(tmp_path / "key")
    assert Keys.read_or_create(tmp_path / "key") == keys
    assert stat.S_IMODE((tmp_path / "key").stat().st_mode) == 0o600
    (tmp_path / "other").write_text("hello")
    with pytest.raises(BadInput, match="not a key file"):
        Keys.read_or_create(tmp_path / "other")
