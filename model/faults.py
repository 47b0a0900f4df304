"""The faults that act on sensing and on the data channels. Those on messages and agents are the control channel's."""

from collections.abc import Iterable
from dataclasses import dataclass

from .spells import Spell


@dataclass(frozen=True)
class Lie:
    """From `start` until `end`, each reading of these sensors is replaced with this chance."""

    start: int
    end: int
    sensors: tuple[int, ...]
    says: str  # idle, busy or opposite
    chance: float

    def told(self, busy: bool) -> bool:
        return not busy if self.says == "opposite" else self.says == "busy"


@dataclass(frozen=True)
class Jam:
    """An interferer on data channels. The `sensors` detect it, and the `receivers` lose what it overlaps."""

    start: int
    end: int
    channels: tuple[int, ...]
    sensors: tuple[int, ...]
    receivers: tuple[int, ...]


def jammed_spells(jams: Iterable[Jam], hops: Iterable[tuple[int, int]], start: int, end: int) -> list[Spell]:
    """When, between `start` and `end`, any of these pairs of a receiver and a channel is jammed."""
    active = [jam for jam in jams if jam.start < end and jam.end > start]
    return [
        (jam.start, jam.end)
        for receiver, channel in (hops if active else ())
        for jam in active
        if channel in jam.channels and receiver in jam.receivers
    ]
