"""A description of the control channel, the same in every process. Times are integer nanoseconds."""

from dataclasses import dataclass

from ..model.regions import Regions
from .medium.radios import ControlRadio
from .medium.signals import Propagation

NEVER = 2**62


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
class Schedule:
    """Who may speak when under TDMA."""

    stations: tuple[int, ...] = ()  # those that always have a turn
    poll_time: int = 0  # for how long a poll gives turns to its subscribers
    period: int = NEVER
    tones_start: int = 0  # within each period
    tones_length: int = 0
    tone_grace: int = 0  # on the wall clock, how late the host may hand a tone over


@dataclass(frozen=True)
class ChannelPlan:
    seed: int
    impairments: Impairments
    end: int
    direct_delay: int = NEVER
    link_faults: tuple[LinkFault, ...] = ()
    agent_faults: tuple[AgentFault, ...] = ()
    traced: tuple[int, int] = (0, 0)  # the fate of each message sent in this interval is recorded
    span: int = NEVER  # late and dropped messages are also counted for each span of this length
    radio: ControlRadio | None = None
    schedule: Schedule | None = None
    regions: Regions | None = None  # if given, latency and loss apply on each hop between two agents' nodes
    hosts: tuple[int, ...] = ()  # each agent's node, if there are `regions` or a `field`
    full_trace: bool = False  # every control message is recorded, with its body and each copy's fate
    field: Propagation | None = None  # if given, each node has one radio, which reaches as far as its signal does

    @property
    def shared_medium(self) -> bool:
        """Whether messages delay each other, so that all of them must pass through one place."""
        return bool(self.radio or self.impairments.bitrate)

    @property
    def latency(self) -> int:
        """At least one tick, so that a cause always comes before its effect."""
        return max(self.impairments.latency, 1)

    @property
    def lookahead(self) -> int:
        """Nothing that one agent does can reach another sooner than this."""
        return min(self.latency, self.direct_delay)
