"""The shared bit rate: one message on the channel at a time."""

import math
from collections.abc import Iterable

from ..codec import Frame
from ..plan import DIRECT, Impairments


class Medium:
    def __init__(self, impairments: Impairments) -> None:
        self._bitrate = impairments.bitrate
        self._longest_queue = impairments.longest_queue
        self._free_at = 0

    def carry(self, frames: Iterable[Frame]) -> Iterable[Frame]:
        """Restamp frames with the time their last bit leaves. One that finds the queue full is emptied."""
        if not self._bitrate:
            return frames
        carried: list[Frame] = []
        for frame in sorted(frames):
            if frame.topic.startswith(DIRECT):
                carried.append(frame)
            elif self._free_at - frame.time > self._longest_queue:
                carried.append(frame._replace(data=b""))
            else:
                self._free_at = max(self._free_at, frame.time) + math.ceil(8e9 * len(frame.data) / self._bitrate)
                carried.append(frame._replace(time=self._free_at))
        return carried
