"""The control channel on a radio."""

from collections.abc import Callable, Iterable

from ..codec import Frame
from ..health import Health, faults_by_agent
from ..plan import AgentFault, ChannelPlan, Schedule
from ..topics import DIRECT, LINK, POLL, TONE, UNICAST, ByTopic, subscribers
from .dcf import Dcf
from .field_medium import FieldMedium
from .ideal import Medium
from .mac import Datagram, Mac
from .radios import LOW_RATE, ControlRadio
from .tdma import Tdma
from .unslotted import UnslottedCsma

_NOBODY = -1  # the receiver of a unicast that no station acknowledges


def contention_mac(radio: ControlRadio, seed: int, is_down: Callable[[int, int], bool] | None = None) -> Mac:
    return (UnslottedCsma if radio.name == LOW_RATE else Dcf)(radio, seed, is_down)


class RadioMedium(Medium):
    def __init__(self, plan: ChannelPlan, radio: ControlRadio) -> None:
        super().__init__(plan)
        self._schedule = schedule = plan.schedule or Schedule()
        self._end = plan.end
        self.set_faults(plan.agent_faults)
        shared = radio, plan.seed, self._is_down
        self._mac = Tdma(schedule, *shared) if radio.mac == "tdma" else contention_mac(*shared)
        self._subscribers = ByTopic(subscribers)

    def set_faults(self, faults: Iterable[AgentFault]) -> None:
        self._health = {agent: Health(own) for agent, own in faults_by_agent(faults).items()}

    def _is_down(self, agent: int, time: int) -> bool:
        self.decided_until = max(self.decided_until, time + 1)
        return agent == _NOBODY or (agent in self._health and self._health[agent].is_down(time))

    def offer(self, frames: Iterable[Frame]) -> Iterable[Frame]:
        settled = []
        for frame in frames:
            if (way := frame.topic[0]) == TONE:
                assert isinstance(self._mac, Tdma)
                settled.append(frame.carried(*self._mac.tone(frame.time, frame.expires)))
            elif way == DIRECT:
                settled.append(frame)
            else:
                agents, expires = self._subscribers[frame.topic], min(frame.expires, frame.time + self._longest_queue)
                receiver = next(iter(agents), _NOBODY) if way in (UNICAST, LINK) else None
                polls = agents if way == POLL else ()
                self._mac.offer(Datagram(frame.time, frame.sender, receiver, frame.size, frame, expires, polls))
        return settled

    def next_time(self) -> int:
        return self._mac.next_time()

    def step(self, until: int = 0) -> list[Frame]:
        return [frame.carried(time, lost) for frame, time, lost in self._mac.step()]

    def counts(self) -> dict[str, int]:
        # A silent mini-slot is of no use to anyone else either.
        tones = self._end // self._schedule.period * self._schedule.tones_length
        return {"airtime": min(self._mac.airtime + tones, self._end)}


def medium_of(plan: ChannelPlan) -> Medium:
    if plan.radio and plan.field:
        return FieldMedium(plan, plan.radio, plan.field)
    return RadioMedium(plan, plan.radio) if plan.radio else Medium(plan)
