"""A sweep's folder on a file system that has no flock."""

import errno
import os
import threading
import time

import pytest

from crvideo.model import RunFailed
from crvideo.results.storage import locking
from crvideo.results.storage.locking import locked

fcntl = pytest.importorskip("fcntl")


def fail_flock(monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("code", [None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL, 524])
def test_one_writer_at_a_time_with_or_without_flock(tmp_path, monkeypatch, code):
    if code:
        fail_flock(monkeypatch, code)
    events = []

    def write():
        with locked(tmp_path), locked(tmp_path):
            events.append("in")
            time.sleep(0.02)
            events.append("out")

    writers = [threading.Thread(target=write, daemon=True) for _ in range(3)]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join(20)
    assert events == ["in", "out"] * 3
    assert [path.name for path in tmp_path.iterdir()] == [".lock"]


def test_the_marker_of_a_command_killed_elsewhere_is_named_and_not_waited_on_for_ever(tmp_path, monkeypatch):
    fail_flock(monkeypatch, errno.ENOLCK)
    monkeypatch.setattr(locking, "_QUIET_SECONDS", 0.05)
    marker, said = tmp_path / ".lock.held", []
    marker.write_text("4321\nanother-host\n")

    def let_an_hour_pass(text):
        said.append(text)
        os.utime(marker, (time.time() - 3600,) * 2)

    with pytest.raises(RunFailed, match="over 10 minutes") as failure, locked(tmp_path, let_an_hour_pass):
        pass
    assert all(f"delete {marker}" in text for text in (*said, str(failure.value)))
    marker.unlink()
    with locked(tmp_path, said.append):
        assert len(said) == 1
