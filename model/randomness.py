"""Random draws that depend on what they are for, never on who asks or in which order."""

import random
from hashlib import shake_128
from struct import unpack

WORD = 2**32
_PER_WORD = 1 / WORD  # exact, and quicker to multiply by than WORD is to divide by
RANK_MASK = 2**60 - 1
TIE_PRIME = 2**61 - 1


class RandomStream:
    """The draws of one seed for one purpose. The same key always gives the same values."""

    def __init__(self, seed: int, purpose: str) -> None:
        self._prefix = f"{seed}/{purpose}/"

    def words(self, count: int, *key: int | str) -> tuple[int, ...]:
        """Integers below WORD. Asking for more leaves the first ones as they were."""
        return unpack(f"<{count}I", shake_128(f"{self._prefix}{key}".encode()).digest(4 * count))

    def uniforms(self, count: int, *key: int | str) -> list[float]:
        """Values strictly between 0 and 1."""
        return [(word + 0.5) * _PER_WORD for word in self.words(count, *key)]

    def uniform(self, *key: int | str) -> float:
        return (self.words(1, *key)[0] + 0.5) * _PER_WORD

    def generator(self) -> random.Random:
        """A sequence for set-up work done in one place. Only its `random()` is stable across Pythons."""
        return random.Random(self._prefix)

    def shuffled(self, count: int, *key: int | str) -> list[int]:
        return sorted(range(count), key=self.words(count, *key).__getitem__)


class TieBreak:
    """A seeded order for senders whose messages reach one place at the same instant.

    It differs from place to place and from instant to instant. It is a multiply-shift hash, since
    `RandomStream` would cost more than the rest of a delivery.
    """

    def __init__(self, seed: int) -> None:
        self._stream = RandomStream(seed, "ties")
        self._senders: dict[int, tuple[int, int]] = {}

    def multiplier(self, place: int) -> int:
        """`multiplier(place) * draw(sender, time) & RANK_MASK` is the sender's rank there."""
        low, high = self._stream.words(2, "place", place)
        return high * WORD + low | 1

    def line(self, sender: int) -> tuple[int, int]:
        """Return the offset and the slope from which `draw` follows for a sender."""
        if (line := self._senders.get(sender)) is None:
            a, b, c, d = self._stream.words(4, "sender", sender)
            line = self._senders[sender] = a * WORD + b, c * WORD + d
        return line

    def draw(self, sender: int, time: int) -> int:
        offset, slope = self.line(sender)
        return (offset + slope * time) % TIE_PRIME
