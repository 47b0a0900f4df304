"""Real sockets, on ipc and on loopback."""

import stat
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from crvideo.controlchannel.security import Keys
from crvideo.controlchannel.switchboard import JOINED, LEFT, Switchboard
from crvideo.controlchannel.uplink import Uplink
from crvideo.model import BadInput


def next_event(board):
    return next(event for _ in range(200) if (event := board.receive()))


def joined(board, token, keys=None):
    uplink = Uplink(board.address, token, keys, silence=None)
    joining = threading.Thread(target=uplink.join, args=(10,))
    joining.start()
    assert next_event(board) == (token, JOINED, None)
    board.send(token, "welcome")
    joining.join()
    assert uplink.receive() == ("welcome", None)
    return closing(uplink)


def test_a_flood_arrives_whole_and_only_at_its_worker():
    with closing(Switchboard()) as board, joined(board, "w1") as one, joined(board, "w10") as ten:
        for number in range(20_000):
            board.send("w10", "item", number)
        assert [ten.receive()[1] for _ in range(20_000)] == list(range(20_000))
        assert one.poll(0.05) is None


def test_a_missing_batch_and_a_closed_connection_both_show():
    with closing(Switchboard()) as board:
        with joined(board, "w") as uplink:
            uplink._sent += 1
            uplink.send("item")
            assert next_event(board) == ("w", LEFT, None)
        assert next_event(board) == ("w", LEFT, None)


@pytest.mark.parametrize("wrong", ["launcher_secret", "worker_secret"])
def test_tcp_admits_only_the_key(wrong):
    keys = Keys.fresh()
    with closing(Switchboard("tcp://127.0.0.1:*", keys)) as board:
        other = replace(keys, **{wrong: Keys.fresh().worker_secret})
        with (
            closing(Uplink(board.address, "w", other, None)) as uplink,
            pytest.raises(BadInput, match="refused this key"),
        ):
            uplink.join(10)
        assert board.receive() is None
        with joined(board, "w", keys) as uplink:
            uplink.send("item", 1)
            assert next_event(board) == ("w", "item", 1)


def test_key_files(tmp_path):
    keys = Keys.read_or_create(tmp_path / "key")
    assert Keys.read_or_create(tmp_path / "key") == keys
    assert stat.S_IMODE((tmp_path / "key").stat().st_mode) == 0o600
    (tmp_path / "other").write_text("hello")
    with pytest.raises(BadInput, match="not a key file"):
        Keys.read_or_create(tmp_path / "other")
