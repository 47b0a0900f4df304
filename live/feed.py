"""Reading a paced run's records from another thread, without ever making the run wait."""

from collections import deque
from collections.abc import Sequence
from threading import Condition
from typing import NamedTuple

from ..controlchannel.records import Record


class SlotBatch(NamedTuple):
    """The records that were made during one slot. Each names the slot that it is about, which may be an earlier one."""

    slot: int
    records: Sequence[Record]


class SlotFeed:
    """Keeps the newest `most` batches for one reader, who can tell from their numbers if it has missed any."""

    def __init__(self, most: int) -> None:
        self.closed = False
        self._batches: deque[SlotBatch] = deque(maxlen=most)
        self._changed = Condition()

    def put(self, batch: SlotBatch) -> None:
        with self._changed:
            self._batches.append(batch)
            self._changed.notify_all()

    def take(self, timeout: float | None = 0) -> list[SlotBatch]:
        """Return the batches since the last call. If there is none and more may come, wait up to `timeout` seconds."""
        with self._changed:
            self._changed.wait_for(lambda: self._batches or self.closed, timeout)
            batches = list(self._batches)
            self._batches.clear()
        return batches

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._changed.notify_all()
