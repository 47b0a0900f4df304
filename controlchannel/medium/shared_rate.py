"""The shared bit rate: one message on the channel at a time."""

import math
from collections.abc import Iterable

from ...model.randomness import TieBreak
from ..codec import Frame
from ..plan import DIRECT, ChannelPlan


class Medium:
    def __init__(self, plan: ChannelPlan) -> None:
        self._ties = TieBreak(plan.seed)
        self._bitrate = plan.impairments.bitrate
        self._longest_queue = plan.impairments.longest_queue
        self._free_at = 0

    def carry(self, frames: Iterable[Frame]) -> Iterable[Frame]:
        """Restamp frames with the time their last bit leaves. One that finds the queue full is emptied."""
        if not self._bitrate:
            return frames
        carried: list[Frame] = []
        for frame in sorted(frames, key=lambda frame: (frame.time, self._ties.draw(frame.sender, frame.time), frame)):
            if frame.topic.startswith(DIRECT):
                carried.append(frame)
            elif self._free_at - frame.time > self._longest_queue:
                carried.append(frame._replace(data=b""))
            else:
                self._free_at = max(self._free_at, frame.time) + math.ceil(8e9 * len(frame.data) / self._bitrate)
                carried.append(frame._replace(time=self._free_at))
        return carried
