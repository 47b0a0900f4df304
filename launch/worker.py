"""A worker process: it joins a launcher and runs the agents it is given."""

import asyncio
import gc
import json
import os
import secrets
import shutil
import socket
import sys
import threading
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..controlchannel.hub import Hub
from ..controlchannel.mesh import Mesh
from ..controlchannel.security import Keys
from ..controlchannel.uplink import Uplink
from ..controlchannel.wall import WallHub
from ..model.errors import BadInput, RunFailed
from . import orders
from .host import SHOW_CODEC, Show, hosting
from .placement import agents_of
from .version import build

JOIN_SECONDS = 300.0
# Longer than the launcher waits for a worker, as it also stops to do sums of its own.
LAUNCHER_SILENCE_SECONDS = 30.0


def serve_remote(address: str, key: Path) -> None:
    """Join the run that listens at `address`, and return when it has finished."""
    address = address if "://" in address else f"tcp://{address}"
    if not address.startswith("tcp://"):
        raise BadInput(f"{address} is not a TCP address; write it as tcp://HOST:PORT")
    serve(Uplink(address, f"remote-{secrets.token_hex(8)}", Keys.read(key), LAUNCHER_SILENCE_SECONDS))


def serve(uplink: Uplink) -> None:
    try:
        uplink.join(JOIN_SECONDS)
        _, theirs = _next_order(uplink)
        uplink.send(orders.HELLO, (build(), socket.gethostname(), os.getpid()))
        if theirs != build():
            raise BadInput(f"the launcher runs crvideo {theirs} and this worker {build()}; install the same on both")
        # A run may stage several shows: `--slowdown auto` rehearses first.
        while (order := _next_order(uplink))[0] == orders.CAST:
            packed, *part = order[1]
            try:
                asyncio.run(_perform(uplink, SHOW_CODEC.unpack(packed), *part))
            except RunFailed as error:
                uplink.send(orders.FAILED, str(error))
                raise
    finally:
        uplink.close()


def _next_order(uplink: Uplink) -> tuple[str, Any]:
    while (order := _checked(uplink.receive()))[0] == orders.PING:
        uplink.send(orders.PONG, time.monotonic_ns())
    return order


def _checked(order: tuple[str, Any]) -> tuple[str, Any]:
    if order[0] == orders.STOP and order[1]:
        raise RunFailed(f"the launcher stopped this worker: {order[1]}")
    return order


async def _perform(
    uplink: Uplink, show: Show, placement: Sequence[int], worker: int, epoch: int | None, mesh_stem: str | None
) -> None:
    async with hosting(show, agents_of(placement, worker), epoch) as hub:
        # What set-up made lives as long as the run; scanning it again and again only adds pauses.
        gc.collect()
        gc.freeze()
        mesh = Mesh(mesh_stem, worker, show.plan, placement) if mesh_stem else None
        uplink.send(orders.READY, hub.next_time())
        if isinstance(hub, WallHub):
            if epoch is None:
                hub.clock = show.clock(_next_order(uplink)[1])
            await _follow_wall_clock(uplink, mesh, show, hub)
        else:
            await _follow_windows(uplink, show, hub)
        routed = 0
        if mesh:
            hub.accept(mesh.drain())
            routed = mesh.router.routed
            mesh.close()
        uplink.send(orders.FINISHED, (hub.take_records(), hub.take_counts() | {"routed": routed}))


async def _follow_windows(uplink: Uplink, show: Show, hub: Hub) -> None:
    window = show.world.timing.slot * show.world.timing.slots_per_gop
    counted = 0
    while (order := _next_order(uplink))[0] == orders.RUN:
        limit, frames = order[1]
        hub.accept(frames)
        await hub.run_until(limit)
        counts = hub.take_counts() if hub.horizon // window > counted else None
        counted = hub.horizon // window
        frames, hub.outbox = hub.outbox, []
        uplink.send(orders.RAN, (hub.next_time(), frames, hub.take_records(), counts))
    hub.accept(order[1])


async def _follow_wall_clock(uplink: Uplink, mesh: Mesh | None, show: Show, hub: WallHub) -> None:
    def wait(seconds: float) -> bool:
        frames = mesh.poll(seconds) if mesh else _checked(order)[1] if (order := uplink.poll(seconds)) else ()
        if frames:
            hub.accept(frames)
        return bool(frames)

    send = mesh.send if mesh else partial(uplink.send, orders.FRAMES)

    now, handover = 0, show.next_handover(max(hub.clock.now(), 0))
    while now < show.plan.end:
        await hub.step(wait, handover)
        if hub.outbox:
            send(hub.outbox)
            hub.outbox = []
        if hub.horizon >= handover:
            now, handover = hub.horizon, show.next_handover(hub.horizon)
            hub.note_lateness()
            uplink.send(orders.PROGRESS, (now, hub.take_records(), hub.take_counts()))
    while (order := _next_order(uplink))[0] == orders.FRAMES:
        hub.accept(order[1])


def _die_with_launcher(folder: str | None) -> None:
    """The launcher holds our standard input open for as long as it lives, however it dies."""
    while os.read(0, 1):
        pass
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _main() -> None:
    address, token, keys, folder = json.loads(sys.stdin.buffer.readline() or sys.exit(1))
    threading.Thread(target=_die_with_launcher, args=(folder,), daemon=True).start()
    try:
        serve(Uplink(address, token, Keys(**keys) if keys else None, silence=None))
    except (BadInput, RunFailed) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main()
