"""An agent's radio: its only contact with the truth. Control faults do not touch it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..controlchannel.plan import DIRECT
from ..controlchannel.port import Port
from ..model.faults import Lie
from ..model.randomness import WORD, RandomStream
from ..model.sensing.beliefs import Detector, Report
from ..model.world import World

AIR = DIRECT + "air"


def downstream(video: int) -> str:
    """The topic from the air to a session's destination or a group's subscribers."""
    return f"{DIRECT}down{video}"


class Off(NamedTuple):
    """The radio has lost power."""

    slot: int


class Readings:
    """What every sensor would report in a slot, given its detector. One copy serves all the radios of a process."""

    def __init__(self, world: World, detectors: Sequence[Detector]) -> None:
        self._world, self._primary = world, world.primary_users()
        self._random, self._lie_random = RandomStream(world.seed, "sensing"), RandomStream(world.seed, "lies")
        self._sensors = len(detectors)
        self._errors = [(one.false_alarm * WORD, one.miss * WORD) for one in detectors]
        self._slot = -1
        self._busy = b""
        self._draws: tuple[int, ...] = ()
        self._jammed: dict[int, set[int]] = {}  # each sensor's jammed channels
        self._lying: dict[int, Lie] = {}

    def read(self, slot: int, sensor: int, band: int) -> bool:
        if slot != self._slot:
            self._move_to(slot)
        busy = self._busy[band]
        if sensor in self._jammed:
            busy = busy or band % self._world.spectrum.channels in self._jammed[sensor]
        reading = (self._draws[sensor] < self._errors[sensor][busy]) != busy
        return self._lying[sensor].told(reading) if sensor in self._lying else reading

    def _move_to(self, slot: int) -> None:
        world = self._world
        self._slot, self._busy, self._draws = slot, self._primary.busy(slot), self._random.words(self._sensors, slot)
        sensed_at = slot * world.timing.slot + world.timing.sensing
        self._jammed, self._lying = {}, {}
        for jam in world.jams:
            for sensor in jam.sensors if jam.start <= sensed_at < jam.end else ():
                self._jammed.setdefault(sensor, set()).update(jam.channels)
        for number, lie in enumerate(world.lies):
            if lie.start <= sensed_at < lie.end:
                draws = self._lie_random.words(self._sensors, number, slot)
                self._lying |= {sensor: lie for sensor in lie.sensors if draws[sensor] < lie.chance * WORD}


class Radio:
    """It follows the primary users' slot boundaries, whatever its agent's clock says."""

    def __init__(self, port: Port, readings: Readings, slot_length: int) -> None:
        self._port = port
        self._readings = readings
        self._slot_length = slot_length
        # An agent that starts in the middle of a slot cannot know what it promised earlier in it.
        self.first_slot = -(-port.true_now // slot_length)

    def slot(self) -> int:
        return self._port.true_now // self._slot_length

    def start_of(self, slot: int) -> int:
        """When a slot begins, by the agent's own clock."""
        return slot * self._slot_length + self._port.now - self._port.true_now

    def sense(self, sensor: int, band: int) -> Report:
        slot = self._port.true_now // self._slot_length
        # Three times as quick as Report(...), and every node does it in every slot.
        return tuple.__new__(Report, (slot, band, self._readings.read(slot, sensor, band)))

    def sense_ahead(self, slot: int, sensor: int, band: int) -> Report:
        """What it will read in a slot. Only for a report that nobody hears before its time."""
        return Report(slot, band, self._readings.read(slot, sensor, band))

    def emit(self, signal: Any, topic: str = AIR) -> None:
        """Put a signal on the data channels."""
        self._port.publish(topic, signal)
