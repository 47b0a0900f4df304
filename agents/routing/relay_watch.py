"""Which nodes are down, as far as one source can tell from the questions that they leave unanswered."""

from collections import Counter
from collections.abc import Collection

from ...controlchannel.topics import poll_of
from ...model.timing import SECOND
from .. import records
from ..knowledge import SharedKnowledge
from ..listener import Listener
from .messages import Alive, Probe

_PROBE_INTERVAL = SECOND // 20


class RelayWatch:
    def __init__(self, listener: Listener, shared: SharedKnowledge, session: int) -> None:
        self.down: set[int] = set()
        self._port, self._session, self._limit = listener.port, session, shared.silences
        self._slot_length = shared.timers.slot
        self._silences: dict[int, int] = {}  # in a row, of each node that is suspected or down
        self._awaited: set[int] = set()  # those that were asked in the last slot, and have not answered
        self._cut_short: Counter[int] = Counter()  # claims in a row that ended before a node had answered
        self._probed_at = 0
        listener.handlers[Alive] = lambda message: self.note_answer(message.body.node)

    @property
    def suspected(self) -> Collection[int]:
        """The nodes that have left a question unanswered since they last spoke, including those that are down."""
        return self._silences.keys()

    def note_answer(self, node: int) -> None:
        self._silences.pop(node, None)
        self._cut_short.pop(node, None)
        self._awaited.discard(node)
        self.down.discard(node)

    def note_silence(self, nodes: Collection[int], waited: bool) -> bool:
        for node in nodes:
            self._cut_short[node] += not waited
            # On a crowded radio claims often run out of time, and probing after each would crowd it more.
            if waited or self._cut_short[node] >= self._limit:
                self._silences[node] = self._silences.get(node, 0) + waited
        if lost := sorted({node for node in nodes if self._silences.get(node, 0) >= self._limit} - self.down):
            self.down.update(lost)
            port, now = self._port, self._port.true_now
            port.record(now // self._slot_length, records.Suspicion(now, port.agent, "silent", "node", lost))
        return not self.down.isdisjoint(nodes)

    def expect(self, nodes: Collection[int]) -> None:
        """Note that these nodes have been asked something, and should answer before the next call of `probe`."""
        self._awaited.update(nodes)

    def probe(self) -> None:
        """Ask the suspected nodes in every slot, and those that are down now and then."""
        self.note_silence(self._awaited, waited=True)
        self._awaited = self._silences.keys() - self.down
        if self.down and self._port.true_now >= self._probed_at + _PROBE_INTERVAL:
            self._probed_at = self._port.true_now
            self._awaited |= self.down
        if nodes := sorted(self._awaited):
            self._port.publish(poll_of(nodes), Probe(self._session, nodes))
