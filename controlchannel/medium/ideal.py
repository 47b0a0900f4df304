"""The ideal control channel, which has no collisions and at most a shared bit rate."""

import math
from collections.abc import Iterable

from ...model.randomness import TieBreak
from ..codec import Frame
from ..plan import NEVER, AgentFault, ChannelPlan
from ..topics import DIRECT
from .mac import OVERFLOWED


class Medium:
    """Carries frames. This one knows a frame's fate as soon as it is offered, and a radio gives fates from `step`."""

    def __init__(self, plan: ChannelPlan) -> None:
        self._ties = TieBreak(plan.seed)
        self._bitrate = plan.impairments.bitrate
        self._longest_queue = plan.impairments.longest_queue
        self._free_at = 0
        self.decided_until = 0  # fates so far depend on which agents are up before this time

    def set_faults(self, faults: Iterable[AgentFault]) -> None:
        """Learn of the faults on agents. The ideal medium carries a frame whatever becomes of its ends."""

    def offer(self, frames: Iterable[Frame]) -> Iterable[Frame]:
        """Return the frames whose fate is known, stamped with the time at which their last bit leaves."""
        if not self._bitrate:
            return frames
        carried: list[Frame] = []
        for frame in sorted(frames, key=lambda frame: (frame.time, self._ties.draw(frame.sender, frame.time), frame)):
            if frame.topic[0] == DIRECT:
                carried.append(frame)
            elif self._free_at - frame.time > self._longest_queue:
                carried.append(frame.carried(frame.time, OVERFLOWED))
            else:
                self._free_at = max(self._free_at, frame.time) + math.ceil(8e9 * frame.size / self._bitrate)
                carried.append(frame.carried(self._free_at))
        return carried

    def next_time(self) -> int:
        """Return when `step` is due. It must wait until every frame sent up to then has been offered."""
        return NEVER

    def step(self, until: int = 0) -> list[Frame]:
        """Take the next event. A medium may go on through those up to `until`, as long as none has decided a fate."""
        return []

    def counts(self) -> dict[str, int]:
        return {}
