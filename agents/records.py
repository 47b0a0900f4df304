"""What agents note for the run's files. Records never reach another agent."""

from typing import NamedTuple

DECISION = "decision"  # a Decision
ROUNDS = "rounds"  # session, and (time, multipliers, value, bound) for each round of a watched slot
BELIEFS = "beliefs"  # first band, beliefs
TRUTH = "truth"  # a Truth
RECEIVED = "received"  # receiver, bits in order, bits in all
ACCESS = "access"  # the channels that the base station allowed itself, retransmissions

# Beliefs are kept for the run of this many slots that holds the traced one.
BELIEF_SLOTS = 100


def keeps_beliefs(slot: int, traced_slot: int) -> bool:
    return slot // BELIEF_SLOTS == traced_slot // BELIEF_SLOTS


class Decision(NamedTuple):
    """What one multi-hop source did in one slot."""

    session: int
    available: tuple[int, ...]  # for each network, its channels as bits
    utilities: tuple[float, ...]
    ceilings: tuple[float, ...]  # an upper bound on each path's utility, if bounds were asked for
    ending: str  # closed, stalled or deadline
    rounds: int
    heard: int  # sessions, its own included
    path: int | None
    claim: str  # none, granted, refused or unanswered
    gain: float  # the expected utility of the tunnels it claimed


class Truth(NamedTuple):
    """What happened on the air in one slot."""

    used: tuple[int, ...]  # bands transmitted on
    packets: int
    collided: int
    arrived: int
    double_booked: int  # nodes tuned for two sessions
    base_tiles: tuple[int, ...]  # multicast: base-layer tiles that arrived, for each group
