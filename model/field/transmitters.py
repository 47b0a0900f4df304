"""Primary transmitters with positions, and the harm that the network does to their receivers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .field import Field
from .motion import Point, between
from .reception import NOISE_DBM, milliwatts

# Interference 6 dB below the noise costs a receiver 1 dB of its sensitivity, which is the usual criterion of harm.
HARMFUL_DBM = NOISE_DBM - 6


@dataclass(frozen=True)
class Transmitter:
    position: Point
    power_dbm: float
    protected: float  # its receivers may be anywhere within this distance
    channels: tuple[int, ...]

    def nearest_receiver(self, point: Point) -> Point:
        """Return the point of the protected zone that is nearest to a given one."""
        distance = math.dist(self.position, point)
        return point if distance <= self.protected else between(self.position, point, self.protected / distance)

    def harmed_from(self, senders: Sequence[tuple[int, Point]], field: Field) -> int | None:
        """Return when the senders' summed power first harms a receiver, or None if it never does.

        Each sender is given as its start and its position. The receivers that are tried are those nearest to each.
        """
        harmful, in_order, first = milliwatts(HARMFUL_DBM - field.power_dbm), sorted(senders), None
        for receiver in {self.nearest_receiver(position) for _, position in senders}:
            total = 0.0
            for start, position in in_order:
                if first is not None and start >= first:
                    break
                total += milliwatts(field.propagation.gain(position, receiver))
                if total >= harmful:
                    first = start
        return first
