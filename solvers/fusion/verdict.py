"""What fusion concludes."""

from collections.abc import Sequence
from typing import NamedTuple

_BELIEF_STEPS = 256


class Verdict(NamedTuple):
    """Which of a primary network's channels may be used in a slot."""

    slot: int
    network: int
    available: int  # the channels, as bits
    beliefs: Sequence[float]  # that each channel is idle

    def compact(self) -> "Verdict":
        """With a byte for each belief, as a radio carries it."""
        return self._replace(
            beliefs=bytes(min(int(belief * _BELIEF_STEPS), _BELIEF_STEPS - 1) for belief in self.beliefs)
        )

    def expanded(self) -> "Verdict":
        if not isinstance(self.beliefs, bytes):
            return self
        return self._replace(beliefs=[(step + 0.5) / _BELIEF_STEPS for step in self.beliefs])
