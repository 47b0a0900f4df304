"""Where a run's agents are deployed, and on which clock."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..controlchannel.plan import AgentFault
from ..controlchannel.simulation import Observer
from ..controlchannel.transport.launcher_socket import LauncherSocket
from ..controlchannel.transport.security import Keys
from ..live.datagrams.sockets import check_listening
from ..live.pace import checked_slowdown
from ..live.steering import Steering
from ..model.errors import BadInput
from ..plugins.user_code import CodeUse
from .setup.preparation import Setup
from .supervision.open_files import make_room
from .workers.coordinator import Downtime, Drive, run_in_process, run_on_workers
from .workers.placement import MOST_PROCESSES, agents_of, describe, place
from .workers.plan import RunPlan
from .workers.pool import FILES_A_WORKER, WorkerPool

_DEFAULT_PROCESSES = 2
_FLAG = "--slowdown"


@dataclass(frozen=True)
class RunOptions:
    """The arguments of `run` that do not change a virtual run's results."""

    processes: int | str | None = None
    clock: str = "virtual"
    slowdown: float | str | None = None
    remote: int = 0
    listen: str | None = None
    key: Path | None = None
    trace: bool = False
    serve: bool = False
    steering: Steering | None = None
    any_address: bool = False


class Deployment:
    """Checks the options against a setup; `open` then provides the processes."""

    def __init__(self, setup: Setup, options: RunOptions) -> None:
        self._setup, self._options = setup, options
        self.clock, self.slowdown = options.clock, _slowdown(options)
        self.listen = _listen_address(options)
        check_listening(setup.loaded, setup.roster, options.clock, options.any_address)
        kills = setup.faults.kills
        workers = _local_processes(options, len(setup.roster.names)) + options.remote
        if workers > MOST_PROCESSES or options.remote > len(setup.roster.names):
            most = min(MOST_PROCESSES, len(setup.roster.names))
            raise BadInput(f"--processes: {workers} processes are over the limit of {most}; use fewer")
        if kills and (options.clock != "wall" or workers < 2 or options.remote):
            problem = "kill needs --clock wall and two or more local processes; on the virtual clock use crash"
            raise setup.loaded.refusal(f"{kills[0].key}.kind", problem)
        self.placement = place(setup.roster, workers, air_apart=bool(kills))
        self.processes = max(self.placement) + 1
        if self.processes > 1:
            make_room(self.processes, FILES_A_WORKER, "--processes")
        self.downtimes: list[Downtime] = []
        for kill in kills:
            if any(worker >= self.processes - 1 for worker in kill.workers):
                problem = f"the run has worker:0 to worker:{self.processes - 2}; name one of those"
                raise setup.loaded.refusal(f"{kill.key}.target", problem)
            struck = {*kill.workers, *(self.placement[agent] for agent in kill.agents)}
            self.downtimes += [Downtime(kill.start, kill.end, worker) for worker in sorted(struck)]
        self.hosts: list[dict[str, Any]] = []
        self.code_uses: list[CodeUse] = []
        self.stop = threading.Event()  # set from another thread, it interrupts `run`
        self._pool: WorkerPool | None = None

    def kills_as_crashes(self) -> list[AgentFault]:
        """A kill takes down every agent of its process, whichever of them it names."""
        return [
            AgentFault("crash", start, end, tuple(agents_of(self.placement, worker)))
            for start, end, worker in self.downtimes
        ]

    def plan(self, slowdown: float | None) -> RunPlan:
        setup = self._setup.with_settings(slowdown=slowdown) if slowdown else self._setup
        return setup.run_plan(full_trace=self._options.trace)

    def open_socket(self) -> LauncherSocket | None:
        options = self._options
        if self.processes == 1 and not options.remote:
            return None
        return LauncherSocket(self.listen, Keys.read_or_create(options.key) if options.key else None)

    @contextmanager
    def open(self, socket: LauncherSocket | None, tell: Callable[[str], None]) -> Iterator[None]:
        if socket is None:
            yield
            return
        remote = self._options.remote
        holdings = partial(describe, self.placement, self._setup.roster.names)
        pool = self._pool = WorkerPool(socket, self.processes - remote, remote, holdings, tell, self.stop)
        reason: str | None = "the run was interrupted"
        try:
            if remote:
                tell(f"Waiting for {remote} of: crvideo worker {socket.address} --key {self._options.key}")
            pool.assemble()
            self.hosts = [
                {
                    "worker": worker,
                    "clock_offset_s": member.clock_offset / 1e9,
                    "error_s": member.offset_error / 1e9,
                }
                for worker, member in pool.members.items()
                if not member.process
            ]
            yield
            reason = None
        except Exception as error:
            reason = str(error)
            raise
        finally:
            pool.dismiss(reason)

    def run(self, plan: RunPlan, observer: Observer, trial: bool = False, drive: Drive | None = None) -> None:
        if self._pool:
            run_on_workers(plan, self._pool, self.placement, () if trial else self.downtimes, observer, drive)
            self.code_uses = self._pool.code_uses
        else:
            self.code_uses.append(run_in_process(plan, observer, self.stop, drive))


def _local_processes(options: RunOptions, agents: int) -> int:
    processes = options.processes
    if processes is None:
        # Waiting for each other makes workers lag, most of all on a host that has other things to do.
        return 1 if options.remote or options.clock == "paced" else _DEFAULT_PROCESSES
    if processes == "per-agent":
        return max(agents - options.remote, 0)
    if not str(processes).isdecimal() or int(processes) + options.remote < 1:
        raise BadInput(f"--processes: {processes!r} is not allowed; give a whole number from 1, or per-agent")
    return int(processes)


def _slowdown(options: RunOptions) -> float | str | None:
    """Check the options that depend on the clock, and return the wall clock's slowdown if that is the one."""
    clock, slowdown = options.clock, options.slowdown
    if clock not in ("virtual", "paced", "wall"):
        raise BadInput(f"--clock: {clock!r} is not a clock; use virtual, paced or wall")
    if clock != "paced" and (options.serve or options.steering):
        raise BadInput(f"{'--serve' if options.serve else 'steering'}: it needs the paced clock; add --clock paced")
    if clock == "wall":
        return (
            "auto" if slowdown == "auto" else checked_slowdown(1 if slowdown is None else slowdown, _FLAG, ", or auto")
        )
    if slowdown is not None:
        if clock == "virtual":
            raise BadInput(f"{_FLAG}: it has no effect on the virtual clock; add --clock paced or --clock wall")
        checked_slowdown(slowdown, _FLAG)
    return None


def _listen_address(options: RunOptions) -> str | None:
    if not options.remote:
        if options.listen or options.key:
            raise BadInput("--listen and --key are for remote workers; add --remote with their number")
        return None
    if options.remote < 0 or not options.key:
        raise BadInput("--remote: give a number of workers, and --key FILE (it is created if it does not exist)")
    address = (options.listen or "127.0.0.1:*").removeprefix("tcp://")
    found = re.fullmatch(r"[^/\s]+:(\d{1,5}|\*)", address)
    if not found or (found[1] != "*" and int(found[1]) > 65535):
        raise BadInput(f"--listen: {options.listen!r} is not an address; write it as tcp://HOST:PORT")
    return f"tcp://{address}"
