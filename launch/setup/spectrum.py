"""The primary users of a scenario: Markov chains as given, or from a trace."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from ...configs.loading import Loaded
from ...configs.readers.spectrum.reading import read_spectrum
from ...model.errors import BadInput
from ...model.primary import Markov, Spectrum
from ...model.timing import SECOND

Item = TypeVar("Item")

_FEWEST_ROWS_FOR_A_GOOD_FIT = 100
_STEP_MISMATCH = 2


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
    slot = loaded.scenario.slot.duration / SECOND
    if not trace.step:
        notes.append("The trace gives no time step; each row is taken as one slot.")
    elif not 1 / _STEP_MISMATCH <= trace.step / slot <= _STEP_MISMATCH:
        notes.append(
            f"Warning: the trace's rows are {trace.step:g} s apart but each is taken as one {slot:g} s slot, "
            f"so activity runs at {trace.step / slot:,.4g} times its real speed."
        )
    models = tuple(Markov.fitted(column) for column in trace.busy.T.tolist()) * networks
    if settings.trace_use == "fit":
        return Spectrum(networks, models, limits)
    notes.append("The trace is replayed; beliefs use Markov chains fitted to all of it.")
    if networks > 1:
        notes.append(f"The {networks} primary networks start at evenly spaced rows of the trace.")
    if slots > rows:
        notes.append(f"The run has {slots} slots, so the trace's {rows} rows repeat.")
    replay = tuple(
        tuple(trace.busy[(network * rows // networks + row) % rows].tobytes() for row in range(min(slots, rows)))
        for network in range(networks)
    )
    return Spectrum(networks, models, limits, replay)
