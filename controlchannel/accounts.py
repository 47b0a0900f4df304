"""What one process counts and traces of its messages, and the records that its agents leave."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from .codec import Frame, kind_of
from .plan import ChannelPlan
from .records import Delivery, Reception, Record, Sending
from .topics import ByTopic, subscribers

SENT = "sent/"  # the prefix of the counts of each kind of message
IN_SPAN = "{}/span/{}"  # the count of one fate in one of the plan's spans
_MOST_COPIES_DRAWN = 30  # of a message with more subscribers, the diagram draws one copy for all


class Accounts:
    """Counts each message once, and its fate once for each receiver. `kinds` names the kinds of message."""

    def __init__(self, plan: ChannelPlan, kinds: Sequence[str]) -> None:
        self._plan, self._kinds = plan, kinds
        self._records: list[Record] = []
        self._subscribers = ByTopic(subscribers)
        self.counts: Counter[str] = Counter()
        # Nearly every message adds to these, and a Counter is slower.
        self.sent = [0] * len(kinds)
        self.sent_bytes = self.delivered = self.accepted = 0
        self.drawn = range(*plan.traced)  # the sending times of the messages that a diagram may draw

    def note_sent(self, kind: int, size: int) -> None:
        self.sent[kind] += 1
        self.sent_bytes += size

    def note_fate(
        self, frame: Frame, receivers: Sequence[int], time: int, fate: str, cause: str = "", duplicate: bool = False
    ) -> None:
        """Count copies that were delivered, late or dropped on their way from the medium to their receivers."""
        self._count(fate, frame.sent, len(receivers))
        if duplicate:
            self.counts["duplicated"] += 1
        if frame.sent in self.drawn:
            self._draw(frame, receivers, time, fate)
        for receiver in receivers if self._plan.full_trace else ():
            self.record(0, frame.sent, Reception(frame.envelope, receiver, time, fate, cause, duplicate))

    def note_lost(self, frame: Frame, receivers: Sequence[int]) -> None:
        """Count a frame that the medium did not carry."""
        self.counts[frame.lost] += len(receivers)
        self._count("dropped", frame.time, len(receivers))
        if frame.sent in self.drawn:
            self._draw(frame, receivers, frame.time + self._plan.latency, "dropped")
        for receiver in receivers if self._plan.full_trace else ():
            self.record(0, frame.sent, Reception(frame.envelope, receiver, frame.time, "dropped", frame.lost))

    def note_oversized(self, frame: Frame) -> None:
        if self._plan.full_trace:
            self.trace_sending(frame, None)
        self.note_lost(frame._replace(lost="oversized"), self._receivers(frame))

    def trace_sending(self, frame: Frame, size: int | None) -> None:
        self.record(0, frame.sent, Sending(frame.envelope, self._receivers(frame), size))

    def _receivers(self, frame: Frame) -> list[int]:
        return [agent for agent in self._subscribers[frame.topic] if agent != frame.sender]

    def _count(self, fate: str, time: int, receivers: int) -> None:
        if fate == "delivered":
            self.delivered += receivers
        else:
            span = min(time, self._plan.end - 1) // self._plan.span
            self.counts.update({"offered": receivers, fate: receivers, IN_SPAN.format(fate, span): receivers})

    def _draw(self, frame: Frame, receivers: Sequence[int], time: int, fate: str) -> None:
        if len(everyone := self._subscribers[frame.topic]) > _MOST_COPIES_DRAWN:
            first = everyone[everyone[0] == frame.sender]
            receivers = [first] * (first in receivers)
        for receiver in receivers:
            self.record(
                0, frame.sent, Delivery(frame.sent, time, frame.sender, receiver, self._kinds[frame.kind], fate)
            )

    def record(self, slot: int, time: int, body: Any) -> None:
        self._records.append(Record(kind_of(type(body)), slot, time, body))

    def take_records(self) -> list[Record]:
        records, self._records = self._records, []
        return records

    def take_counts(self) -> dict[str, int]:
        """Return the counts since the last call."""
        counts, self.counts = self.counts, Counter()
        for kind, sent in zip(self._kinds, self.sent):
            if sent:
                counts[SENT + kind] += sent
        counts.update(sent_bytes=self.sent_bytes, accepted=self.accepted)
        counts.update(delivered=self.delivered, offered=self.delivered, late=0)
        self.sent = [0] * len(self._kinds)
        self.sent_bytes = self.delivered = self.accepted = 0
        return dict(counts)
