"""Joins what senders and receivers noted of each message, holding it only until every copy's fate is known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Any, NamedTuple

from ...controlchannel.codec import Envelope, kind_of, unpack
from ...controlchannel.records import Handover, Killing, Reception, Sending


class Copy(NamedTuple):
    receiver: int
    duplicate: bool
    time: int | None
    fate: str
    cause: str


@dataclass(slots=True)
class TracedMessage:
    kind: str
    sender: int
    sent: int
    due: int
    body: dict[str, Any]
    announced: bool = False  # its sender's note of it has come
    size: int | None = None  # None if it was not counted as sent
    copies: list[Copy] = field(default_factory=list)
    receivers: set[int] = field(default_factory=set)
    handed_over: set[int] = field(default_factory=set)

    def awaited(self) -> set[int]:
        return self.receivers.difference([copy.receiver for copy in self.copies])

    def give_up(self, receivers: set[int], fate: str) -> None:
        self.copies += [Copy(receiver, False, None, fate, "") for receiver in receivers]


class Ledger:
    """Messages leave in the order in which they were sent, so the trace does not depend on placement."""

    def __init__(self, message_types: Sequence[Any]) -> None:
        self._types = message_types
        self._open: dict[Envelope, TracedMessage] = {}  # by envelope
        self._order: list[tuple[int, int, int, Envelope]] = []
        self._killed_at: dict[int, int] = {}

    def __len__(self) -> int:
        return len(self._open)

    def add(self, note: Sending | Reception | Handover | Killing) -> None:
        if isinstance(note, Reception):
            copy = Copy(note.receiver, note.duplicate, note.time, note.fate, note.cause)
            self._message(note.envelope).copies.append(copy)
        elif isinstance(note, Killing):
            self._killed_at |= dict.fromkeys(note.agents, note.time)
            self._lose(note.agents)
        else:
            message = self._message(note.envelope)
            message.receivers.update(note.receivers)
            if isinstance(note, Sending):
                message.announced, message.size = True, note.size
            else:
                message.handed_over.update(note.receivers)

    def settled(self, before: int) -> Iterator[TracedMessage]:
        """Those sent before a time up to which every note has been added, as far as the first that is in the air."""
        order = self._order
        while order and order[0][0] < before and self._is_settled(self._open[order[0][-1]]):
            yield self._open.pop(heappop(order)[-1])

    def rest(self) -> Iterator[TracedMessage]:
        """All that is left when the run ends."""
        while self._order:
            message = self._open.pop(heappop(self._order)[-1])
            message.give_up(message.awaited(), "unsettled")
            yield message

    def _is_settled(self, message: TracedMessage) -> bool:
        # A restarted process reports its first messages late, and a killed one never reports its last.
        heard_from_sender = message.announced or message.sent <= self._killed_at.get(message.sender, -1)
        return heard_from_sender and not message.awaited()

    def _message(self, values: Sequence[Any]) -> TracedMessage:
        sender, sequence, kind, sent, due, data = envelope = Envelope(*values)
        if (message := self._open.get(envelope)) is None:
            named = self._types[kind]
            body = dict(zip(named._fields, unpack(data)))
            message = self._open[envelope] = TracedMessage(kind_of(named), sender, sent, due, body)
            heappush(self._order, (sent, sender, sequence, envelope))
        return message

    def _lose(self, agents: Sequence[int]) -> None:
        for message in self._open.values():
            message.give_up(message.awaited() & message.handed_over.intersection(agents), "transport_lost")
