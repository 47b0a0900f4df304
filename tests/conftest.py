import functools
import itertools
import json
import operator
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas
import pytest
from hypothesis import settings

from crvideo.configs.loading import load
from crvideo.launch import Result
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup.preparation import prepare

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")

# Under nohup or in a script's background job these are ignored, and the tests that send them would wait for ever.
for name, handler in {"SIGINT": signal.default_int_handler, "SIGHUP": signal.SIG_DFL}.items():
    if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
        signal.signal(getattr(signal, name), handler)


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party clips, topologies and captures, which cannot ship with the project."""
    folder = os.environ.get("CRVIDEO_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CRVIDEO_DATA does not name a folder of real inputs")
    return Path(folder).resolve()


class Finished:
    """A run's summary and tables."""

    def __init__(self, result):
        self.summary, self.folder = result.summary, result.folder
        messages = self.summary["messages"]
        assert messages["offered"] == sum(messages[key] for key in ("delivered", "late", "dropped", "transport_lost"))

    def __getitem__(self, dotted):
        return functools.reduce(operator.getitem, dotted.split("."), self.summary)

    @property
    def detail(self):
        return json.loads((self.folder / "detail.json").read_text())

    def table(self, name):
        return pandas.read_csv(self.folder / f"{name}.csv")


@pytest.fixture
def emulate(tmp_path):
    """Run a scenario, in one process unless told otherwise, and without its report or the costs of its faults."""
    numbers = itertools.count()

    def emulate(scenario, overrides=None, seed=None, processes=1, **options):
        overrides = {"report.fault_costs": False, **(overrides or {})}
        setup, folder = prepare(load(scenario, overrides, seed)), tmp_path / f"run{next(numbers)}"
        return Finished(Result(execute(setup, RunOptions(processes, **options), lambda: folder), folder))

    return emulate


@pytest.fixture
def start(tmp_path):
    """Start the crvideo command in the test's folder. Whatever is still running afterwards is ended."""
    started = []

    def start(*arguments, prefix=(), **environment):
        command = [*prefix, sys.executable, "-m", "crvideo.cli", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(command, cwd=tmp_path, env=os.environ | environment, text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def command(start):
    """Run the crvideo command to its end, and return its standard output and error."""

    def command(*arguments, status=0, **options):
        process = start(*arguments, **options)
        out, error = process.communicate(timeout=200)
        assert process.returncode == status, error
        return out, error

    return command


@pytest.fixture
def until():
    """Wait for a condition that must come true."""

    def until(condition, seconds=60):
        give_up = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < give_up, "it never happened"
            time.sleep(0.02)
        return found

    return until
