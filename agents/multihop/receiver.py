"""A destination's end of a stream."""

from collections.abc import Callable

from ...controlchannel.codec import Message
from ...model.air.signals import Data, Queued, Receipt
from ...model.stream import Reassembly
from ...model.timing import Timing
from .. import records
from ..listener import Listener
from ..radio import Radio


class Receiver:
    """Puts together the bits that arrive, and acknowledges them. `upstream` gives the topic to a session's source."""

    def __init__(self, listener: Listener, radio: Radio, timing: Timing, upstream: Callable[[int], str]) -> None:
        self._port, self._radio, self._timing, self._upstream = listener.port, radio, timing, upstream
        self._streams: dict[int, tuple[int, Reassembly]] = {}  # each session's current GOP, and its bits
        self._datagrams: dict[int, Reassembly] = {}  # of each session that carries real ones
        listener.handlers |= {Data: self._take_data, Queued: self._take_queue}

    def _take_data(self, message: Message) -> None:
        data: Data = message.body
        stream = self._datagrams.get(data.session) or self._video_stream(data)
        for start, end in data.spans:
            stream.add(start, end)
        if data.acknowledged:
            receipt = Receipt(data.slot, stream.prefix, stream.islands, data.working)
            self._radio.emit(receipt, self._upstream(data.session))
        if data.session in self._datagrams:
            self._port.record(data.slot, records.QueueCarried(data.session, stream.prefix))
        else:
            self._port.record(data.slot, records.Received(data.session, stream.prefix, stream.total))

    def _video_stream(self, data: Data) -> Reassembly:
        gop = data.slot // self._timing.slots_per_gop
        if data.session not in self._streams or self._streams[data.session][0] != gop:
            self._streams[data.session] = gop, Reassembly()
        return self._streams[data.session][1]

    def _take_queue(self, message: Message) -> None:
        """Stop waiting for datagrams that have been dropped, which may free those behind them."""
        queue: Queued = message.body
        stream = self._datagrams.setdefault(queue.session, Reassembly())
        stream.add(0, queue.first)
        self._port.record(queue.slot, records.QueueCarried(queue.session, stream.prefix))
