"""A protocol's timers, which extend the slot structure. All times are integer nanoseconds."""

from dataclasses import dataclass

from ..model.timing import Timing

LATEST_DEADLINE = 0.9  # of a slot


@dataclass(frozen=True, kw_only=True)
class Timers(Timing):
    deadline: int  # from the start of a slot to the end of its control phase
    retry: int  # how long an answer may take before the question is repeated
    report_turn: int = 0  # for how long one report holds a control radio; 0 on the ideal one

    @property
    def lateness_tolerance(self) -> int:
        """The slack that the timers leave: a host that is less late does not change which messages count."""
        return max(self.deadline // 5, self.slot // 1000)


@dataclass(frozen=True, kw_only=True)
class MultihopTimers(Timers):
    report_wait: int  # from the start of a slot until missing sensing reports are given up
    round_cost: int  # the computing time of one negotiation round
    step_cost: int  # the computing time of one step of an algorithm
    scheduling: int  # the longest that scheduling one path may take, which timers allow for
    heads: int  # that each have a turn for their verdict
    # On a control radio, how long each kind of traffic holds the channel. All are 0 on the ideal one.
    verdict_turn: int = 0
    choice_turn: int = 0  # one source's choice of channels
    claims_airtime: int = 0  # every source's claim with its grants
    contended: bool = False  # agents must space their own messages, since no schedule does it for them
    # Where nodes forward, a message to all sources takes this many times its airtime. Messages then need no spacing,
    # since each hop is acknowledged and those that wait together share a frame.
    group_cost: int = 1

    @property
    def forwarded(self) -> bool:
        return self.group_cost > 1

    @property
    def on_radio(self) -> bool:
        return self.verdict_turn > 0

    @property
    def verdicts_end(self) -> int:
        """The time from the start of a slot until every head has had its turn."""
        return self.report_wait + self.heads * self.verdict_turn

    @property
    def lateness_tolerance(self) -> int:
        return self.slot // 100 if self.on_radio else super().lateness_tolerance
