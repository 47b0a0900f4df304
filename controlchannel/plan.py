"""A description of the control channel, the same in every process. Times are integer nanoseconds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from .medium.radios import ControlRadio

NEVER = 2**62

# Topics with this prefix bypass every impairment, and are not counted as control traffic.
DIRECT = "direct/"
_ADDRESSED, _POLLING = "@", "?"

Entry = TypeVar("Entry")


def addressed(agents: Iterable[int], polling: bool = False) -> str:
    """A topic for one broadcast that only these agents read. Under TDMA, `polling` gives them turns to answer in."""
    return (_POLLING if polling else _ADDRESSED) + ",".join(map(str, agents))


class ByTopic(dict[str, Entry]):
    """Something about each topic, which is worked out when the topic is first used."""

    def __init__(self, work_out: Callable[[str], Entry]) -> None:
        self._work_out = work_out

    def __missing__(self, topic: str) -> Entry:
        entry = self[topic] = self._work_out(topic)
        return entry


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
    polling_topics: tuple[str, ...] = ()  # a frame on one of these gives its subscribers turns too
    poll_time: int = 0  # for this long
    tone_topics: tuple[str, ...] = ()
    period: int = NEVER
    tones_start: int = 0  # within each period
    tones_length: int = 0
    tone_grace: int = 0  # on the wall clock, how late the host may hand a tone over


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
    span: int = NEVER  # late and dropped messages are also counted for each span of this length
    radio: ControlRadio | None = None
    unicast_topics: tuple[str, ...] = ()  # on a radio, those addressed to their one subscriber
    schedule: Schedule | None = None
    crowded_topics: tuple[str, ...] = ()  # those whose subscribers can take a `Bundle`
    # For one end of every message, its distance in hops from each agent; 0 where there is no route.
    hops: dict[int, tuple[int, ...]] = field(default_factory=dict)
    full_trace: bool = False  # every control message is recorded, with its body and each copy's fate

    def subscribers(self, topic: str) -> tuple[int, ...]:
        if topic.startswith((_ADDRESSED, _POLLING)):
            return tuple(map(int, topic[1:].split(",")))
        return self.topics[topic]

    def polled_by(self, topic: str) -> tuple[int, ...]:
        """Those to whom a frame on the topic gives turns."""
        polls = self.schedule and (topic.startswith(_POLLING) or topic in self.schedule.polling_topics)
        return self.subscribers(topic) if polls else ()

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
