"""A destination's end of a video stream."""

from collections.abc import Callable

from ...controlchannel.codec import Message
from ...model.air.signals import Data, Receipt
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
        listener.handlers[Data] = self._take_data

    def _take_data(self, message: Message) -> None:
        data: Data = message.body
        gop = data.slot // self._timing.slots_per_gop
        current, stream = self._streams.get(data.session) or (-1, Reassembly())
        if current != gop:
            stream = Reassembly()
            self._streams[data.session] = gop, stream
        for start, end in data.spans:
            stream.add(start, end)
        if data.acknowledged:
            receipt = Receipt(data.slot, stream.prefix, stream.islands, data.working)
            self._radio.emit(receipt, self._upstream(data.session))
        self._port.record(data.slot, records.Received(data.session, stream.prefix, stream.total))
