"""A scenario's placed primary transmitters, and which groups of nodes each of them concerns."""

import math
from collections.abc import Iterator, Sequence

from ...configs.loading import Loaded
from ...configs.readers.values import counted
from ...model.coverage import Coverage, only_on
from ...model.field import Field, Propagation, RandomWaypoint, Trace, Transmitter
from ...model.field.motion import Point
from ...model.field.reception import NOISE_DBM
from ...model.field.space import PlacedSpace
from ...model.field.transmitters import HARMFUL_DBM
from ...model.primary import Spectrum
from .spectrum import spectrum_of


def transmitters_of(loaded: Loaded) -> tuple[Transmitter, ...]:
    every_channel = range(loaded.scenario.spectrum.channels)
    return tuple(
        Transmitter(one.position, one.power, one.protected, tuple(sorted(set(one.channels or every_channel))))
        for one in loaded.scenario.primary
    )


def transmitter_spectrum(loaded: Loaded, slots: int, notes: list[str]) -> Spectrum:
    """Return the transmitters' activity, with a network for each."""
    channels = [one.channels for one in transmitters_of(loaded)]
    return only_on(spectrum_of(loaded, len(channels), slots, notes), channels)


def coverage_of(
    loaded: Loaded, space: PlacedSpace, assumed_snr_db: float, slots: int, notes: list[str]
) -> tuple[Coverage, Spectrum]:
    """Return the transmitters' coverage, and the activity and the collision limits that the groups are told of.

    A transmitter covers a group if one of the group's nodes could harm its receivers, or could come close enough to
    hear it. Groups decide apart, so those that could harm the same transmitter share its limit equally.
    """
    field, spectrum = space.field, transmitter_spectrum(loaded, slots, notes)
    harm_reach = field.propagation.calculator.reach(HARMFUL_DBM - field.power_dbm)
    unshadowed = Propagation(field.propagation.exponent).calculator
    covering: list[list[int]] = [[] for _ in range(loaded.scenario.spectrum.networks * space.channels)]
    sharing = [1] * space.channels
    for number, transmitter in enumerate(space.transmitters):
        distances = _least_distances(space, transmitter.position, loaded.scenario.spectrum.networks)
        harming = transmitter.protected + harm_reach
        hearing = unshadowed.reach(NOISE_DBM + min(assumed_snr_db, 0) - transmitter.power_dbm)
        covered = [group for group, distance in enumerate(distances) if distance <= max(harming, hearing)]
        for channel in transmitter.channels:
            band = number * space.channels + channel
            if spectrum.models[band].utilization:
                sharing[channel] = max(sharing[channel], sum(distance <= harming for distance in distances))
            for group in covered:
                covering[group * space.channels + channel].append(band)
        notes += _hiding(space, number, covered, assumed_snr_db)
    if max(sharing) > 1:
        notes.append(
            f"Up to {max(sharing)} groups of nodes could harm the same transmitter, so each keeps to an equal part of "
            "the collision limit. With spectrum.networks = 1, one group has all of it."
        )
    coverage = Coverage(space.transmitters, spectrum, tuple(map(tuple, covering)))
    return coverage, coverage.statistics([limit / parts for limit, parts in zip(spectrum.collision_limits, sharing)])


def _hiding(space: PlacedSpace, number: int, covered: Sequence[int], assumed_snr_db: float) -> Iterator[str]:
    transmitter, field = space.transmitters[number], space.field
    if not covered:
        yield f"Transmitter {number} is too far from all nodes to be heard or harmed by any one of them."
        return
    positions = [field.position(node, 0) for node, group in enumerate(space.regions.networks) if group in covered]
    gains = field.propagation.gains(transmitter.position, [position for position in positions if position])
    if weak := sum(transmitter.power_dbm + gain - NOISE_DBM < assumed_snr_db for gain in gains):
        yield (
            f"Transmitter {number} is hidden from {weak:,} of the {counted(len(gains), 'sensor')} that watch for it: "
            f"they get less than the {assumed_snr_db:g} dB that they assume, and so miss it more often."
        )


def _least_distances(space: PlacedSpace, point: Point, groups: int) -> list[float]:
    """Return how close each group's nodes can come to a point."""
    least = [math.inf] * groups
    movers = set(space.field.motion.movers)
    for node, group in enumerate(space.regions.networks):
        visited = _corners(space.field, node, node in movers)
        nearest = [min(max(wanted, min(axis)), max(axis)) for wanted, axis in zip(point, zip(*visited))]
        least[group] = min(least[group], math.dist(point, nearest))
    return least


def _corners(field: Field, node: int, moves: bool) -> list[Point]:
    """Return points whose bounding rectangle a node never leaves."""
    motion = field.motion
    if moves and isinstance(motion, Trace):
        return [waypoint.point for waypoint in motion.tracks[node].waypoints()]
    if moves and isinstance(motion, RandomWaypoint):
        return [motion.corner, (motion.corner[0] + motion.size[0], motion.corner[1] + motion.size[1])]
    return [position] if (position := field.position(node, 0)) else []
