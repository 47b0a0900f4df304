"""Chooses the grid of the convergence study, and runs it as a sweep."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..configs.keys import lookup
from ..configs.loading import as_toml, load
from ..configs.schema import MULTICAST, Scenario
from ..model.errors import BadInput
from ..reports.convergence.findings import PRICED, SCHEME_KEYS, SLOT, SLOT_STUDY
from ..results.axes import Axes, magnitude, settings_at, varied_keys
from .grid import checked_axes
from .sizes import size_axis
from .sweeps import DEFAULT_SEEDS, Execution, Filled, fill

QUICK_SEEDS = 2
# A run lasts for so many GOPs after start-up, or for so many leases if those are longer.
_GOPS, _QUICK_GOPS = 8, 1
_LEASES, _QUICK_LEASES = 16, 4

Settings = Mapping[str, Any]


class StudyRequest(NamedTuple):
    """What the user asked of a ready-made study. `seeds` is None for the study's own number."""

    scenario: str
    vary: Mapping[str, Sequence[Any]]
    overrides: Settings
    seeds: int | None
    quick: bool
    folder: Path
    sizes: Sequence[float] = ()  # multiples of the scenario's, at equal density


def run(request: StudyRequest, execution: Execution, study: str) -> Filled:
    """Run the convergence study, on its own grid or on that of SLOT_STUDY."""
    scenario, vary, overrides, seeds, quick, folder, sizes = request
    if study == SLOT_STUDY:
        settings = {"gops": 1 if quick else 5, **overrides}
        axes, fixed = _with_choices(_slot_study_axes(quick), checked_axes(vary, overrides), settings)
    else:
        axes, fixed = design(scenario, vary, overrides, quick, sizes)
    seeds = (QUICK_SEEDS if quick else DEFAULT_SEEDS) if seeds is None else seeds
    return fill(scenario, axes, fixed, seeds, folder, execution, study)


def design(
    scenario: str, vary: Mapping[str, Sequence[Any]], overrides: Settings, quick: bool, sizes: Sequence[float] = ()
) -> tuple[Axes, Settings]:
    """Return the study's axes, and the settings that all of its runs share."""
    grown = size_axis(scenario, load(scenario, overrides).scenario, sizes) if sizes else {}
    given = checked_axes({**vary, **grown}, overrides)
    samples = [{**overrides, **settings} for settings in _each_value_once(given)]
    scenarios = [load(scenario, settings).scenario for settings in samples]
    if any(one.network == MULTICAST for one in scenarios):
        raise BadInput(f"{scenario}: sources negotiate only in a multihop network; use sweep --vary {SLOT}=...")
    own = tomllib.loads(as_toml(scenarios[0]))
    usual = {
        key: _including([] if sizes else values, lookup(own, key))
        for key, values in _usual_axes(scenarios, quick).items()
    }
    usual[SLOT] = [slot for slot in usual[SLOT] if _allows(scenario, samples, slot)]
    if _is_hop_by_hop(scenarios) and {*varied_keys(given), *overrides}.isdisjoint(SCHEME_KEYS):
        usual |= _schemes(own["algorithm"])
    return _with_choices(usual, given, {**_length(scenarios, quick), **overrides})


def _with_choices(usual: Axes, given: Axes, overrides: Settings) -> tuple[Axes, Settings]:
    """Apply --vary and --set to a study's usual axes. A key that is set stays an axis, so that tables name it."""
    varied = varied_keys(given)
    axes = {
        key: [overrides[key]] if key in overrides else values
        for key, values in usual.items()
        if key in given or key not in varied
    } | given
    return axes, {key: value for key, value in overrides.items() if key not in varied_keys(axes)}


def _slot_study_axes(quick: bool) -> Axes:
    """Return the axes of `crvideo slot-study`. They must not change, or its stored folders could not be extended."""
    return {
        SLOT: ["4 ms", "20 ms", "100 ms"] if quick else ["4 ms", "10 ms", "20 ms", "40 ms", "100 ms"],
        "control.latency": ["50 us"] if quick else ["10 us", "50 us", "200 us"],
        "control.loss": ["0%", "10%"],
        "algorithm.selection": ["paper", "accelerated"],
    }


def _is_hop_by_hop(scenarios: Sequence[Scenario]) -> bool:
    return all(one.algorithm.protocol == PRICED for one in scenarios)


def _schemes(algorithm: Settings) -> Axes:
    """Return hop-by-hop, its ranked claims without prices, and leases that all sources negotiate together."""
    selection, deadline = algorithm["selection"], algorithm["lease_deadline"]
    schemes = [[PRICED, selection, deadline], [PRICED, selection, 0]][not deadline :]
    return {"+".join(SCHEME_KEYS): [*schemes, ["leased", "exact", deadline], ["leased", "accelerated", deadline]]}


def _usual_axes(scenarios: Sequence[Scenario], quick: bool) -> Axes:
    if _is_hop_by_hop(scenarios):
        slots = ["100 ms"] if quick else ["25 ms", "50 ms", "100 ms"]
        return {SLOT: slots, "algorithm.lease": [] if quick else ["500 ms", "1 s"]}
    if all(one.algorithm.protocol == "leased" for one in scenarios):
        deadlines = {"algorithm.lease_deadline": ["25%"]}
    else:
        # On a radio, sensing and reports alone take much of a short slot.
        deadlines = {"slot.deadline": ["50%" if any(one.control.radio != "ideal" for one in scenarios) else "25%"]}
    return {
        SLOT: ["4 ms", "20 ms", "100 ms"] if quick else ["4 ms", "10 ms", "20 ms", "40 ms", "100 ms"],
        **deadlines,
        "control.latency": [] if quick else ["50 us", "200 us"],
        "control.loss": ["0%", "10%"],
        "algorithm.selection": ["paper", "accelerated"],
    }


def _including(values: list[Any], own: Any) -> list[Any]:
    """Add the scenario's own value to an axis that lacks it, in its place if all are amounts of one kind."""
    if magnitude(own) not in map(magnitude, values):
        values = [*values, own]
    units = {magnitude(value)[0] for value in values}
    return sorted(values, key=magnitude) if len(units) == 1 and "text" not in units else values


def _each_value_once(axes: Axes) -> list[dict[str, Any]]:
    """List settings in which one axis at a time leaves its first value."""
    first = settings_at(axes, [0] * len(axes))
    others = [settings_at({axis: values}, [index]) for axis, values in axes.items() for index in range(1, len(values))]
    return [first, *(first | other for other in others)]


def _allows(scenario: str, samples: Sequence[Settings], slot: str) -> bool:
    """Tell whether a slot suits all these settings. It must divide the GOP, and outlast a deadline given as a time."""
    with suppress(BadInput):
        for settings in samples:
            load(scenario, {**settings, SLOT: slot})
        return True
    return False


def _length(scenarios: Sequence[Scenario], quick: bool) -> dict[str, int]:
    gops, leases = (_QUICK_GOPS, _QUICK_LEASES) if quick else (_GOPS, _LEASES)
    leased = [one.algorithm.lease / one.slot.gop for one in scenarios if one.algorithm.protocol in ("leased", PRICED)]
    # Start-up takes a GOP, and at most one lease more.
    return {"gops": 1 + max([gops, *(math.ceil((leases + 1) * gops_a_lease) for gops_a_lease in leased)])}
