import pytest

PLUG_INS = """
import atexit, ctypes, os, pathlib, subprocess, sys, threading, time
from crvideo.solvers import Scheduler

def arrived():
    pathlib.Path("arrived").touch()

class Loops(Scheduler):
    def schedule(self, links):
        if self.context.slot >= 12:
            arrived()
            while True: pass
        return []

class HoldsPython(Scheduler):
    def schedule(self, links):
        if self.context.slot >= 12:
            arrived()
            sum(range(10**14))
        return []

class Noisy(Scheduler):
    def schedule(self, links):
        if not self.context.memory:
            self.context.memory["said"] = True
            print("noise of print")
            os.write(1, b"noise of a descriptor")
            ctypes.CDLL(None).printf(b"noise of C")
            subprocess.run(["echo", "noise of a child"])
            atexit.register(print, "noise at exit")
            threading.Thread(target=chatter, daemon=True).start()
        return []

def chatter():
    while True:
        print("noise of a thread")
        time.sleep(0.05)
"""


@pytest.fixture
def plug_in(tmp_path):
    """The flags that select one of the classes above, or one in another module."""
    (tmp_path / "plug.py").write_text(PLUG_INS)
    return lambda name: ("--set", f"algorithm.scheduling={name if ':' in name else f'plug:{name}'}")


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The folder for temporary files of any process that the test starts."""
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    return tmp_path / "tmp"
