"""Serving a run's page from a thread of its own."""

import asyncio
import json
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from threading import Thread

from ...reports.wording import title
from ..run import LiveRun
from .access import LOOPBACK, Access
from .controls import Controls
from .document import document
from .feed import Feed
from .server import Server


@contextmanager
def serving_from_a_thread(run: LiveRun) -> Iterator[None]:
    feed = Feed(run)
    run.recorder.on_record = feed.add_record
    run.observers.append(feed)
    controls, layers = Controls(run, feed.frames.scene), run.loaded.layers
    scene = feed.frames.scene_data() | {"slots": run.world.timing.slots}
    page = document(title("run", layers.name, layers.overrides), scene)

    def state() -> str:
        return json.dumps({"state": controls.view() | feed.view()}, separators=(",", ":"))

    with socket.create_server((LOOPBACK, 0)) as listener, closing(asyncio.new_event_loop()) as loop:
        access, ending = Access(listener.getsockname()[1]), asyncio.Event()
        server = Server(access, page, state, controls.obey)
        thread = Thread(target=loop.run_until_complete, args=[server.serve(listener, ending)], name="crvideo page")
        thread.daemon = True
        thread.start()
        try:
            run.tell(f"Watch and steer the run at {access.address}")
            yield
        finally:
            loop.call_soon_threadsafe(ending.set)
            thread.join()
