"""trace.json, in the Trace Event Format that Perfetto and Chrome read. Its times are in microseconds."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...configs.schema import Fault
from ...controlchannel.plan import NEVER
from ...model.timing import Timing
from .ledger import TracedMessage

# The format's processes group its threads. Here a thread is an agent, and a process is all agents of one role.
_RUN = 1
_GOPS, _SLOTS, _FIRST_AGENT = 1, 2, 3
_END = b"\n]\n"


class PerfettoFile:
    """After every `flush` the file is whole, so a run that is killed leaves a trace that opens."""

    def __init__(self, path: Path, agents: Sequence[str], timing: Timing, faults: Sequence[Fault]) -> None:
        self._file = path.open("wb", buffering=0)
        self._length = self._file.write(b'[\n{"ph":"M","name":"process_name","pid":%d,"args":{"name":"run"}}' % _RUN)
        self._events: list[str] = []
        self._timing, self._slots_marked = timing, 0
        self.faults = faults  # a steered run changes those that have not ended
        self._faults_marked: set[int] = set()
        for thread, name in (_GOPS, "GOPs"), (_SLOTS, "slots"):
            self._add(ph="M", name="thread_name", pid=_RUN, tid=thread, args={"name": name})
        # Perfetto takes a thread's number to be unique across processes.
        self._first_fault_thread, roles = _FIRST_AGENT + len(agents), {}
        self._tracks: list[str] = []
        for thread, name in enumerate(agents, _FIRST_AGENT):
            if (role := name.partition(":")[0]) not in roles and role != "air":
                roles[role] = thread
                self._add(ph="M", name="process_name", pid=thread, args={"name": role + "s" * (role != name)})
            if role in roles:
                self._add(ph="M", name="thread_name", pid=roles[role], tid=thread, args={"name": name})
            self._tracks.append(f'"pid":{roles.get(role, _RUN)},"tid":{thread}')
        self.flush()

    def add(self, number: int, message: TracedMessage, body: str) -> None:
        """A mark on the sender's track, with a flow to a mark on each receiver's. `body` is JSON."""
        # Marks have no length, because slices on one track must not overlap.
        shared, kind = f'"ph":"X","dur":0,"bind_id":"{number:#x}"', message.kind
        self._events.append(
            f'{{"name":"{kind}","cat":"sent",{shared},"flow_out":true,"ts":{message.sent / 1000},'
            f'{self._tracks[message.sender]},"args":{{"message":{number},"body":{body}}}}}'
        )
        for receiver, duplicate, time, fate, cause in message.copies:
            more = (f',"cause":"{cause}"' if cause else "") + (',"duplicate":true' if duplicate else "")
            when = message.sent if time is None else max(time, message.sent)
            self._events.append(
                f'{{"name":"{kind} {fate}","cat":"{fate}",{shared},"flow_in":true,"ts":{when / 1000},'
                f'{self._tracks[receiver]},"args":{{"message":{number}{more}}}}}'
            )

    def mark_until(self, time: int) -> None:
        """Add the slots and GOPs that begin before a time, and the faults that had ended by then."""
        timing, end = self._timing, self._timing.slots * self._timing.slot
        while (start := self._slots_marked * timing.slot) < min(time, end):
            self._span(_SLOTS, f"slot {self._slots_marked}", start, start + timing.slot)
            if start % timing.gop_duration == 0:
                self._span(_GOPS, f"GOP {start // timing.gop_duration}", start, start + timing.gop_duration)
            self._slots_marked += 1
            self._mark_faults(start, ended_by=start)

    def mark_lasting_faults(self, time: int) -> None:
        """Add the faults that were in force when the run ended at a time."""
        self._mark_faults(time, ended_by=NEVER)

    def _mark_faults(self, begun_before: int, ended_by: int) -> None:
        end = self._timing.slots * self._timing.slot
        for thread, fault in enumerate(self.faults, self._first_fault_thread):
            until = min(fault.until or end, end)
            if thread not in self._faults_marked and fault.at < min(begun_before, end) and until <= ended_by:
                self._faults_marked.add(thread)
                self._add(ph="M", name="thread_name", pid=_RUN, tid=thread, args={"name": "fault"})
                self._span(thread, f"{fault.kind}: {', '.join(fault.target)}", fault.at, until)

    def flush(self) -> None:
        data = "".join([f",\n{event}" for event in self._events]).encode()
        self._file.seek(self._length)
        left = memoryview(data + _END)
        while left:
            left = left[self._file.write(left) :]
        self._length, self._events = self._length + len(data), []

    def close(self) -> None:
        self._file.close()

    def _span(self, thread: int, name: str, start: int, end: int) -> None:
        self._add(name=name, cat="run", ph="X", ts=start / 1000, dur=(end - start) / 1000, pid=_RUN, tid=thread)

    def _add(self, **event: Any) -> None:
        self._events.append(json.dumps(event, separators=(",", ":")))
