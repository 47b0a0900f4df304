import functools
import itertools
import json
import operator
import os
import select
import shutil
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


CHROMIUM_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
    "--disable-back-forward-cache",  # so that Back loads a page again, as it does once the cache has let it go
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]


class Browser:
    """One tab of Chromium, driven through its DevTools pipe, so that no port is opened."""

    def __init__(self, chromium, profile):
        # Chromium reads commands from descriptor 3 and answers on 4.
        command = [chromium, *CHROMIUM_FLAGS, f"--user-data-dir={profile}", "--remote-debugging-pipe"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen(["sh", "-c", 'exec "$@" 3<&0 4>&1 0</dev/null 1>&2', "sh", *command], **pipes)
        self._unread, self._events, self._session, self._calls = b"", [], {}, 0
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def _read(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], 120)[0], "Chromium does not answer"
            more = os.read(self._process.stdout.fileno(), 2**20)
            assert more, "Chromium has ended"
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        if "method" in (message := json.loads(text)):
            self._events.append(message)
        return message

    def call(self, method, **params):
        self._calls += 1
        request = {"id": self._calls, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._read()).get("id") != self._calls:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def open(self, page, width=1100):
        """Open a file, or an address that is given as text."""
        self._events = []
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=800, deviceScaleFactor=1, mobile=False)
        self.call("Page.navigate", url=page if isinstance(page, str) else page.as_uri())
        self._wait_for_page()

    def go_back(self):
        self._events = []
        history = self.call("Page.getNavigationHistory")
        self.call("Page.navigateToHistoryEntry", entryId=history["entries"][history["currentIndex"] - 1]["id"])
        self._wait_for_page()
        self.evaluate("new Promise(requestAnimationFrame)")

    def _wait_for_page(self):
        while not self._seen("Page.loadEventFired"):
            self._read()

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def press(self, key, code, modifiers=0):
        for kind in ("rawKeyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, key=key, windowsVirtualKeyCode=code, modifiers=modifiers)

    def click(self, selector, across=0.5):
        """Click with the mouse, at a share of the element's width."""
        box = self.evaluate(f"document.querySelector({selector!r}).getBoundingClientRect().toJSON()")
        self.click_at(box["x"] + across * box["width"], box["y"] + box["height"] / 2)

    def click_at(self, x, y):
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, x=x, y=y)

    def _seen(self, *methods):
        return [event["params"] for event in self._events if event["method"] in methods]

    @property
    def complaints(self):
        """All that reached the console since the page was opened."""
        return self._seen("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")

    @property
    def requests(self):
        urls = [sent["request"]["url"] for sent in self._seen("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith("data:")]

    def close(self):
        with self._process:  # it ends when its pipe closes
            self._process.stdin.close()
            try:
                self._process.wait(20)
            except subprocess.TimeoutExpired:
                self._process.kill()


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    opened = Browser(chromium, tmp_path_factory.mktemp("profile"))
    yield opened
    opened.close()
