"""The primary users of a scenario: Markov chains as given, or from a trace."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ...configs.loading import Loaded
from ...configs.rules import MOST_EVENTS_A_SLOT
from ...configs.spectrum.reading import read_spectrum
from ...configs.units import show_time
from ...model.errors import BadInput
from ...model.primary import Activity, Markov, Spectrum
from ...model.spells import Sojourns
from ...model.timing import SECOND

Item = TypeVar("Item")

_FEWEST_ROWS_FOR_A_GOOD_FIT = 100
_STEP_MISMATCH = 2
_MOST_SPELLS_A_SLOT = 30_000  # on all channels together, since each is kept for many slots
_MOST_PACKET_SPELL_PAIRS = 1_000_000  # on one channel in a slot, since each packet is checked against each spell


def repeated(values: Sequence[Item], count: int) -> tuple[Item, ...]:
    """`count` values, from a key that takes either one or that many."""
    return tuple(values) * (count // len(values))


def spectrum_of(loaded: Loaded, networks: int, slots: int, notes: list[str]) -> Spectrum:
    settings = loaded.scenario.spectrum
    limits = repeated(settings.collision_limit, settings.channels)
    if not settings.trace:
        utilization, correlation = (
            [value for row in repeated(rows, networks) for value in repeated(row, settings.channels)]
            for rows in (settings.utilization, settings.correlation)
        )
        if settings.mean_idle:
            return _continuous(loaded, networks, limits, [Sojourns(settings.mean_idle, share) for share in utilization])
        return Spectrum(networks, tuple(map(Markov.of, utilization, correlation)), limits)
    try:
        trace = read_spectrum(
            Path(settings.trace),
            busy_value=settings.busy_value,
            threshold=settings.threshold,
            band=settings.band,
            channels=settings.channels,
        )
    except BadInput as error:
        raise loaded.refusal("spectrum.trace", error) from None
    notes += trace.notes
    rows = len(trace.busy)
    if rows < 2:
        problem = "holds a single sweep, and channel dynamics cannot be fitted from one; capture many sweeps"
        raise loaded.refusal("spectrum.trace", f"{settings.trace} {problem}")
    if rows < _FEWEST_ROWS_FOR_A_GOOD_FIT:
        notes.append(f"Warning: the trace has only {rows} rows, so the Markov chains fitted to it are rough.")
    models = tuple(Markov.fitted(column) for column in trace.busy.T.tolist()) * networks
    step = _row_length(loaded, trace.step, models, notes)
    spectrum = Spectrum(networks, models, limits)
    if step:
        sojourns = [Sojourns(step / (1 - model.stay_idle), model.utilization) for model in models]
        spectrum = _continuous(loaded, networks, limits, sojourns)
    if settings.trace_use == "fit":
        return spectrum
    notes.append("The trace is replayed; beliefs use Markov chains fitted to all of it.")
    if networks > 1:
        notes.append(f"The {networks} primary networks start at evenly spaced rows of the trace.")
    needed = -(-slots * loaded.scenario.slot.duration // step) if step else slots
    if needed > rows:
        notes.append(f"The run needs {needed} rows, so the trace's {rows} repeat.")
    replay = tuple(
        tuple(trace.busy[(network * rows // networks + row) % rows].tobytes() for row in range(min(needed, rows)))
        for network in range(networks)
    )
    rows_a_slot = loaded.scenario.slot.duration / step if step else 1
    activity = tuple(Activity.of_trace(column, rows_a_slot) for column in trace.busy.T.tolist()) * networks
    return replace(spectrum, replay=replay, replay_step=step, replayed_activity=activity)


def _continuous(loaded: Loaded, networks: int, limits: tuple[float, ...], sojourns: Sequence[Sojourns]) -> Spectrum:
    _check_spells(loaded, sojourns)
    models = tuple(Markov.sampled(one, loaded.scenario.slot.duration) for one in sojourns)
    return Spectrum(networks, models, limits, sojourns=tuple(sojourns))


def _check_spells(loaded: Loaded, sojourns: Sequence[Sojourns]) -> None:
    """Refuse primary users that come and go too often for a run to keep up."""
    settings, slot = loaded.scenario.spectrum, loaded.scenario.slot.duration
    spells = [slot * (1 - one.utilization) / one.mean_idle for one in sojourns if one.utilization]
    if (excess := sum(spells) / _MOST_SPELLS_A_SLOT) > 1:
        problem = f"a slot would hold {sum(spells):,.0f} idle spells on all channels together"
        key, fix = "spectrum.trace", "set spectrum.trace_step to a longer time"
        if settings.mean_idle and not settings.trace:
            key, fix = "spectrum.mean_idle", f"give at least {_whole_microseconds(settings.mean_idle * excess)}"
        raise loaded.refusal(key, f"{problem}, and the limit is {_MOST_SPELLS_A_SLOT:,}; {fix}, or shorten the slot")
    if (excess := max(spells, default=0) * slot / settings.packet / _MOST_PACKET_SPELL_PAIRS) > 1:
        problem = f"a slot's packets times a channel's idle spells exceed the limit of {_MOST_PACKET_SPELL_PAIRS:,}"
        fix = f"give at least {_whole_microseconds(settings.packet * excess)}"
        raise loaded.refusal("spectrum.packet", f"{problem}; {fix}")


def _whole_microseconds(nanoseconds: float) -> str:
    return show_time(1000 * (int(nanoseconds // 1000) + 1))


def _row_length(loaded: Loaded, own_seconds: float | None, models: Sequence[Markov], notes: list[str]) -> int:
    """How long a row of the trace lasts in continuous time, or 0 if it lasts a slot."""
    settings, slot = loaded.scenario.spectrum, loaded.scenario.slot.duration
    if settings.trace_step:
        step, reason = settings.trace_step, "as spectrum.trace_step says"
    elif settings.mean_idle and own_seconds:
        step, reason = round(own_seconds * SECOND), "as its time stamps say, whatever the value of spectrum.mean_idle"
    elif settings.mean_idle:
        idle = [1 - model.utilization for model in models]
        rows_idle = sum(idle) / sum(share * (1 - model.stay_idle) for share, model in zip(idle, models))
        step, reason = round(settings.mean_idle / rows_idle), "which gives it the idle time of spectrum.mean_idle"
    else:
        if not own_seconds:
            notes.append("The trace gives no time step; each row is taken as one slot.")
        elif not 1 / _STEP_MISMATCH <= (speed := own_seconds * SECOND / slot) <= _STEP_MISMATCH:
            notes.append(
                f"Warning: the trace's rows are {own_seconds:g} s apart but each is taken as one {slot / SECOND:g} s "
                f"slot, so activity runs at {speed:,.4g} times its real speed. Set spectrum.trace_step to prevent that."
            )
        return 0
    if step * MOST_EVENTS_A_SLOT < slot:
        problem = f"over {MOST_EVENTS_A_SLOT:,} of its rows would fit a slot; set spectrum.trace_step to a longer time"
        raise loaded.refusal("spectrum.trace", problem)
    notes.append(f"Each row of the trace lasts {step / SECOND:.4g} s, {reason}.")
    return step
