"""A worker's main loops: one for each clock, through the launcher or over the mesh.

Each returns the counts of whatever this worker routed, for the launcher's accounts.
"""

from typing import Any

from ...controlchannel.hub import Hub
from ...controlchannel.transport.host_time import host_ns
from ...controlchannel.transport.mesh import Mesh
from ...controlchannel.transport.worker_socket import WorkerSocket
from ...controlchannel.wall import WallHub
from ...model.errors import RunFailed
from . import commands
from .plan import RunPlan


def next_command(launcher: WorkerSocket) -> Any:
    while isinstance(command := _checked(*launcher.receive()), commands.Ping):
        launcher.send(commands.Pong(host_ns()))
    return command


def _checked(kind: str, values: Any) -> Any:
    command = commands.restore(kind, values)
    if isinstance(command, commands.Stop) and command.reason:
        raise RunFailed(f"the launcher stopped this worker: {command.reason}")
    return command


def follow_launcher(launcher: WorkerSocket, plan: RunPlan, hub: Hub) -> dict[str, int]:
    counted = 0
    while isinstance(command := next_command(launcher), commands.Run):
        hub.accept(command.frames)
        hub.run_until(command.limit)
        counts = hub.accounts.take_counts() if hub.horizon // plan.gop_duration > counted else None
        counted = hub.horizon // plan.gop_duration
        launcher.send(commands.Ran(hub.next_time(), hub.take_outbox(), hub.accounts.take_records(), counts))
    hub.accept(command.frames)
    return {}


def follow_mesh(launcher: WorkerSocket, mesh: Mesh, plan: RunPlan, hub: Hub) -> dict[str, int]:
    router, end = mesh.router, plan.channel.end
    router.next_times[:] = next_command(launcher).next_times
    # The launcher can write a GOP once the slot after it is over.
    handover = plan.gop_duration + plan.world.timing.slot
    while (now := min(router.next_times)) < end:
        if now >= handover:
            launcher.send(commands.Progress(now, hub.accounts.take_records(), hub.accounts.take_counts()))
            handover += plan.gop_duration
        limits = router.limits(min(now + plan.gop_duration, end))
        if mesh.worker in limits:
            hub.accept(router.take(mesh.worker))
            hub.run_until(limits[mesh.worker])
        mesh.exchange(limits, hub.next_time(), hub.take_outbox())
    hub.accept(router.take(mesh.worker))
    launcher.send(commands.Progress(end, hub.accounts.take_records(), None))
    next_command(launcher)
    # Every router has counted everything.
    return {} if mesh.worker else router.counts()


def follow_wall_clock(launcher: WorkerSocket, mesh: Mesh | None, plan: RunPlan, hub: WallHub) -> dict[str, int]:
    def wait(seconds: float) -> bool:
        frames = mesh.poll(seconds) if mesh else _checked(*said).frames if (said := launcher.poll(seconds)) else ()
        if frames:
            hub.accept(frames)
        return bool(frames)

    send = mesh.send if mesh else lambda frames: launcher.send(commands.Frames(frames))
    now, handover = 0, plan.next_handover(max(hub.clock.now(), 0))
    while now < plan.channel.end:
        hub.step(wait, handover)
        if hub.outbox:
            send(hub.take_outbox())
        if hub.horizon >= handover:
            now, handover = hub.horizon, plan.next_handover(hub.horizon)
            hub.note_lateness()
            launcher.send(commands.Progress(now, hub.accounts.take_records(), hub.accounts.take_counts()))
    while isinstance(command := next_command(launcher), commands.Frames):
        hub.accept(command.frames)
    if not mesh:
        return {}
    hub.accept(mesh.drain())
    return mesh.router.counts()
