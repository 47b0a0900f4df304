"""How a run is staged: its clock, its processes and its hosts."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ..controlchannel.security import Keys
from ..controlchannel.switchboard import Switchboard
from ..model.errors import BadInput
from .conduct import Audience, Outage, conduct_crew, conduct_here
from .crew import Crew
from .host import Show
from .lateness import allow_for_host
from .placement import MOST_PROCESSES, describe, place
from .preparation import Setup

_DEFAULT_PROCESSES = 2
_SLOWDOWNS = (0.01, 100_000)


@dataclass(frozen=True)
class Staging:
    """The arguments of `run` that do not change a virtual run's results."""

    processes: int | str | None = None
    clock: str = "virtual"
    slowdown: float | str | None = None
    remote: int = 0
    listen: str | None = None
    key: Path | None = None


class Stage:
    """Checks a staging against a setup; `open` then provides the processes."""

    def __init__(self, setup: Setup, staging: Staging) -> None:
        self._setup, self._staging = setup, staging
        self.slowdown = _slowdown(staging)
        self.listen = _listen_address(staging)
        kills = setup.faults.kills
        workers = _local_processes(staging, len(setup.names)) + staging.remote
        if workers > MOST_PROCESSES or staging.remote > len(setup.names):
            most = min(MOST_PROCESSES, len(setup.names))
            raise BadInput(f"--processes: {workers} processes are over the limit of {most}; use fewer")
        if kills and (staging.clock != "wall" or workers < 2 or staging.remote):
            problem = "kill needs --clock wall and two or more local processes; on the virtual clock use crash"
            raise setup.loaded.refusal(f"{kills[0].key}.kind", problem)
        self.placement = place(setup.cast, workers, air_apart=bool(kills))
        self.processes = max(self.placement) + 1
        self.outages: list[Outage] = []
        for kill in kills:
            if any(worker >= self.processes - 1 for worker in kill.workers):
                problem = f"the run has worker:0 to worker:{self.processes - 2}; name one of those"
                raise setup.loaded.refusal(f"{kill.key}.target", problem)
            struck = {*kill.workers, *(self.placement[agent] for agent in kill.agents)}
            self.outages += [(kill.start, kill.end, worker) for worker in sorted(struck)]
        self.hosts: list[dict[str, Any]] = []
        self._crew: Crew | None = None

    def show(self, slowdown: float | None) -> Show:
        setup = self._setup
        if slowdown and setup.loaded.scenario.slot.retry == "auto":
            setup = setup.with_world(timing=allow_for_host(setup.world.timing, slowdown))
        return Show(setup.world, setup.channel_plan(), slowdown)

    def switchboard(self) -> Switchboard | None:
        staging = self._staging
        if self.processes == 1 and not staging.remote:
            return None
        return Switchboard(self.listen, Keys.read_or_create(staging.key) if staging.key else None)

    @contextmanager
    def open(self, board: Switchboard | None, tell: Callable[[str], None]) -> Iterator[None]:
        if board is None:
            yield
            return
        remote = self._staging.remote
        holdings = partial(describe, self.placement, self._setup.names)
        crew = self._crew = Crew(board, self.processes - remote, remote, holdings, tell)
        reason: str | None = "the run was interrupted"
        try:
            if remote:
                tell(f"Waiting for {remote} of: crvideo worker {board.address} --key {self._staging.key}")
            crew.assemble()
            self.hosts = [
                {
                    "worker": worker,
                    "clock_offset_s": member.clock_offset / 1e9,
                    "error_s": member.offset_error / 1e9,
                }
                for worker, member in crew.members.items()
                if not member.process
            ]
            yield
            reason = None
        except Exception as error:
            reason = str(error)
            raise
        finally:
            crew.dismiss(reason)

    def conduct(self, show: Show, audience: Audience, rehearsal: bool = False) -> None:
        if self._crew:
            conduct_crew(show, self._crew, self.placement, () if rehearsal else self.outages, audience)
        else:
            conduct_here(show, len(self.placement), audience)


def _local_processes(staging: Staging, agents: int) -> int:
    processes = staging.processes
    if processes is None:
        return 1 if staging.remote else _DEFAULT_PROCESSES
    if processes == "per-agent":
        return max(agents - staging.remote, 0)
    if not str(processes).isdecimal() or int(processes) + staging.remote < 1:
        raise BadInput(f"--processes: {processes!r} is not allowed; give a whole number from 1, or per-agent")
    return int(processes)


def _slowdown(staging: Staging) -> float | str | None:
    if staging.clock not in ("virtual", "wall"):
        raise BadInput(f"--clock: {staging.clock!r} is not a clock; use virtual or wall")
    if staging.clock == "virtual":
        if staging.slowdown is not None:
            raise BadInput("--slowdown: it has no effect on the virtual clock; add --clock wall")
        return None
    if staging.slowdown == "auto":
        return "auto"
    try:
        slowdown = 1.0 if staging.slowdown is None else float(staging.slowdown)
    except ValueError:
        slowdown = math.nan
    if not _SLOWDOWNS[0] <= slowdown <= _SLOWDOWNS[1]:
        raise BadInput(
            f"--slowdown: {staging.slowdown!r} is not allowed; give {_SLOWDOWNS[0]} to {_SLOWDOWNS[1]}, or auto"
        )
    return slowdown


def _listen_address(staging: Staging) -> str | None:
    if not staging.remote:
        if staging.listen or staging.key:
            raise BadInput("--listen and --key are for remote workers; add --remote with their number")
        return None
    if staging.remote < 0 or not staging.key:
        raise BadInput("--remote: give a number of workers, and --key FILE (it is created if it does not exist)")
    address = (staging.listen or "127.0.0.1:*").removeprefix("tcp://")
    found = re.fullmatch(r"[^/\s]+:(\d{1,5}|\*)", address)
    if not found or (found[1] != "*" and int(found[1]) > 65535):
        raise BadInput(f"--listen: {staging.listen!r} is not an address; write it as tcp://HOST:PORT")
    return f"tcp://{address}"
