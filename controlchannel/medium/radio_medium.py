"""The control channel on a radio."""

from collections.abc import Callable, Iterable

from ..codec import Frame
from ..health import health_by_agent
from ..plan import DIRECT, ByTopic, ChannelPlan, Schedule
from .dcf import Dcf
from .ideal import Medium
from .mac import Datagram, Mac
from .radios import LOW_RATE, ControlRadio
from .tdma import Tdma
from .unslotted import UnslottedCsma


def contention_mac(radio: ControlRadio, seed: int, is_down: Callable[[int, int], bool] | None = None) -> Mac:
    return (UnslottedCsma if radio.name == LOW_RATE else Dcf)(radio, seed, is_down)


class RadioMedium(Medium):
    def __init__(self, plan: ChannelPlan, radio: ControlRadio) -> None:
        super().__init__(plan)
        self._schedule = schedule = plan.schedule or Schedule()
        self._end = plan.end
        health = health_by_agent(plan.agent_faults)

        def is_down(agent: int, time: int) -> bool:
            return agent in health and health[agent].is_down(time)

        shared = radio, plan.seed, is_down
        self._mac = Tdma(schedule, *shared) if radio.mac == "tdma" else contention_mac(*shared)
        self._receivers = {topic: plan.topics[topic][0] for topic in plan.unicast_topics}
        self._polls = ByTopic(plan.polled_by)
        self._tone_topics = set(schedule.tone_topics)

    def offer(self, frames: Iterable[Frame]) -> Iterable[Frame]:
        settled = []
        for frame in frames:
            time, sender, sequence, topic, data, payload, expires, _ = frame
            if topic in self._tone_topics:
                assert isinstance(self._mac, Tdma)
                arrival, lost = self._mac.tone(time, expires)
                settled.append(tuple.__new__(Frame, (arrival, sender, sequence, topic, data, payload, expires, lost)))
            elif topic.startswith(DIRECT):
                settled.append(frame)
            else:
                expires, receiver = min(expires, time + self._longest_queue), self._receivers.get(topic)
                self._mac.offer(Datagram(time, sender, receiver, payload, frame, expires, self._polls[topic]))
        return settled

    def next_time(self) -> int:
        return self._mac.next_time()

    def step(self) -> list[Frame]:
        return [frame._replace(time=time, lost=lost) for frame, time, lost in self._mac.step()]

    def counts(self) -> dict[str, int]:
        # A silent mini-slot is of no use to anyone else either.
        tones = self._end // self._schedule.period * self._schedule.tones_length
        return {"airtime": min(self._mac.airtime + tones, self._end)}


def medium_of(plan: ChannelPlan) -> Medium:
    return RadioMedium(plan, plan.radio) if plan.radio else Medium(plan)
