"""An agent in any language: a child process that makes the calls of `Agent` as lines of JSON.

The emulation stands still until the program asks to wait, so the program keeps step with the virtual clock.
"""

import json
import os
import select
import subprocess
import tempfile
import time
from collections import deque
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

from ..model.errors import RunFailed
from ..plugins.processes import how_it_ended
from .agent import Agent

FILES_A_PROGRAM = 3
_LONGEST_LINE = 2**20
_LINES_SHOWN, _CHARACTERS_SHOWN, _ERROR_BYTES_SHOWN = 5, 200, 2000
_SECONDS_TO_EXIT = 1.0
_FIELDS = {
    "broadcast": {"body"},
    "send": {"node", "body"},
    "sense": {"channel"},
    "measure": {"name", "value"},
    "receive": {"until"},
    "sleep_until": {"time"},
}


@dataclass(frozen=True)
class Program:
    command: tuple[str, ...]
    folder: str  # in which it runs
    timeout: float  # the real seconds for which it may keep the emulation's clock from moving


class ProgramFailed(RunFailed):
    """An agent's program ended, hung or wrote something that is not a call."""


class ChildProcessAgent(Agent):
    def __init__(self, program: Program) -> None:
        self._program = program

    async def run(self) -> None:
        # Leaving this block, as a crash fault and the end of the run do, kills the program.
        with ExitStack() as stack:
            child = _Child(self._program, stack)
            child.write(self._introduction())
            while True:
                call, before = child.read_call(), self.now
                try:
                    answer = await self._perform(**call)
                except (ValueError, TypeError, OverflowError) as error:
                    raise child.failure(f"made a call that is not allowed: {error}") from None
                if self.now != before:
                    child.restart_timeout()
                if answer is not None:
                    child.write({"now": self.now, **answer})

    def _introduction(self) -> dict[str, Any]:
        return {
            "now": self.now,
            "node": self.node,
            "neighbours": self.neighbours,
            "slot": self.timing.slot,
            "channels": self._equipment.channels,
            "parameters": dict(self.context.parameters),
            "seed": self.context.random.getrandbits(32),
        }

    async def _perform(self, call: str, **fields: Any) -> dict[str, Any] | None:
        """Make one call, and return the answer if it has one."""
        if call == "receive":
            message = await self.receive(**fields)
            return {"message": message and {"sender": message.sender, "body": message.body}}
        if call == "sleep_until":
            await self.sleep_until(**fields)
            return {}
        if call == "sense":
            return {"busy": self.sense(**fields)}
        return {"broadcast": self.broadcast, "send": self.send, "measure": self.context.measure}[call](**fields)


class _Child:
    """A running program, whose every read and write gives up at its timeout."""

    def __init__(self, program: Program, stack: ExitStack) -> None:
        self._program, self._unread = program, b""
        self._lines: deque[bytes] = deque(maxlen=_LINES_SHOWN)
        self._errors = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": self._errors}
        try:
            process = stack.enter_context(subprocess.Popen(program.command, cwd=program.folder, bufsize=0, **pipes))
        except OSError as error:
            raise ProgramFailed(f"{program.command[0]} could not be started: {error.strerror}") from None
        stack.callback(process.kill)
        assert process.stdin and process.stdout
        self._process, self._input, self._output = process, process.stdin.fileno(), process.stdout.fileno()
        os.set_blocking(self._input, False)
        self.restart_timeout()

    def restart_timeout(self) -> None:
        self._gives_up = time.monotonic() + self._program.timeout

    def write(self, answer: dict[str, Any]) -> None:
        data = json.dumps(answer).encode() + b"\n"
        # A program that has ended is noticed when its output runs out, after its last lines have been read.
        with suppress(BrokenPipeError):
            while data:
                self._await(self._input, select.POLLOUT)
                data = data[os.write(self._input, data) :]

    def read_call(self) -> dict[str, Any]:
        line = self._read_line()
        try:
            call = json.loads(line)
            if call.keys() - {"call"} == _FIELDS[call["call"]]:
                return call
        except (ValueError, RecursionError):
            raise self.failure("wrote a line that is not JSON; send anything else to standard error") from None
        except (AttributeError, KeyError, TypeError):
            pass
        calls = "; ".join(f"{name} with {' and '.join(sorted(fields))}" for name, fields in _FIELDS.items())
        raise self.failure(f'wrote a line that is not a call; write an object whose "call" is one of: {calls}')

    def _read_line(self) -> bytes:
        while b"\n" not in self._unread:
            if len(self._unread) > _LONGEST_LINE:
                raise self.failure(f"wrote a line of over {_LONGEST_LINE:,} bytes")
            self._await(self._output, select.POLLIN)
            if not (more := os.read(self._output, 2**16)):
                raise self.failure(f"{self._ending()} before the run ended; to stay idle, sleep until the time null")
            self._unread += more
        line, _, self._unread = self._unread.partition(b"\n")
        self._lines.append(line)
        return line

    def _ending(self) -> str:
        try:
            return how_it_ended(self._process.wait(_SECONDS_TO_EXIT))
        except subprocess.TimeoutExpired:
            return "closed its output"

    def _await(self, descriptor: int, event: int) -> None:
        # Not `select`, which fails for the high descriptors that hundreds of programs have.
        poller = select.poll()
        poller.register(descriptor, event)
        while (left := self._gives_up - time.monotonic()) > 0:
            if poller.poll(min(left, 0.1) * 1000):  # briefly, so that Ctrl-C is noticed
                return
        raise self.failure(
            f"hung: it has not let time move on for {self._program.timeout:g} s. It must flush each line, and call "
            "receive or sleep_until. If it needs longer, raise its `timeout`"
        )

    def failure(self, problem: str) -> ProgramFailed:
        """Return the error for a problem, with the program's last lines of output and of standard error."""
        lines = [line[:_CHARACTERS_SHOWN].decode(errors="replace") for line in (*self._lines, self._unread) if line]
        size = os.fstat(self._errors.fileno()).st_size
        errors = os.pread(self._errors.fileno(), _ERROR_BYTES_SHOWN, max(size - _ERROR_BYTES_SHOWN, 0))
        parts = [f"`{' '.join(self._program.command)}` {problem}."]
        for title, text in (
            ("Its last output", "\n".join(lines)),
            ("Its standard error", errors.decode(errors="replace")),
        ):
            parts += [f"{title}:\n{text.rstrip()}"] if text.strip() else []
        return ProgramFailed("\n".join(parts))
