"""A worker's main loops: one for each clock, through the launcher or over the mesh.

Each returns how many control messages this worker routed to others, for the launcher's accounts.
"""

import time
from functools import partial
from typing import Any

from ..controlchannel.hub import Hub
from ..controlchannel.mesh import Mesh
from ..controlchannel.uplink import Uplink
from ..controlchannel.wall import WallHub
from ..model.errors import RunFailed
from . import orders
from .host import Show


def next_order(uplink: Uplink) -> tuple[str, Any]:
    while (order := _checked(uplink.receive()))[0] == orders.PING:
        uplink.send(orders.PONG, time.monotonic_ns())
    return order


def _checked(order: tuple[str, Any]) -> tuple[str, Any]:
    if order[0] == orders.STOP and order[1]:
        raise RunFailed(f"the launcher stopped this worker: {order[1]}")
    return order


async def follow_launcher(uplink: Uplink, show: Show, hub: Hub) -> int:
    counted = 0
    while (order := next_order(uplink))[0] == orders.RUN:
        limit, frames = order[1]
        hub.accept(frames)
        await hub.run_until(limit)
        counts = hub.take_counts() if hub.horizon // show.window > counted else None
        counted = hub.horizon // show.window
        uplink.send(orders.RAN, (hub.next_time(), hub.take_outbox(), hub.take_records(), counts))
    hub.accept(order[1])
    return 0


async def follow_mesh(uplink: Uplink, mesh: Mesh, show: Show, hub: Hub) -> int:
    router, end = mesh.router, show.plan.end
    router.next_times[:] = next_order(uplink)[1]
    # The launcher can write a GOP once the slot after it is over.
    handover = show.window + show.world.timing.slot
    while (now := min(router.next_times)) < end:
        if now >= handover:
            uplink.send(orders.PROGRESS, (now, hub.take_records(), hub.take_counts()))
            handover += show.window
        limits = router.limits(min(now + show.window, end))
        if mesh.worker in limits:
            hub.accept(router.take(mesh.worker))
            await hub.run_until(limits[mesh.worker])
        mesh.exchange(limits, hub.next_time(), hub.take_outbox())
    hub.accept(router.take(mesh.worker))
    uplink.send(orders.PROGRESS, (end, hub.take_records(), None))
    next_order(uplink)
    # Every router has counted everything.
    return 0 if mesh.worker else router.routed


async def follow_wall_clock(uplink: Uplink, mesh: Mesh | None, show: Show, hub: WallHub) -> int:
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
            send(hub.take_outbox())
        if hub.horizon >= handover:
            now, handover = hub.horizon, show.next_handover(hub.horizon)
            hub.note_lateness()
            uplink.send(orders.PROGRESS, (now, hub.take_records(), hub.take_counts()))
    while (order := next_order(uplink))[0] == orders.FRAMES:
        hub.accept(order[1])
    if not mesh:
        return 0
    hub.accept(mesh.drain())
    return mesh.router.routed
