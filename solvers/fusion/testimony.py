"""What a source's acknowledgements say of the bands that it used."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...model.primary import Spectrum
from ...model.regions import Route
from ..channels.greedy import Tunnel


class Testimony(NamedTuple):
    slot: int
    session: int
    worked: Sequence[int]  # the bands of the tunnels that delivered
    failed: Sequence[int]  # and of those that did not
    excuses: Sequence[int]  # for each of those, the chance in percent that its tunnel would fail though it was idle


class Transmission(NamedTuple):
    """One slot's transmission, as its source saw it."""

    slot: int
    route: Route
    tunnels: Sequence[Tunnel]
    beliefs: Sequence[Sequence[float]]  # for each network, that each channel stays idle


def testimony_of(spectrum: Spectrum, session: int, sent: Transmission, working: Collection[int]) -> Testimony:
    """A tunnel counts only if another one worked. If none did, the cause may lie anywhere, as with a dead relay.

    That holds for a tunnel that worked too, or good news would be passed on more often than bad.
    """
    route, channels = sent.route, spectrum.channels
    worked: set[int] = set()
    excuses: dict[int, float] = {}
    for place, tunnel in enumerate(sent.tunnels):
        beliefs = {
            network * channels + channel: sent.beliefs[network][channel]
            for ends, channel in zip(pairwise(route.networks), tunnel)
            for network in ends
        }
        if place in working:
            worked.update(beliefs if len(working) > 1 else ())
        elif working:
            # In continuous time a slot has many packets, and links seldom lose them all.
            losses = () if spectrum.sojourns else zip(route.losses, tunnel)
            links = math.prod([1 - link[channel] for link, channel in losses])
            for band in beliefs:
                excuse = 1 - links * math.prod([belief for other, belief in beliefs.items() if other != band])
                excuses[band] = min(excuse, excuses.get(band, 1))
    failed = sorted(excuses.keys() - worked)
    return Testimony(sent.slot, session, sorted(worked), failed, [round(100 * excuses[band]) for band in failed])
