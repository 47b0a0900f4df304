"""The subscribers of a multicast cell, and how well each receives."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Subscriber:
    """`changes` holds (first slot, number of schemes that it can decode), from slot 0 on."""

    group: int
    changes: tuple[tuple[int, int], ...]

    def schemes_at(self, slot: int) -> int:
        for first, schemes in reversed(self.changes):
            if first <= slot:
                return schemes
        return self.changes[0][1]
