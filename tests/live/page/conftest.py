import re
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import pytest

from crvideo.configs.loading import load
from crvideo.launch.deployment import RunOptions
from crvideo.launch.runner import execute
from crvideo.launch.setup.preparation import prepare
from crvideo.live import Steering

FULL_SPEED = 0.01


class Served:
    """A run that serves its page, and starts paused on a thread of its own."""

    def __init__(self, threads, folder, scenario, settings, processes):
        self.folder, self.steering, told = folder, Steering(), SimpleQueue()
        self.steering.pause()
        setup = prepare(load(scenario, {"report.fault_costs": False, **settings}))
        options = RunOptions(processes, "paced", FULL_SPEED, serve=True, steering=self.steering)
        self._running = threads.submit(execute, setup, options, lambda: folder, told.put)
        self._running.add_done_callback(lambda done: told.put(repr(done.exception())))
        while not (found := re.search(r"http://(127\.0\.0\.1:\d+)/\?token=(\S+)", text := told.get(timeout=100))):
            assert not self._running.done(), text
        self.address, self.host, self.token = found.group(0, 1, 2)

    def finish(self):
        """Let the run go to its end, and return its summary."""
        self.steering.set_slowdown(FULL_SPEED)
        self.steering.resume()
        return self._running.result(100)


@pytest.fixture
def serve(tmp_path):
    pytest.importorskip("aiohttp")
    runs = []

    def serve(scenario, settings, processes=1):
        runs.append(Served(threads, tmp_path / f"served{len(runs)}", scenario, settings, processes))
        return runs[-1]

    with ThreadPoolExecutor(2) as threads:
        yield serve
        for run in runs:
            run.steering.resume()
