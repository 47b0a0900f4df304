"""The ideal control channel, which has no collisions and at most a shared bit rate."""

import math
from collections.abc import Iterable

from ...model.randomness import TieBreak
from ..codec import Frame
from ..plan import DIRECT, NEVER, ChannelPlan
from .mac import OVERFLOWED


class Medium:
    """It knows each frame's fate as soon as it is offered. A radio does not, and gives fates from `step`."""

    def __init__(self, plan: ChannelPlan) -> None:
        self._ties = TieBreak(plan.seed)
        self._bitrate = plan.impairments.bitrate
        self._longest_queue = plan.impairments.longest_queue
        self._free_at = 0

    def offer(self, frames: Iterable[Frame]) -> Iterable[Frame]:
        """The frames whose fate is known, stamped with the time at which their last bit leaves."""
        if not self._bitrate:
            return frames
        carried: list[Frame] = []
        for frame in sorted(frames, key=lambda frame: (frame.time, self._ties.draw(frame.sender, frame.time), frame)):
            if frame.topic.startswith(DIRECT):
                carried.append(frame)
            elif self._free_at - frame.time > self._longest_queue:
                carried.append(frame._replace(lost=OVERFLOWED))
            else:
                self._free_at = max(self._free_at, frame.time) + math.ceil(8e9 * frame.payload / self._bitrate)
                carried.append(frame._replace(time=self._free_at))
        return carried

    def next_time(self) -> int:
        """When `step` is due. It must wait until every frame sent up to then has been offered."""
        return NEVER

    def step(self) -> list[Frame]:
        return []

    def counts(self) -> dict[str, int]:
        return {}
