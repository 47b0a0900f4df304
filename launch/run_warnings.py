"""The notes and warnings in a run's summary. A warning puts the results in doubt, and a note explains them."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..controlchannel.codec import MAX_MESSAGE_BYTES
from .setup.preparation import Setup
from .setup.world import WARNING


def notes_and_warnings(setup: Setup, results: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return a summary's `notes` and `warnings`: those known before the run, then those that its results give.

    `results` is what `Recorder.finish` returns. It may lack `selection`, as a cell's and a learner's results do.
    """
    notes = [note for note in setup.notes if not note.startswith(WARNING)]
    warnings = [note.removeprefix(WARNING) for note in setup.notes if note.startswith(WARNING)]
    return {"notes": [*notes, *_notes(results)], "warnings": [*warnings, *_warnings(results)]}


def wall_clock_warnings(setup: Setup, host: Mapping[str, Any]) -> Iterator[str]:
    """Yield the warnings that only a run on the wall clock can have. `host` is that part of its summary."""
    if not host["trustworthy"]:
        yield (
            f"the host, not the model, decided these results: it fell behind in {host['late_share']:.0%} of "
            "slots. Raise --slowdown or use the virtual clock."
        )
    if setup.world.timing.contended and setup.loaded.scenario.slot.report_wait == "auto":
        yield (
            "the wall clock waits longer for sensing reports than the virtual clock, and under csma more of them "
            "then arrive in time. To compare the two clocks, give slot.report_wait the same value on both."
        )


def _notes(results: Mapping[str, Any]) -> Iterator[str]:
    if bounded := results.get("selection", {}).get("scored_by_bound_share"):
        yield (
            f"In {bounded:.0%} of negotiations the exact optimum was too dear to find, so optimality is measured "
            "against an upper bound on it, and is at least what is shown."
        )


def _warnings(results: Mapping[str, Any]) -> Iterator[str]:
    if results["primary"]["verdict"] == "broken":
        yield "primary users were exposed beyond the limit, by more than sampling error."
    if results["messages"]["oversized"]:
        yield f"messages over {MAX_MESSAGE_BYTES:,} bytes were dropped; announce less in a round."
