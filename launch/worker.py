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
from collections.abc import Sequence
from pathlib import Path

from ..controlchannel.mesh import Mesh
from ..controlchannel.routing import Router
from ..controlchannel.security import Keys
from ..controlchannel.uplink import Uplink
from ..controlchannel.wall import WallHub
from ..model.errors import BadInput, RunFailed
from . import orders
from .following import follow_launcher, follow_mesh, follow_wall_clock, next_order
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
        _, theirs = next_order(uplink)
        uplink.send(orders.HELLO, (build(), socket.gethostname(), os.getpid()))
        if theirs != build():
            raise BadInput(f"the launcher runs crvideo {theirs} and this worker {build()}; install the same on both")
        # A run may stage several shows: `--slowdown auto` rehearses first.
        while (order := next_order(uplink))[0] == orders.CAST:
            packed, *part = order[1]
            try:
                asyncio.run(_perform(uplink, SHOW_CODEC.unpack(packed), *part))
            except RunFailed as error:
                uplink.send(orders.FAILED, str(error))
                raise
    finally:
        uplink.close()


async def _perform(
    uplink: Uplink, show: Show, placement: Sequence[int], worker: int, epoch: int | None, mesh_stem: str | None
) -> None:
    async with hosting(show, agents_of(placement, worker), epoch) as hub:
        # What set-up made lives as long as the run; scanning it again and again only adds pauses.
        gc.collect()
        gc.freeze()
        mesh = Mesh(mesh_stem, worker, Router(show.plan, placement)) if mesh_stem else None
        uplink.send(orders.READY, hub.next_time())
        if isinstance(hub, WallHub):
            if epoch is None:
                hub.clock = show.clock(next_order(uplink)[1])
            routed = await follow_wall_clock(uplink, mesh, show, hub)
        else:
            routed = await (follow_mesh(uplink, mesh, show, hub) if mesh else follow_launcher(uplink, show, hub))
        if mesh:
            mesh.close()
        uplink.send(orders.FINISHED, (hub.take_records(), hub.take_counts() | {"routed": routed}))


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
