"""The slot structure. All times are integer nanoseconds."""

from dataclasses import dataclass

SECOND = 1_000_000_000


@dataclass(frozen=True)
class Leases:
    """The runs of slots for which paths are held. A lease is known by its first slot."""

    slots: int
    first_slots: int  # the length of the first lease, which may be shorter
    deadline_share: float  # of a lease, for which the next one is negotiated

    def holding(self, slot: int) -> int:
        return 0 if slot < self.first_slots else slot - (slot - self.first_slots) % self.slots

    def after(self, lease: int) -> int:
        return lease + self.slots if lease else self.first_slots


@dataclass(frozen=True)
class Timing:
    slot: int
    slots_per_gop: int
    gops: int
    deadline: int  # from the start of a slot to the end of negotiation
    round_cost: int  # the computing time of one negotiation round
    report_wait: int  # from the start of a slot until missing sensing reports are given up
    retry: int  # how long an answer may take before the question is repeated
    sensing: int = 0  # from the start of a slot until the sensors have their readings
    packet: int = 0  # a packet's airtime when primary users keep continuous time
    step_cost: int = 0  # the computing time of one step of an algorithm
    scheduling: int = 0  # the longest that scheduling one path may take, which timers allow for
    # On a control radio, how long each kind of traffic holds the channel. All are 0 on the ideal one.
    report_turn: int = 0  # one sensing report; in a cell, one quality report with its confirmation
    verdict_turn: int = 0
    choice_turn: int = 0  # one source's choice of channels
    claims_airtime: int = 0  # every source's claim with its grants
    spread: bool = False  # in real time, what can be done early or late is moved to where the host has time
    contended: bool = False  # agents must space their own messages, since no schedule does it for them
    leases: Leases | None = None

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

    @property
    def acknowledgement_slots(self) -> int:
        """In a cell: the slots from sending a tile until the first deadline by which its answer should be back."""
        way_back = self.data_end + 2 * self.radio_delay + self.retry // 2
        return max(1, -((self.deadline - way_back) // self.slot))
