"""The summary in an episode's last `info`."""

from collections.abc import Collection, Iterator
from typing import Any

from ..launch.run_warnings import notes_and_warnings
from ..launch.setup.algorithms import unread_parameters
from ..results.counting.recorder import Recorder
from .scenario import EpisodeSetup
from .source import Learner

# A run's warnings may end with this advice, which an environment would refuse.
_ADVICE_TO_LEASE = ', or set algorithm.protocol = "leased"'
_ABOUT_NEGOTIATION = "no negotiation round can fit"


class OptionalCount(int):
    """Marks a whole number whose key may hold None in another episode.

    Gymnasium's vector environments gather plain ints in an integer array, which fails at the first None. They
    gather any other type in an array of objects.
    """


def summary_of(prepared: EpisodeSetup, recorder: Recorder, learners: Collection[Learner]) -> dict[str, Any]:
    """Finish the recording, and return a run's results with the episode's seed and warnings."""
    setup, results = prepared.setup, recorder.finish(complete=True)
    # A learner does not negotiate, so the figures about negotiation would mislead.
    del results["selection"]
    if (gops := results["primary"]["gops_to_settle"]) is not None:
        results["primary"]["gops_to_settle"] = OptionalCount(gops)
    anyone_negotiates = len(learners) < len(setup.world.videos)
    warnings = [
        text.replace(_ADVICE_TO_LEASE, "")
        for text in notes_and_warnings(setup, results)["warnings"]
        if anyone_negotiates or not text.startswith(_ABOUT_NEGOTIATION)
    ]
    if setup.code:
        warnings += sorted(recorder.complaints) + unread_parameters(setup.loaded, recorder.parameters_read)
    return {"seed": setup.world.seed, **results, "warnings": [*warnings, *_learners_warnings(prepared, learners)]}


def _learners_warnings(prepared: EpisodeSetup, learners: Collection[Learner]) -> Iterator[str]:
    if prepared.ignores_leases:
        yield (
            "the scenario holds paths under leases, but in an environment every source claims its path in every "
            'slot. Compare these results with a run that sets algorithm.protocol = "per-slot".'
        )
    if filtered := sum(learner.filtered_slots for learner in learners):
        yield (
            f"algorithm.least_chance dropped tunnels from {filtered:,} of the actions that chose channels against the "
            "verdicts, which spared primary users part of the harm. Set it to 0 to send through every scheduled tunnel."
        )
