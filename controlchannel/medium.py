"""The shared bit rate: one message on the channel at a time."""

import math
from collections.abc import Iterable

from .codec import Frame
from .plan import DIRECT, Impairments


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
        for sent, sender, sequence, topic, data in sorted(frames):
            if topic.startswith(DIRECT):
                carried.append((sent, sender, sequence, topic, data))
            elif self._free_at - sent > self._longest_queue:
                carried.append((sent, sender, sequence, topic, b""))
            else:
                self._free_at = max(self._free_at, sent) + math.ceil(8e9 * len(data) / self._bitrate)
                carried.append((self._free_at, sender, sequence, topic, data))
        return carried
