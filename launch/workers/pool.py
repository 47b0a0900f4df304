"""The worker processes of a run: starting them, admitting remote ones, and noticing when one is lost."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import IO, Any, TypeVar

from ...controlchannel.transport.host_time import host_ns
from ...controlchannel.transport.launcher_socket import JOINED, LEFT, NOTICE, LauncherSocket
from ...model.errors import RunFailed
from ...plugins.processes import how_it_ended
from ...plugins.user_code import CodeUse
from ...results.version import build
from ..supervision import children
from ..supervision.stalls import stuck_place
from . import commands
from .worker import JOIN_SECONDS

Answer = TypeVar("Answer")

# The launcher holds a pipe, a log and two connections for each worker.
FILES_A_WORKER = 4
SILENCE_SECONDS = 10.0
_CHECK_SECONDS = 0.1
_PINGS = 16
_LAST_WORDS_BYTES = 2000


@dataclass
class _Worker:
    token: str
    place: str  # where it runs, in words
    process: "subprocess.Popen[bytes] | None" = None
    log: IO[bytes] | None = None
    joined: bool = False
    clock_offset: int = 0  # its monotonic clock minus ours
    offset_error: int = 0


class WorkerPool:
    """Workers are numbered from 0, local ones first. `describe` says in words what a worker holds."""

    def __init__(
        self,
        socket: LauncherSocket,
        local: int,
        remote: int,
        describe: Callable[[int], str],
        tell: Callable[[str], None],
        stop: threading.Event,
    ) -> None:
        self.size = local + remote
        self.members: dict[int, _Worker] = {}
        self.code_uses: list[CodeUse] = []
        self._socket, self._local, self._describe, self._tell = socket, local, describe, tell
        self._workers: dict[str, int] = {}
        self._stop = stop
        self._started = 0
        self._next_check = 0.0

    def assemble(self) -> None:
        """Return once every worker has subscribed and been heard from."""
        for worker in range(self._local):
            self.start(worker)
        give_up = time.monotonic() + JOIN_SECONDS
        while (joined := sum(member.joined for member in self.members.values())) < self.size:
            if time.monotonic() > give_up:
                raise RunFailed(f"only {joined} of {self.size} workers joined within {JOIN_SECONDS:g} s")
            self.receive()
        for worker in range(self._local, self.size):
            self._measure_offset(worker)

    def start(self, worker: int) -> None:
        log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        process = children.start_python(f"{__package__}.worker", stdout=2, stderr=log)
        self._started += 1
        token, keys = f"local-{self._started}", self._socket.keys
        self.members[worker] = _Worker(token, f"process {process.pid}", process, log)
        self._workers[token] = worker
        assert process.stdin
        with suppress(OSError):  # it has died already, which is noticed later
            line = json.dumps([self._socket.address, token, asdict(keys) if keys else None, self._socket.folder])
            process.stdin.write(line.encode() + b"\n")
            process.stdin.flush()

    def fresh_socket_stem(self) -> str | None:
        """A path prefix under which workers can reach each other, if all are local."""
        self._started += 1
        return f"{self._socket.folder}/{self._started}-" if self._socket.folder else None

    def kill(self, worker: int) -> None:
        member = self.members.pop(worker)
        del self._workers[member.token]
        _end(member)

    def send(self, worker: int, command: Any) -> None:
        self._socket.send(self.members[worker].token, command)

    def send_to_all(self, command: Any) -> None:
        for worker in self.members:
            self.send(worker, command)

    def receive(self, patience_ms: int = 50) -> tuple[int, Any] | None:
        """A worker and what it said, or None if nothing came for now. Raises RunFailed when a worker is lost."""
        event = self._socket.receive(patience_ms)
        if self._stop.is_set():
            raise KeyboardInterrupt
        if (now := time.monotonic()) > self._next_check:
            self._check(now)
        if event is None:
            return None
        token, kind, body = event
        worker = self._workers.get(token)
        if kind == JOINED:
            self._socket.send(token, commands.Welcome(build()))
            return None
        if kind == NOTICE:
            if worker is not None:
                self._tell(f"Worker {worker} ({self.members[worker].place}): {body}")
            return None
        said = None if kind == LEFT else commands.restore(kind, body)
        if isinstance(said, commands.Hello):
            return self._admit(token, worker, said)
        if worker is None:
            return None
        if said is None:
            raise self._lost(worker, "lost its connection")
        if isinstance(said, commands.Failed):
            raise RunFailed(f"in worker {worker} ({self.members[worker].place}), {said.reason}")
        if isinstance(said, CodeUse):
            self.code_uses.append(said)
            return None
        return worker, said

    def expect(self, answer_type: type[Answer], workers: int) -> list[tuple[int, Answer]]:
        """One answer each from that many workers."""
        answers = []
        while len(answers) < workers:
            if event := self.receive():
                worker, answer = event
                assert isinstance(answer, answer_type), (worker, type(answer))
                answers.append(event)
        return answers

    def _admit(self, token: str, worker: int | None, hello: commands.Hello) -> tuple[int, Any] | None:
        theirs, host, pid = hello
        if worker is None:
            if not token.startswith("remote-"):
                return None
            if theirs != build():
                self._tell(f"Refused a worker on {host}: it runs crvideo {theirs}, and this is {build()}.")
                return None
            if self._local + sum(not member.process for member in self.members.values()) >= self.size:
                self._socket.send(token, commands.Stop("the run has all the workers it asked for with --remote"))
                return None
            worker = self._workers[token] = max([self._local - 1, *self.members]) + 1
            self.members[worker] = _Worker(token, f"process {pid} on {host}")
            self._tell(f"Worker {worker} joined from {host}.")
        self.members[worker].joined = True
        return worker, hello

    def _measure_offset(self, worker: int) -> None:
        """As NTP does: the quickest exchange bounds the error by half its round trip."""
        samples = []
        for _ in range(_PINGS):
            sent = host_ns()
            self.send(worker, commands.Ping())
            [(_, pong)] = self.expect(commands.Pong, 1)
            half = (host_ns() - sent) // 2
            samples.append((half, pong.monotonic - sent - half))
        member = self.members[worker]
        member.offset_error, member.clock_offset = min(samples)

    def _check(self, now: float) -> None:
        # If this process itself was held up, the workers' beats are still waiting to be read.
        if now - self._next_check > SILENCE_SECONDS / 4:
            self._socket.last_heard = dict.fromkeys(self._socket.last_heard, now)
        self._next_check = now + _CHECK_SECONDS
        for worker, member in self.members.items():
            # One that has joined is missed by its connection, after its last words have been read.
            if member.process and not member.joined and member.process.poll() is not None:
                raise self._lost(worker, "ended")
            if member.joined and now - self._socket.last_heard[member.token] > SILENCE_SECONDS:
                place = member.process and member.log and stuck_place(member.process.pid, member.log)
                cause = (
                    f"your algorithm holds Python in one native call, at:\n{place}"
                    if place
                    else "it is stopped or cut off"
                )
                raise self._lost(worker, f"has been silent for {SILENCE_SECONDS:g} s: {cause}")

    def _lost(self, worker: int, what: str) -> RunFailed:
        member, words = self.members[worker], ""
        if member.process and member.log:
            with suppress(subprocess.TimeoutExpired):
                what = how_it_ended(member.process.wait(0.5))
            member.log.seek(max(member.log.seek(0, os.SEEK_END) - _LAST_WORDS_BYTES, 0))
            words = member.log.read().decode(errors="replace").strip()
        message = f"worker {worker} ({member.place}; {self._describe(worker)}) {what}"
        return RunFailed(f"{message}. Its last words:\n{words}" if words else message)

    def dismiss(self, reason: str | None) -> None:
        """`reason` is None after a finished run."""
        for worker, member in self.members.items():
            if member.process:
                children.kill(member.process)
            else:
                self.send(worker, commands.Stop(reason))
        for member in self.members.values():
            if member.log and reason is None and member.log.seek(0, os.SEEK_END):
                member.log.seek(0)
                sys.stderr.write(member.log.read().decode(errors="replace"))
            _end(member)


def _end(member: _Worker) -> None:
    if member.process and member.log:
        children.end(member.process)
        member.log.close()
