"""Writes messages.csv and trace.json while a run goes on."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...configs.schema import Fault
from ...controlchannel.plan import NEVER
from ...model.timing import SECOND, Timing
from ..tables import Table
from .ledger import Ledger, TracedMessage
from .perfetto import PerfettoFile

COLUMNS = (
    *("message", "slot", "sent_s", "kind", "sender", "receiver", "fate", "cause", "duplicate"),
    *("arrival_s", "due_s", "bytes", "body"),
)
_ROWS_A_WRITE = 2000
_NOBODY = ("", "unaddressed", "", None, None)


class Trace:
    """`agents` names every agent, and `message_types` are the named tuples that they send."""

    def __init__(
        self, folder: Path, agents: Sequence[str], message_types: Sequence[Any], timing: Timing, faults: Sequence[Fault]
    ) -> None:
        self.ledger = Ledger(message_types)
        self._agents, self._slot = agents, timing.slot
        self._table = Table(folder / "messages.csv", COLUMNS)
        self._perfetto = PerfettoFile(folder / "trace.json", agents, timing, faults)
        self._rows: list[Sequence[Any]] = []
        self._messages = self._time = 0

    def set_faults(self, faults: Sequence[Fault]) -> None:
        self._perfetto.faults = faults

    def advance(self, time: int) -> None:
        """Every note from before `time` is in the ledger."""
        for message in self.ledger.settled(time):
            self._add(message)
        new_slot, self._time = time // self._slot > self._time // self._slot, max(time, self._time)
        if new_slot:
            self._write()

    def close(self) -> None:
        try:
            for message in self.ledger.rest():
                self._add(message)
            self._perfetto.mark_until(self._time)
            self._perfetto.mark_lasting_faults(self._time)
            self._write()
        finally:
            self._table.close()
            self._perfetto.close()

    def _add(self, message: TracedMessage) -> None:
        self._messages += 1
        message.copies.sort()
        body = _as_json(message.body)
        self._perfetto.mark_until(message.sent + 1)
        self._perfetto.add(self._messages, message, body)
        sent, agents = message.sent, self._agents
        first = self._messages, sent // self._slot, _seconds(sent), message.kind, agents[message.sender]
        last = _seconds(message.due) if message.due < NEVER else None, message.size, body
        copies = [
            (agents[receiver], fate, cause, duplicate, _seconds(time) if fate in ("delivered", "late") else None)
            for receiver, duplicate, time, fate, cause in message.copies
        ]
        self._rows += [(*first, *copy, *last) for copy in copies or [_NOBODY]]
        if len(self._rows) >= _ROWS_A_WRITE:
            self._write()

    def _write(self) -> None:
        rows, self._rows = self._rows, []
        self._table.add(rows)
        self._perfetto.flush()


def _seconds(time: int | None) -> str:
    """To the nanosecond, however long the run."""
    return "" if time is None else f"{time // SECOND}.{time % SECOND:09}"


_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def _as_json(body: dict[str, Any]) -> str:
    try:
        return _encode(body)
    except (TypeError, ValueError):
        return _encode(_plain(body))


def _plain(value: Any) -> Any:
    """What JSON cannot hold becomes text: bytes as hexadecimal digits, and infinities by name."""
    if isinstance(value, dict):
        return {str(_plain(key)): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, bytes):
        return value.hex()
    finite = isinstance(value, float) and math.isfinite(value)
    return value if finite or value is None or isinstance(value, int | str) else str(value)
