"""Settings that are allowed but may not do what was meant.

They are not refused, because a sweep may hold one fixed while it varies the key that gives it an effect.
"""

from collections.abc import Iterator

from .keys import lookup
from .layers import builtin_names
from .loading import Loaded
from .schema import MULTIHOP, Scenario
from .units import show_time


def doubtful_settings(loaded: Loaded) -> Iterator[str]:
    scenario = loaded.scenario
    control, algorithm = scenario.control, scenario.algorithm
    if control.burst not in (0, "0 s") and not control.loss:
        yield "control.burst shapes control.loss, which is 0."
    if 4 * control.latency >= scenario.slot.duration and scenario.network == MULTIHOP:
        yield f"at a latency of {show_time(control.latency)}, reports and claims take up all or most of a slot."
    leased = algorithm.protocol == "leased"
    values, defaults = scenario.model_dump(), Scenario().model_dump()
    for key, has_effect, condition in (
        ("control.mac", control.radio != "ideal", "a real control.radio"),
        ("algorithm.lease", leased, 'algorithm.protocol = "leased"'),
        ("algorithm.lease_deadline", leased, 'algorithm.protocol = "leased"'),
        ("slot.deadline", not leased, 'algorithm.protocol = "per-slot"'),
        ("spectrum.packet", scenario.spectrum.mean_idle or scenario.spectrum.trace_step, "spectrum.mean_idle"),
        ("algorithm.avoid_interference", scenario.topology.interference, "topology.interference"),
    ):
        users_own = loaded.layers.origin(key) not in builtin_names()
        if not has_effect and users_own and lookup(values, key) != lookup(defaults, key):
            yield f"{key} has no effect without {condition}."
