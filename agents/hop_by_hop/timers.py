"""When things happen under the hop-by-hop protocol. Times are nanoseconds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..leased.leases import Leases
from ..timers import Timers


class Moment(NamedTuple):
    slot: int
    offset: int  # from the start of that slot


@dataclass(frozen=True, kw_only=True)
class HopTimers(Timers):
    """A *pass* is the time in which a message goes once along a path, and a round is a pass out and a pass back.

    Passes follow each other from a slot's `deadline` on. They and the rounds are numbered from the start of the run.
    """

    report_spread: int  # over which neighbours scatter their broadcasts, so that they do not all collide
    bid_spread: int  # over which sources scatter the start of a round, for the same reason
    report_wait: int  # from the start of a slot until destinations send their views
    pass_time: int
    passes_a_slot: int
    leases: Leases

    @property
    def view_wait(self) -> int:
        """The time from the start of a slot until a source gives up on a view."""
        return min(self.deadline + self.pass_time, self.data_end)

    def start_of_round(self, number: int) -> Moment:
        return self._start_of_pass(2 * number)

    def middle_of_round(self, number: int) -> Moment:
        """Return when relays count the round's bids, and destinations answer them."""
        return self._start_of_pass(2 * number + 1)

    def _start_of_pass(self, number: int) -> Moment:
        slot, place = divmod(number, self.passes_a_slot)
        return Moment(slot, self.deadline + place * self.pass_time)

    def first_round(self, slot: int) -> int:
        """Return the first round that starts in this slot or a later one."""
        return math.ceil(slot * self.passes_a_slot / 2)

    def rounds_in(self, slot: int) -> range:
        return range(self.first_round(slot), self.first_round(slot + 1))

    def next_lease(self, slot: int) -> int:
        return self.leases.after(self.leases.holding(slot))

    def bidding_rounds(self, lease: int) -> range:
        """Return the rounds before the deadline of the negotiation about a lease. Later ones carry only claims."""
        first = self.first_round(self.leases.before(lease))
        return range(first, first + round(self.leases.deadline_share * (self.first_round(lease) - first)))

    @property
    def lateness_tolerance(self) -> int:
        return max(self.pass_time // 4, self.slot // 1000)
