"""The part of a sensing plan that follows from the network, whatever the protocol."""

from collections.abc import Callable
from functools import partial

from ...model.randomness import RandomStream
from ...solvers.fusion.plan import SensingPlan, access_windows
from ..settings import KnownMesh, MultihopSettings


def sensing_plan_for(
    network: KnownMesh, settings: MultihopSettings, seed: int, access_start: int
) -> Callable[..., SensingPlan]:
    """Return a maker of the plan, which still takes who reports, the rule, and what silence means."""
    return partial(
        SensingPlan,
        network.spectrum,
        access_windows(network.spectrum, network.timing, access_start),
        network.detectors,
        network.node_detectors,
        network.sensed_band,
        randomized_access=settings.randomized_access,
        least_chance=settings.least_chance,
        coins=RandomStream(seed, "access"),
    )
