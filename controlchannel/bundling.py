"""Delivery on crowded topics, where all that arrives at one instant reaches a subscriber as one `Bundle`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from msgpack import Packer

from .accounts import Accounts
from .codec import HEADER_BYTES, Bundle, Message, plain
from .plan import ChannelPlan
from .port import Port
from .records import Delivery

# A head and its deputy. Of a message with more receivers, the report draws one copy for all.
_MOST_COPIES_DRAWN = 2

# A plain tuple, which is the quickest to make: topic, kind, sender, sequence, sent, due, body.
Envelope = tuple[str, str, int, int, int, int, Any]
_kind_and_times = itemgetter(1, 4, 5)


class Bundler:
    """It takes one step for each message, where delivering to each subscriber would take one for each pair."""

    def __init__(
        self,
        plan: ChannelPlan,
        topics: Iterable[str],
        ports: Mapping[int, Port],
        accounts: Accounts,
        post: Callable[[Port, Message], None],
    ) -> None:
        self._plan, self._accounts, self._post = plan, accounts, post
        self._packer = Packer(default=plain)
        self._bundles: dict[tuple[str, int], Bundle] = {}
        self.readers = {topic: {one: ports[one] for one in plan.topics[topic] if one in ports} for topic in topics}
        self.local_topics = {topic for topic, here in self.readers.items() if len(here) == len(plan.topics[topic])}
        # Messages on local topics that need no encoding, except to count their bytes.
        self.held: defaultdict[str, list[Envelope]] = defaultdict(list)

    def send_held(self, horizon: int) -> None:
        """Nothing arrives in the window in which it was sent, so messages can wait for its end and go together."""
        for envelopes in self.held.values():
            for (kind, sent, _), run in groupby(envelopes, _kind_and_times):
                alike = list(run)
                size = sum(len(self._packer.pack(envelope[-1])) for envelope in alike)
                self._accounts.sent[kind] += len(alike)
                self._accounts.sent_bytes += size + (1 + HEADER_BYTES) * len(alike)
                self.deliver(alike, sent + self._plan.latency, horizon)
        self.held.clear()

    def deliver(self, envelopes: Sequence[Envelope], arrival: int, horizon: int) -> None:
        """The envelopes differ only in their senders, sequence numbers and bodies."""
        topic, kind, first, sequence, sent, due, _ = envelopes[0]
        _, _, senders, sequences, _, _, bodies = zip(*envelopes)
        readers, accounts = self.readers[topic], self._accounts
        if (bundle := self._bundles.get((topic, arrival))) is None:
            self._bundles = {key: kept for key, kept in self._bundles.items() if key[1] >= horizon}
            bundle = self._bundles[topic, arrival] = Bundle()
            for port in readers.values():
                # Its rank puts it ahead of all that arrives with it, so opening it restores the usual order.
                self._post(port, Message(arrival, -1, first, sequence, bundle))
        bundle.senders += senders
        bundle.sequences += sequences
        bundle.bodies += bodies
        fate = "late" if arrival > due else "delivered"
        accounts.count(fate, sent, len(readers) * len(senders) - sum(map(readers.__contains__, senders)))
        for sender in senders if sent in accounts.drawn else ():
            receivers = [agent for agent in self._plan.topics[topic] if agent != sender]
            for receiver in receivers if len(receivers) <= _MOST_COPIES_DRAWN else receivers[:1]:
                if receiver in readers:
                    accounts.record(0, sent, Delivery(sent, arrival, sender, receiver, kind, fate))
