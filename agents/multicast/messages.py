"""What the agents of a multicast cell say to each other."""

from collections.abc import Sequence
from typing import NamedTuple


class Hello(NamedTuple):
    """The base station has restarted, and wants to hear from everyone again."""

    first_slot: int


class Layers(NamedTuple):
    """A GOP's rate-quality curve, from its source."""

    gop: int
    group: int
    rates: tuple[float, ...]
    psnrs: tuple[float, ...]
    outage_psnr: float
    layered: bool


class Quality(NamedTuple):
    slot: int
    subscriber: int
    group: int
    schemes: int  # how many of them the subscriber decodes


class Confirm(NamedTuple):
    number: int  # the GOP of the layers, or the slot of the quality report


class HeardTile(NamedTuple):
    channel: int
    start: int
    end: int


class Ack(NamedTuple):
    slot: int
    group: int
    tiles: Sequence[HeardTile]


CELL_MESSAGES = (Hello, Layers, Quality, Confirm, Ack)
