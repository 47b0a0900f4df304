"""An agent's radio: its only contact with the truth. Control faults do not touch it."""

from typing import Any

from ..controlchannel.port import Port
from ..model.primary import PrimaryUsers
from ..model.randomness import WORD, Luck
from ..model.world import World
from . import messages


class Readings:
    """What every sensor would read in a slot. One copy serves all the radios of a process."""

    def __init__(self, world: World, sensors: int) -> None:
        self._primary = PrimaryUsers(world.spectrum, world.seed)
        self._luck = Luck(world.seed, "sensing")
        self._sensors = sensors
        self._error = (world.detector.false_alarm * WORD, world.detector.miss * WORD)
        self._slot = -1
        self._busy = b""
        self._draws: tuple[int, ...] = ()

    def read(self, slot: int, sensor: int, band: int) -> bool:
        if slot != self._slot:
            self._slot, self._busy = slot, self._primary.busy(slot)
            self._draws = self._luck.words(self._sensors, slot)
        busy = self._busy[band]
        return (self._draws[sensor] < self._error[busy]) != busy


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

    def sense(self, sensor: int, band: int) -> tuple[int, int, bool]:
        """A report: the slot, the band, and whether it seems busy."""
        slot = self._port.true_now // self._slot_length
        return slot, band, self._readings.read(slot, sensor, band)

    def tune(self, slot: int, node: int, session: int, path: int) -> None:
        self._port.publish(messages.AIR, messages.TUNE, (slot, node, session, path))

    def transmit(self, burst: Any) -> None:
        self._port.publish(messages.AIR, messages.TRANSMIT, burst)

    def acknowledge(self, session: int, receipt: Any) -> None:
        self._port.publish(messages.upstream(session), messages.RECEIPT, receipt)

    def power_off(self) -> None:
        self._port.publish(messages.AIR, messages.OFF, None)
