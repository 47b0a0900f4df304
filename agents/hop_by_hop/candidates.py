"""The paths that one source's scouts have found."""

from collections.abc import Collection, Mapping
from random import Random

from .messages import Path

_LEAST_CHANCE = 0.1
_SCOUTS_A_LEASE = 4  # at most, after the first lease


class Candidates:
    """Keeps up to `most` paths, each with the chance that a packet crosses it, and says when to look for more."""

    def __init__(self, most: int) -> None:
        self.chances: dict[Path, float] = {}
        self._most = most
        self._scouts_wanted = self._scouts_left = most - 1

    def note_found(self, path: Path, chance: float, in_use: Collection[Path]) -> None:
        """Take on a scout's path. To make room, forget the poorest of the others that is not in use."""
        self.note_chance(path, chance)
        spare = [other for other in self.chances if other != path and other not in in_use]
        if len(self.chances) > self._most:
            del self.chances[min(spare or [path], key=lambda other: self.chances[other] / len(other))]

    def note_chance(self, path: Path, chance: float) -> None:
        if chance >= _LEAST_CHANCE:
            self.chances[path] = chance
        elif self.chances.pop(path, None):
            self.want_scouts(2)

    def begin_lease(self) -> None:
        self._scouts_left = _SCOUTS_A_LEASE
        self.want_scouts(1)

    def want_scouts(self, count: int) -> None:
        self._scouts_wanted = max(self._scouts_wanted, count)

    @property
    def needs_scout(self) -> bool:
        return not self.chances or min(self._scouts_wanted, self._scouts_left) > 0

    def take_scout(self) -> bool:
        """Return whether to send a scout now. Until there is any path, scouts are not counted."""
        if (needed := self.needs_scout) and self.chances:
            self._scouts_wanted, self._scouts_left = self._scouts_wanted - 1, self._scouts_left - 1
        return needed

    def nodes_to_avoid(self, prices: Mapping[int, int], taken: Collection[int], random: Random) -> list[int]:
        """Choose what the next scout should go round: the relays that others want, or else those of one path."""
        relays = {node for path in self.chances for node in path[1:-1]}
        wanted = sorted(node for node in relays if prices.get(node) or node in taken)
        if wanted and random.random() < 0.5:
            return wanted
        return [*random.choice([(), *self.chances])[1:-1]]
