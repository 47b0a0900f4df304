"""A multicast video source: it hands each GOP's layers to the base station."""

from ...controlchannel.port import Port
from ...model.timing import Timing
from ...model.world import Video
from .messages import STATION, Confirm, Layers


class VideoSource:
    def __init__(self, port: Port, timing: Timing, group: int, video: Video) -> None:
        self._port, self._timing, self._group, self._video = port, timing, group, video

    async def run(self, slot: int) -> None:
        port, timing = self._port, self._timing
        window = timing.window
        wake, gop, station = slot * timing.slot, -1, 0
        while True:
            message = await port.receive(wake)
            if message is None:
                now = max(wake, port.now)
                gop = now // window
                curve = self._video.curve(gop)
                layers = Layers(gop, self._group, curve.rates, curve.psnrs, curve.outage_psnr, curve.layered)
                port.publish(STATION, layers, now - now % timing.slot + timing.deadline)
                wake = now + max(timing.retry, timing.slot // 50)
            elif isinstance(message.body, Confirm):
                if message.body.number == gop:
                    wake = (gop + 1) * window
            elif message.body.first_slot > station:
                station, wake = message.body.first_slot, port.now
