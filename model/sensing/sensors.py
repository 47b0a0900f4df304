"""What sensors read, given the primary users, the detectors' errors, jammers and lies."""

from collections.abc import Sequence

from ..faults import Jam, Lie, jammed_spells
from ..field.space import PlacedSpace
from ..links import LinkQuality
from ..primary import ContinuousUsers, Spectrum, primary_users
from ..randomness import WORD, RandomStream
from ..timing import Timing
from ..world import MultihopWorld, World
from .beliefs import Detector


class SlotReadings:
    """The reading that each sensor takes once a slot, when sensing ends. It follows from the seed alone."""

    def __init__(self, spectrum: Spectrum, timing: Timing, detectors: Sequence[Detector], seed: int) -> None:
        self.lies: list[Lie] = []
        self.jams: list[Jam] = []
        self._timing, self._channels, self._primary = timing, spectrum.channels, primary_users(spectrum, timing, seed)
        self._random, self._lie_random = RandomStream(seed, "sensing"), RandomStream(seed, "lies")
        errors = {one: (one.false_alarm * WORD, one.miss * WORD) for one in detectors}
        self._errors = [errors[one] for one in detectors]
        self._slot = -1
        self._busy = b""
        self._draws: tuple[int, ...] = ()
        self._jammed: dict[int, set[int]] = {}  # each sensor's jammed channels
        self._lying: dict[int | None, Lie] = {}

    def set_faults(self, lies: Sequence[Lie], jams: Sequence[Jam]) -> None:
        self.lies[:], self.jams[:] = lies, jams  # in place, since the air reads the same list
        self._slot = -1

    def read(self, slot: int, sensor: int, band: int) -> bool:
        """Return whether a sensor says that its band is busy."""
        if slot != self._slot:
            self._move_to(slot)
        busy = self._busy[band]
        if sensor in self._jammed:
            busy = busy or band % self._channels in self._jammed[sensor]
        reading = (self._draws[sensor] < self._errors[sensor][busy]) != busy
        return self._lying[sensor].told(reading) if sensor in self._lying else reading

    def _move_to(self, slot: int) -> None:
        sensors, sensed_at = len(self._errors), slot * self._timing.slot + self._timing.sensing
        self._slot, self._busy, self._draws = slot, self._primary.busy(slot), self._random.words(sensors, slot)
        self._jammed, self._lying = {}, {}
        for jam in self.jams:
            for sensor in jam.sensors if jam.start <= sensed_at < jam.end else ():
                self._jammed.setdefault(sensor, set()).update(jam.channels)
        for number, lie in enumerate(self.lies):
            if lie.start <= sensed_at < lie.end:
                draws = self._lie_random.words(sensors, number, slot)
                self._lying |= {sensor: lie for sensor in lie.sensors if draws[sensor] < lie.chance * WORD}


def imagined_readings(spectrum: Spectrum, timing: Timing, detectors: Sequence[Detector]) -> SlotReadings:
    """Return readings that are drawn from the channels' statistics, and so tell nothing of any run."""
    return SlotReadings(spectrum, timing, detectors, seed=-1)


class Sensors(SlotReadings):
    """Every sensor of a world. One copy serves all the radios of a process."""

    def __init__(self, world: World) -> None:
        super().__init__(world.primary_spectrum, world.timing, world.sensor_detectors, world.seed)
        self._world = world
        self.set_faults(world.lies, world.jams)

    def read_now(self, time: int, node: int, channel: int) -> bool:
        """Return whether a node that listens to any channel at any moment reads it busy.

        A detector's error is drawn once a slot, so reading again within the slot does not average it away.
        """
        world, slot = self._world, time // self._timing.slot
        if slot != self._slot:
            self._move_to(slot)
        sensor = world.sensor_at(node, channel)
        jammed = any(
            jam.start <= time < jam.end and channel in jam.channels and (node in jam.receivers or sensor in jam.sensors)
            for jam in self.jams
        )
        draw = self._random.words(1, slot, node, channel)[0] if sensor is None else self._draws[sensor]
        reading = self._detects(time, node, channel, jammed, draw)
        lie = self._lying.get(world.liar_at(node, channel))
        return lie.told(reading) if lie else reading

    def _is_busy(self, time: int, band: int) -> bool:
        if isinstance(self._primary, ContinuousUsers):
            return any(start <= time < end for start, end in self._primary.spells(self._slot)[band])
        return bool(self._busy[band])

    def _detects(self, time: int, node: int, channel: int, jammed: bool, draw: int) -> bool:
        busy = jammed or self._is_busy(time, self._world.regions.networks[node] * self._channels + channel)
        detector = self._world.detector_at(node, channel)
        return (draw < (detector.miss if busy else detector.false_alarm) * WORD) != busy


class PlacedSensors(Sensors):
    """Each sensor has a fixed threshold, and gets the summed power of the transmitters that are on its channel."""

    def __init__(self, world: MultihopWorld, space: PlacedSpace) -> None:
        super().__init__(world)
        self._space, self._curve_at = space, world.curve_at

    def read(self, slot: int, sensor: int, band: int) -> bool:
        return self.read_now(slot * self._timing.slot + self._timing.sensing, sensor, band % self._channels)

    def _detects(self, time: int, node: int, channel: int, jammed: bool, draw: int) -> bool:
        busy = [band for band in self._space.bands_on(channel) if self._is_busy(time, band)]
        chance = self._curve_at(node, channel).busy_chance(self._space.primary_snr(node, channel, busy, time))
        if jammed:
            chance = max(chance, 1 - self._world.detector_at(node, channel).miss)
        return draw < chance * WORD


def sensors_of(world: World) -> Sensors:
    if isinstance(world, MultihopWorld) and isinstance(world.space, PlacedSpace):
        return PlacedSensors(world, world.space)
    return Sensors(world)


class NodeSensors:
    """What can be sensed at one node, which is all that an agent's radio is connected to."""

    def __init__(self, sensors: Sensors, world: World, node: int) -> None:
        self._sensors, self._node, self._space = sensors, node, world.space
        self._own = [world.sensor_at(node, channel) for channel in range(world.spectrum.channels)]

    def read(self, slot: int, band: int) -> bool:
        sensor = self._own[band % len(self._own)]
        assert sensor is not None
        return self._sensors.read(slot, sensor, band)

    def read_now(self, time: int, channel: int) -> bool:
        return self._sensors.read_now(time, self._node, channel)

    def neighbours_at(self, time: int) -> Sequence[int]:
        return self._space.neighbours_at(self._node, time)

    def link_from(self, sender: int, time: int) -> LinkQuality:
        return self._space.link_quality(sender, self._node, len(self._own), time)

    def is_jammed(self, channel: int, start: int, end: int) -> bool:
        jams = self._sensors.jams
        return bool(jams and jammed_spells(jams, [(self._node, channel)], start, end))
