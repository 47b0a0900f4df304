"""Motion and propagation joined: who is where, and what is heard there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ..timing import SECOND
from .motion import Motion, Point
from .propagation import Propagation
from .reception import NEIGHBOUR_DBM, packet_loss, sinr_db

if TYPE_CHECKING:
    from .audibility import Audibility


@dataclass(frozen=True)
class Field:
    """Nodes on a plane that all send with the same power.

    Time passes in steps, and during a step each node stays where it was at the step's start. Any power to or from an
    absent node is minus infinity.
    """

    motion: Motion
    propagation: Propagation
    power_dbm: float = 16.0
    step_duration: int = SECOND // 10

    @property
    def link_reach(self) -> float:
        """The greatest distance between neighbours if there is no shadowing."""
        return self.propagation.calculator.reach(NEIGHBOUR_DBM - self.power_dbm, shadowed=False)

    def step_at(self, time: int) -> int:
        """Return the step that holds this time, which is always 0 if nothing moves."""
        return time // self.step_duration if self.motion.movers else 0

    def position(self, node: int, step: int) -> Point | None:
        """Return where the node is, or None while it is absent."""
        return self.motion.position(node, step * self.step_duration)

    def power(self, sender: int, receiver: int, step: int) -> float:
        """Return the power of one node's signal at another, however weak it is."""
        point = self.position(receiver, step)
        return -math.inf if point is None else self.power_at(sender, point, step)

    def power_at(self, sender: int, point: Point, step: int) -> float:
        """Return the power of a node's signal at any point."""
        return self.power_from(point, self.power_dbm, sender, step)

    def power_from(self, point: Point, sent_dbm: float, receiver: int, step: int) -> float:
        """Return the power at a node of a transmitter that stands at any point and sends with `sent_dbm`."""
        position = self.position(receiver, step)
        return -math.inf if position is None else sent_dbm + self.propagation.gain(position, point)

    def link_loss(self, sender: int, receiver: int, step: int) -> float:
        """Return the chance that a data packet is lost while nobody else sends."""
        return packet_loss(sinr_db(self.power(sender, receiver, step)))

    def heard_by(self, node: int, step: int) -> tuple[Sequence[int], Sequence[float]]:
        """Return the other nodes that get this node's signal at -101 dBm or more, in ascending order, and the powers.

        The sequences are shared and must not be changed. A change of step discards those that were known.
        """
        return self._audibility.audience(node, step * self.step_duration)[:2]

    def neighbours(self, node: int, step: int) -> tuple[int, ...]:
        """Return the other nodes that get this node's signal at -82 dBm or more, in ascending order."""
        return self._audibility.audience(node, step * self.step_duration).neighbours

    @cached_property
    def _audibility(self) -> "Audibility":
        from .audibility import Audibility  # loads numpy

        return Audibility(self.motion, self.propagation.calculator, self.power_dbm)
