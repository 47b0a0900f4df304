"""What one process counts and traces of its messages, and the records that its agents leave."""

from collections import Counter, defaultdict
from typing import Any

from .codec import kind_of, unpack
from .plan import ChannelPlan
from .records import Delivery, Reception, Record, Sending

SENT = "sent/"  # the prefix of the counts of each kind of message
IN_SPAN = "{}/span/{}"  # the count of one fate in one of the plan's spans


class Accounts:
    """A fate is counted once for each receiver."""

    def __init__(self, plan: ChannelPlan) -> None:
        self._plan = plan
        self._records: list[Record] = []
        self.counts: Counter[str] = Counter()
        # Nearly every message adds to these, and a Counter is slower.
        self.sent: defaultdict[str, int] = defaultdict(int)
        self.sent_bytes = self.delivered = 0
        self.drawn = range(*plan.traced)  # the sending times of the messages that the report draws

    def count(self, fate: str, time: int, receivers: int = 1) -> None:
        if fate == "delivered":
            self.delivered += receivers
        else:
            span = min(time, self._plan.end - 1) // self._plan.span
            self.counts.update({"offered": receivers, fate: receivers, IN_SPAN.format(fate, span): receivers})

    def count_dropped(self, cause: str, time: int, receivers: int) -> None:
        self.counts[cause] += receivers
        self.count("dropped", time, receivers)

    def trace_sending(self, topic: str, sender: int, sent: int, envelope: bytes, size: int | None) -> None:
        """`size` is None for a message that is too long to send."""
        receivers = [agent for agent in self._plan.subscribers(topic) if agent != sender]
        self.record(0, sent, Sending(envelope, receivers, size))
        for receiver in receivers if size is None else ():
            self.record(0, sent, Reception(envelope, receiver, sent, "dropped", "oversized"))

    def trace_loss(self, time: int, receivers: list[int], envelope: bytes, cause: str) -> None:
        _, kind, sender, _, sent, _, _ = unpack(envelope)
        for receiver in receivers if sent in self.drawn else ():
            self.record(0, sent, Delivery(sent, time + self._plan.latency, sender, receiver, kind, "dropped"))
        for receiver in receivers if self._plan.full_trace else ():
            self.record(0, sent, Reception(envelope, receiver, time, "dropped", cause))

    def record(self, slot: int, time: int, body: Any) -> None:
        self._records.append(Record(kind_of(type(body)), slot, time, body))

    def take_records(self) -> list[Record]:
        records, self._records = self._records, []
        return records

    def take_counts(self) -> dict[str, int]:
        counts, self.counts = self.counts, Counter()
        counts.update({SENT + kind: count for kind, count in self.sent.items()})
        counts.update(sent_bytes=self.sent_bytes, delivered=self.delivered, offered=self.delivered, late=0)
        self.sent.clear()
        self.sent_bytes = self.delivered = 0
        return dict(counts)
