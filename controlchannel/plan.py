"""A description of the control channel, the same in every process. Times are integer nanoseconds."""

from dataclasses import dataclass

NEVER = 2**62

# Topics with this prefix bypass every impairment, and are not counted as control traffic.
DIRECT = "direct/"


@dataclass(frozen=True)
class Impairments:
    latency: int
    jitter: int = 0  # the mean extra delay
    jitter_shape: str = "uniform"
    loss: float = 0.0
    burst_messages: float = 0.0  # the mean length of a bad spell, in messages or in time; 0 for none
    burst_time: int = 0
    burst_loss: float = 1.0
    duplicate: float = 0.0
    corrupt: float = 0.0
    bitrate: float = 0.0
    longest_queue: int = NEVER


@dataclass(frozen=True)
class LinkFault:
    """Extra delay and loss on messages sent from `start` until `end`. No `kinds` means all kinds."""

    start: int
    end: int
    senders: tuple[int, ...]
    receivers: tuple[int, ...]
    kinds: tuple[str, ...] = ()
    delay: int = 0
    loss: float = 0.0


@dataclass(frozen=True)
class AgentFault:
    """`kind` is crash, pause or skew. `drift` is the clock's gain in seconds a second."""

    kind: str
    start: int
    end: int
    agents: tuple[int, ...]
    skew: int = 0
    drift: float = 0.0


@dataclass(frozen=True)
class ChannelPlan:
    seed: int
    topics: dict[str, tuple[int, ...]]  # each topic's subscribers
    impairments: Impairments
    end: int
    direct_delay: int = NEVER
    link_faults: tuple[LinkFault, ...] = ()
    agent_faults: tuple[AgentFault, ...] = ()
    traced: tuple[int, int] = (0, 0)  # the fate of each message sent in this interval is recorded

    @property
    def latency(self) -> int:
        """At least one tick, so that a cause always comes before its effect."""
        return max(self.impairments.latency, 1)

    @property
    def lookahead(self) -> int:
        """Nothing that one agent does can reach another sooner than this."""
        return min(self.latency, self.direct_delay)
