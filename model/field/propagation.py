"""How much of a signal gets from one point to another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from .motion import Point

if TYPE_CHECKING:
    from .gains import GainCalculator

_REMEMBERED_GAINS = 65_536


@dataclass(frozen=True)
class Shadowing:
    """Log-normal shadowing that is the same in both directions of a link and changes gradually as either end moves."""

    seed: int
    spread_db: float  # the standard deviation
    decorrelation_distance: float = 20.0  # moving one end of a link this far leaves a correlation of 1/e


@dataclass(frozen=True)
class Propagation:
    """Log-distance path loss with optional shadowing. A gain in dB, added to the power sent, is the power received."""

    exponent: float = 3.0
    shadowing: Shadowing | None = None

    def gain(self, first: Point, second: Point) -> float:
        """Return the gain between two points, which is the same both ways."""
        remembered = self._remembered_gains
        if (gain := remembered.get((first, second))) is None:
            if len(remembered) >= _REMEMBERED_GAINS:
                remembered.clear()
            gain = remembered[first, second] = self.gains(first, [second])[0]
        return gain

    def gains(self, origin: Point, points: Sequence[Point]) -> list[float]:
        """Return the gain between the origin and each point, much sooner than `gain` would one by one."""
        return self.calculator.gains_from(origin, points)

    @cached_property
    def calculator(self) -> "GainCalculator":
        from .gains import GainCalculator  # loads numpy

        return GainCalculator(self.exponent, self.shadowing)

    @cached_property
    def _remembered_gains(self) -> dict[tuple[Point, Point], float]:
        return {}
