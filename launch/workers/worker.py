"""A worker process: it joins a launcher and runs the agents it is given."""

import gc
import json
import os
import secrets
import shutil
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import closing, nullcontext
from pathlib import Path
from typing import IO

from ...controlchannel.hub import Hub
from ...controlchannel.routing import Router
from ...controlchannel.transport.mesh import Mesh
from ...controlchannel.transport.security import Keys
from ...controlchannel.transport.worker_socket import WorkerSocket
from ...controlchannel.wall import WallHub
from ...model.errors import BadInput, RunFailed
from ...plugins.user_code import CodeUse
from ...results.version import build
from ..supervision import children
from ..supervision.stalls import answer_stack_requests, watching
from . import commands
from .host import Host, users_code
from .loops import follow_launcher, follow_mesh, follow_wall_clock, next_command
from .placement import agents_of, cores
from .plan import RUN_PLAN_CODEC, RunPlan

JOIN_SECONDS = 300.0
# Longer than the launcher waits for a worker, as it also stops to do sums of its own.
LAUNCHER_SILENCE_SECONDS = 30.0


def serve_remote(address: str, key: Path) -> None:
    """Join the run that listens at `address`, and return when it has finished."""
    address = address if "://" in address else f"tcp://{address}"
    if not address.startswith("tcp://"):
        raise BadInput(f"{address} is not a TCP address; write it as tcp://HOST:PORT")
    launcher = WorkerSocket(address, f"remote-{secrets.token_hex(8)}", Keys.read(key), LAUNCHER_SILENCE_SECONDS)
    launcher.on_abandoned = _give_up
    serve(launcher)


def _give_up(reason: str) -> None:
    """From the heartbeat's thread, since the main one is stuck in an algorithm."""
    print(f"Error: {reason}", file=sys.stderr, flush=True)
    os._exit(1)


def serve(launcher: WorkerSocket) -> None:
    try:
        launcher.join(JOIN_SECONDS)
        theirs = next_command(launcher).build
        launcher.send(commands.Hello(build(), socket.gethostname(), os.getpid()))
        if theirs != build():
            raise BadInput(f"the launcher runs crvideo {theirs} and this worker {build()}; install the same on both")
        # There can be several, since `--slowdown auto` makes trial runs first.
        while isinstance(command := next_command(launcher), commands.Assign):
            plan: RunPlan = RUN_PLAN_CODEC.unpack(command.plan)
            try:
                with watching(launcher.mention) if plan.code else nullcontext(), users_code(plan) as code_use:
                    _run_agents(launcher, plan, command, code_use)
            except RunFailed as error:
                launcher.send(commands.Failed(str(error)))
                raise
    finally:
        launcher.close()


def _run_agents(
    launcher: WorkerSocket, plan: RunPlan, assignment: commands.Assign, code_use: Callable[[], CodeUse]
) -> None:
    agents = agents_of(assignment.placement, assignment.worker)
    host = Host(plan)
    with closing(host.simulation(agents, assignment.epoch)) as simulation:
        # What set-up made lives as long as the run; scanning it again and again only adds pauses.
        gc.collect()
        gc.freeze()
        routed = simulation.drive(lambda: _follow(launcher, host, plan, assignment, simulation.hub))
        accounts = simulation.hub.accounts
        finished = commands.Finished(accounts.take_records(), accounts.take_counts() | routed)
    if plan.code:
        launcher.send(code_use())
    launcher.send(finished)


def _follow(launcher: WorkerSocket, host: Host, plan: RunPlan, assignment: commands.Assign, hub: Hub) -> dict[str, int]:
    _, placement, worker, epoch, mesh_stem = assignment
    mesh = Mesh(mesh_stem, worker, Router(plan.channel, placement), cores()) if mesh_stem else None
    launcher.send(commands.Ready(hub.next_time()))
    if isinstance(hub, WallHub):
        if epoch is None:
            hub.clock = plan.clock(next_command(launcher).epoch)
        routed = follow_wall_clock(launcher, mesh, plan, hub)
    else:
        routed = follow_mesh(launcher, mesh, host, plan, hub) if mesh else follow_launcher(launcher, host, plan, hub)
    if mesh:
        mesh.close()
    return routed


def _die_with_launcher(pipe: IO[bytes], folder: str | None) -> None:
    while os.read(pipe.fileno(), 1):
        pass
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    children.follow_parent()


def _main() -> None:
    pipe = children.become_child()
    answer_stack_requests(2)
    address, token, keys, folder = json.loads(pipe.readline() or sys.exit(1))
    threading.Thread(target=_die_with_launcher, args=(pipe, folder), daemon=True).start()
    try:
        serve(WorkerSocket(address, token, Keys(**keys) if keys else None, silence=None))
    except (BadInput, RunFailed) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main()
