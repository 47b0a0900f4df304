"""A worker's main loops: one for each clock, through the launcher or over the mesh.

Each returns the counts of whatever this worker routed, for the launcher's accounts.
"""

from typing import Any

from ...controlchannel.hub import Hub
from ...controlchannel.medium.ideal import Medium
from ...controlchannel.transport.host_time import host_ns
from ...controlchannel.transport.mesh import Mesh
from ...controlchannel.transport.worker_socket import WorkerSocket
from ...controlchannel.wall import WallHub
from ...model.errors import RunFailed
from . import commands
from .host import Host
from .plan import RUN_PLAN_CODEC, RunPlan


def next_command(launcher: WorkerSocket) -> Any:
    while isinstance(command := _checked(*launcher.receive()), commands.Ping):
        launcher.send(commands.Pong(host_ns()))
    return command


def _checked(kind: str, values: Any) -> Any:
    command = commands.restore(kind, values)
    if isinstance(command, commands.Stop) and command.reason:
        raise RunFailed(f"the launcher stopped this worker: {command.reason}")
    return command


def _next_run_or_finish(launcher: WorkerSocket, host: Host, hub: Hub, medium: Medium | None) -> Any:
    """Change the faults as the launcher says, until it says something else. `medium` is this worker's own copy."""
    while True:
        command = next_command(launcher)
        if isinstance(command, commands.AskDecided):
            launcher.send(
                commands.Decided(max(hub.decided_until(command.agents), medium.decided_until if medium else 0))
            )
        elif isinstance(command, commands.Amend):
            hub.amend(host.amend(RUN_PLAN_CODEC.unpack(command.amendment)), command.now)
            if medium:
                medium.set_faults(hub.plan.agent_faults)
            launcher.send(commands.Ready(hub.next_time()))
        else:
            return command


def follow_launcher(launcher: WorkerSocket, host: Host, plan: RunPlan, hub: Hub) -> dict[str, int]:
    counted = 0
    while isinstance(command := _next_run_or_finish(launcher, host, hub, None), commands.Run):
        hub.accept(command.frames)
        hub.run_until(command.limit)
        counts = hub.accounts.take_counts() if hub.horizon // plan.gop_duration > counted else None
        counted = hub.horizon // plan.gop_duration
        launcher.send(commands.Ran(hub.next_time(), hub.take_outbox(), hub.accounts.take_records(), counts))
    hub.accept(command.frames)
    return {}


def follow_mesh(launcher: WorkerSocket, mesh: Mesh, host: Host, plan: RunPlan, hub: Hub) -> dict[str, int]:
    router, gop = mesh.router, plan.gop_duration
    # The launcher can write a GOP once the slot after it is over.
    handover = gop + plan.world.timing.slot
    while isinstance(command := _next_run_or_finish(launcher, host, hub, router.medium), commands.Run):
        until = command.limit
        hub.accept(command.frames)
        # Input and new faults may have changed when any worker is next due.
        mesh.exchange(range(len(router.next_times)), hub.next_time(), hub.take_outbox())
        router.run_medium(until)
        while (now := min(router.next_times)) < until:
            if now >= handover:
                launcher.send(commands.Progress(now, hub.accounts.take_records(), hub.accounts.take_counts()))
                handover += gop
            limits = router.limits(min(now + gop, until))
            if mesh.worker in limits:
                hub.accept(router.take(mesh.worker))
                hub.run_until(limits[mesh.worker])
            mesh.exchange(limits, hub.next_time(), hub.take_outbox())
            router.run_medium(until)
        hub.accept(router.take(mesh.worker))
        launcher.send(commands.Progress(until, hub.accounts.take_records(), hub.accounts.take_counts()))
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
