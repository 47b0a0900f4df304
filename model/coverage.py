"""What placed transmitters mean for the groups of nodes that sense together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from .field import Transmitter
from .primary import Activity, Markov, Spectrum
from .spells import Sojourns

Value = TypeVar("Value", int, float)


@dataclass(frozen=True)
class Coverage:
    """A group's channel is busy whenever any transmitter that covers the group is on it."""

    transmitters: tuple[Transmitter, ...]
    spectrum: Spectrum  # the transmitters' activity, with a network for each
    covering: tuple[tuple[int, ...], ...]  # for each band of the groups, the transmitters' bands that cover it

    def by_group(self, values: Sequence[Value]) -> list[Value]:
        """Turn a value for each band of the transmitters into the largest for each band of the groups."""
        return [max([values[band] for band in bands]) if bands else type(values[0])() for bands in self.covering]

    def statistics(self, collision_limits: Sequence[float]) -> Spectrum:
        """Return the activity that the groups see, without any trace."""
        own = self.spectrum
        return Spectrum(
            len(self.covering) // own.channels,
            tuple(_any_chain([own.models[band] for band in bands]) for bands in self.covering),
            tuple(collision_limits),
            sojourns=tuple(
                _any_sojourns([own.sojourns[band] for band in bands], own.sojourns[0])
                for bands in (self.covering if own.sojourns else ())
            ),
        )


def only_on(spectrum: Spectrum, channels: Sequence[Sequence[int]]) -> Spectrum:
    """Return the spectrum with each network silent on all channels but its own."""
    used = [[channel in own for channel in range(spectrum.channels)] for own in channels]
    flat = [is_used for row in used for is_used in row]
    return replace(
        spectrum,
        models=tuple(one if on else Markov.of(0, 0) for one, on in zip(spectrum.models, flat)),
        sojourns=tuple(one if on else replace(one, utilization=0) for one, on in zip(spectrum.sojourns, flat)),
        replayed_activity=tuple(one if on else Activity(0, 0) for one, on in zip(spectrum.replayed_activity, flat)),
        replay=tuple(
            tuple(bytes([busy and on for busy, on in zip(row, mask)]) for row in rows)
            for rows, mask in zip(spectrum.replay, used)
        ),
    )


def _any_chain(chains: Sequence[Markov]) -> Markov:
    """Return the chain that is idle as often and as long as all of these independent ones are together."""
    idle = math.prod(1 - chain.utilization for chain in chains)
    if len(chains) == 1:
        return chains[0]
    if idle in (0, 1):
        return Markov.of(1 - idle, 0)
    stay_idle = math.prod(chain.stay_idle for chain in chains)
    return Markov(stay_idle, min(idle * (1 - stay_idle) / (1 - idle), 1.0), 1 - idle)


def _any_sojourns(sojourns: Sequence[Sojourns], example: Sojourns) -> Sojourns:
    if not (active := [one for one in sojourns if one.utilization]):
        return replace(example, utilization=0)
    return Sojourns(1 / sum(1 / one.mean_idle for one in active), 1 - math.prod(1 - one.utilization for one in active))
