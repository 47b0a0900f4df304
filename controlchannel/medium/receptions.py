"""What the medium in space tells its user about each datagram."""

from typing import Any, NamedTuple

OUT_OF_RANGE = "unreachable"  # the receiver was absent, or the signal too weak there even without interference


class Reception(NamedTuple):
    """Some stations have received the whole of a datagram. No station receives the same datagram twice."""

    tag: Any
    time: int  # of its last bit
    sender: int
    receivers: list[int]


class Outcome(NamedTuple):
    """A sender has finished with a datagram. Each datagram has one outcome, which follows its reception."""

    tag: Any
    time: int
    sender: int
    lost: str  # why the sender gave up; empty for an acknowledged unicast, or a broadcast that was sent
    received: bool  # whether anyone has it, which can be so even if every acknowledgement was lost
