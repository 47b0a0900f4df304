"""The slot structure. All times are integer nanoseconds."""

from dataclasses import dataclass

SECOND = 1_000_000_000


@dataclass(frozen=True)
class Timing:
    slot: int  # its length
    slots_per_gop: int
    gops: int
    sensing: int = 0  # from the start of a slot until the sensors have their readings
    packet: int = 0  # a packet's airtime when primary users keep continuous time

    @property
    def slots(self) -> int:
        return self.slots_per_gop * self.gops

    @property
    def gop_duration(self) -> int:
        return self.slot * self.slots_per_gop

    @property
    def gop_seconds(self) -> float:
        return self.gop_duration / SECOND

    @property
    def data_end(self) -> int:
        """The time from the start of a slot to its acknowledgement phase, which is the last 2%."""
        return self.slot - self.slot // 50

    @property
    def radio_delay(self) -> int:
        """The time from a data radio to the air or back. A packet and its acknowledgement fit the last phase."""
        return max(1, self.slot // 400)
