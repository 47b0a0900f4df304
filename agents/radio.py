"""An agent's sensor and data radio, which are its only contact with the truth."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Protocol

from ..controlchannel.port import Port
from ..model.links import LinkQuality
from ..model.sensing.beliefs import Report

_shared_report = lru_cache(maxsize=512)(Report)  # in each slot, many nodes have the same reading


class Surroundings(Protocol):
    """What a radio can ask about the place where it is."""

    def read(self, slot: int, band: int) -> bool:
        """Return whether the reading that is taken here once a slot says that a band is busy."""
        ...

    def read_now(self, time: int, channel: int) -> bool:
        """Return whether a channel reads busy here at a moment."""
        ...

    def is_jammed(self, channel: int, start: int, end: int) -> bool:
        """Return whether a jammer spoils what is received here on a channel between two times."""
        ...

    def neighbours_at(self, time: int) -> Sequence[int]:
        """Return the nodes that hear a broadcast from here at a moment."""
        ...

    def link_from(self, sender: int, time: int) -> LinkQuality:
        """Return what a frame from another node shows of the link to here."""
        ...


class Radio:
    """Follows the primary users' slot boundaries, whatever its agent's clock says. `air` is the topic to the air."""

    def __init__(self, port: Port, surroundings: Surroundings, slot_length: int, air: str) -> None:
        self._port, self._surroundings, self._slot_length, self._air = port, surroundings, slot_length, air
        # An agent that starts in the middle of a slot cannot know what it promised earlier in it.
        self.first_slot = -(-port.true_now // slot_length)

    def slot(self) -> int:
        return self._port.true_now // self._slot_length

    def start_of(self, slot: int) -> int:
        """Return when a slot begins, by the agent's own clock."""
        return slot * self._slot_length + self._port.now - self._port.true_now

    def read(self, band: int) -> Report:
        """Return this slot's reading of a band that the node has a sensor for."""
        slot = self._port.true_now // self._slot_length
        return _shared_report(slot, band, self._surroundings.read(slot, band))

    def read_now(self, channel: int) -> bool:
        return self._surroundings.read_now(self._port.true_now, channel)

    def is_jammed(self, channel: int, start: int, end: int) -> bool:
        """Return whether a jammer has spoilt what was received on a channel between two past times."""
        return self._surroundings.is_jammed(channel, start, end)

    def in_range(self) -> Sequence[int]:
        """Return the nodes that a broadcast would reach now. It is for addressing one, not for an agent's decisions."""
        return self._surroundings.neighbours_at(self._port.true_now)

    def link_from(self, sender: int) -> LinkQuality:
        """Return the quality of the link from a node whose frame has just been received."""
        return self._surroundings.link_from(sender, self._port.true_now)

    def emit(self, signal: Any, topic: str = "") -> None:
        """Put a signal on the data channels, for the air to settle or else straight to a direct `topic`."""
        self._port.publish(topic or self._air, signal)
