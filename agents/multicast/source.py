"""A multicast video source: it hands each GOP's layers to the base station."""

from ...model.quality import Video
from ..agent import Agent
from .knowledge import CellKnowledge
from .messages import Confirm, Layers


class VideoSource(Agent):
    def __init__(self, cell: CellKnowledge, group: int, video: Video) -> None:
        self._cell, self._group, self._video = cell, group, video

    async def run(self) -> None:
        port, timers = self._port, self._cell.timers
        wake, gop, station = self._radio.first_slot * timers.slot, -1, 0
        while True:
            message = await port.receive(wake)
            if message is None:
                now = max(wake, port.now)
                gop = now // timers.gop_duration
                curve = self._video.curve(gop)
                layers = Layers(gop, self._group, curve.rates, curve.psnrs, curve.outage_psnr, curve.layered)
                port.publish(self._cell.station, layers, now - now % timers.slot + timers.deadline)
                wake = now + max(timers.retry, timers.slot // 50)
            elif isinstance(message.body, Confirm):
                if message.body.number == gop:
                    wake = (gop + 1) * timers.gop_duration
            elif message.body.first_slot > station:
                station, wake = message.body.first_slot, port.now
