"""The notes and warnings in a run's summary. A warning puts the results in doubt, and a note explains them."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..controlchannel.codec import MAX_MESSAGE_BYTES
from ..model.world import MultihopWorld
from .no_delivery import no_delivery_warning
from .setup.preparation import Setup
from .setup.unused_faults import faults_on_unsent_messages
from .setup.world import WARNING

_HARDLY_CONTESTED = 0.1
_MOSTLY = 0.5


def notes_and_warnings(setup: Setup, results: Mapping[str, Any], complete: bool = True) -> dict[str, list[str]]:
    """Return a summary's `notes` and `warnings`: those known before the run, then those that its results give.

    `results` is what `Recorder.finish` returns. It may lack `selection`, as a cell's and a learner's results do.
    """
    notes = [note for note in setup.notes if not note.startswith(WARNING)]
    warnings = [note.removeprefix(WARNING) for note in setup.notes if note.startswith(WARNING)]
    return {"notes": [*notes, *_notes(setup, results)], "warnings": [*warnings, *_warnings(setup, results, complete)]}


def wall_clock_warnings(setup: Setup, host: Mapping[str, Any]) -> Iterator[str]:
    """Yield the warnings that only a run on the wall clock can have. `host` is that part of its summary."""
    if not host["trustworthy"]:
        yield (
            f"the host, not the model, decided these results: it fell behind in {host['late_share']:.0%} of "
            "slots. Raise --slowdown or use the virtual clock."
        )
    if (
        isinstance(setup.world, MultihopWorld)
        and setup.agents.settings.control.contended
        and setup.loaded.scenario.slot.report_wait == "auto"
    ):
        yield (
            "the wall clock waits longer for sensing reports than the virtual clock, and under csma more of them "
            "then arrive in time. To compare the two clocks, give slot.report_wait the same value on both."
        )


def _notes(setup: Setup, results: Mapping[str, Any]) -> Iterator[str]:
    selection, multihop = results.get("selection", {}), isinstance(setup.world, MultihopWorld)
    if bounded := selection.get("scored_by_bound_share"):
        yield (
            f"In {bounded:.0%} of negotiations the exact optimum was too dear to find, so optimality is measured "
            "against an upper bound on it, and is at least what is shown."
        )
    contested = selection.get("contested_share")
    if (
        contested is not None
        and contested < _HARDLY_CONTESTED
        and len(setup.contents) > 1
        and results["delivered_bits"]
    ):
        yield (
            f"The sessions hardly contend: their first choices shared a node in {contested:.0%} of negotiations, so "
            "this run says little about convergence or about algorithm.selection. Add sessions, or use `crowded`."
        )
    if (saturated := results.get("saturated_share") or 0) > _MOSTLY:
        yield (
            f"The videos mostly saturate: {saturated:.0%} of GOPs arrived at their video's top rate, so bits and PSNR "
            "hide differences between settings. Raise the videos' max_rate, or lower "
            f"{'spectrum.rate' if multihop else 'multicast.rates'}."
        )


def _warnings(setup: Setup, results: Mapping[str, Any], complete: bool) -> Iterator[str]:
    if results["primary"]["verdict"] == "broken":
        yield "primary users were exposed beyond the limit, by more than sampling error."
    if results["messages"]["oversized"]:
        yield f"messages over {MAX_MESSAGE_BYTES:,} bytes were dropped; announce less in a round."
    if complete:
        yield from faults_on_unsent_messages(setup.loaded.scenario, results["messages"]["sent_by_kind"])
    idle = [name for name, video in results["videos"].items() if video.get("datagrams", {}).get("offered") == 0]
    if complete and idle:
        yield f"no datagram reached {' or '.join(idle)}; send to a session's `listen` address while the run goes on."
    if complete and not results["delivered_bits"] and len(idle) < len(results["videos"]):
        yield no_delivery_warning(setup, results)
