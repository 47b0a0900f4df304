"""The subscribers, sources and base station of a multicast cell."""

from ...controlchannel.plan import Schedule
from ...controlchannel.port import Port
from ...model.world import MulticastWorld
from ..radio import AIR, Radio, downstream
from ..roster import AgentCoroutine, Role, Roster
from . import messages
from .air import MulticastAir
from .source import VideoSource
from .station import Station
from .subscriber import SubscriberAgent


class MulticastRoster(Roster):
    control_messages = messages.CONTROL_MESSAGES
    signals = messages.SIGNALS

    def __init__(self, world: MulticastWorld) -> None:
        counts = {"subscriber": len(world.subscribers), "source": len(world.videos), "station": 1, "air": 1}
        super().__init__(world, counts, world.detectors)
        self._world = world

    def topics(self) -> dict[str, tuple[int, ...]]:
        subscribers, sources = self.all("subscriber"), self.all("source")
        topics = {messages.STATION: self.all("station"), messages.CELL: subscribers + sources, AIR: self.all("air")}
        for group, source in enumerate(sources):
            topics[messages.source_topic(group)] = (source,)
            members = [index for index in subscribers if self._world.subscribers[index].group == group]
            topics[downstream(group)] = tuple(members)
        return topics | {messages.subscriber_topic(index): (index,) for index in subscribers}

    def unicast_topics(self) -> list[str]:
        sources = map(messages.source_topic, range(len(self._world.videos)))
        return [messages.STATION, *sources, *map(messages.subscriber_topic, self.all("subscriber"))]

    def schedule(self) -> Schedule:
        return Schedule(stations=self.all("subscriber") + self.all("source") + self.all("station"))

    def _start(self, role: Role, port: Port, radio: Radio) -> AgentCoroutine:
        world, (kind, number) = self._world, role
        if kind == "subscriber":
            return SubscriberAgent(port, world, number).run(radio.first_slot)
        if kind == "source":
            return VideoSource(port, world.timing, number, world.videos[number]).run(radio.first_slot)
        if kind == "station":
            return Station(port, radio, world, self._types).run()
        return MulticastAir(port, world).run()
