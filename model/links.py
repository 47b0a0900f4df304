"""What a node can measure of a link, from a frame that has come over it."""

from collections.abc import Sequence
from typing import NamedTuple


class LinkQuality(NamedTuple):
    losses: Sequence[float]  # the chance that a data packet is lost on each channel, while nobody else sends
    tolerance: float  # how much interference the link bears, as a multiple of the noise; below 0 if it bears none
