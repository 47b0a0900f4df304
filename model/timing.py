"""The slot structure. All times are integer nanoseconds."""

from dataclasses import dataclass

SECOND = 1_000_000_000


@dataclass(frozen=True)
class Timing:
    slot: int
    slots_per_gop: int
    gops: int
    deadline: int  # from the start of a slot to the end of negotiation
    round_cost: int  # the computing time of one negotiation round
    report_wait: int  # from the start of a slot until missing sensing reports are given up
    retry: int  # how long an answer may take before the question is repeated

    @property
    def slots(self) -> int:
        return self.slots_per_gop * self.gops

    @property
    def window(self) -> int:
        """The length of a GOP."""
        return self.slot * self.slots_per_gop

    @property
    def gop_seconds(self) -> float:
        return self.window / SECOND

    @property
    def data_end(self) -> int:
        """From the start of a slot to its acknowledgement phase, the last 2%."""
        return self.slot - self.slot // 50

    @property
    def radio_delay(self) -> int:
        """From a radio to the air or back; a packet and its acknowledgement fit the last phase."""
        return max(1, self.slot // 400)
