"""How patient a source is with silent nodes, and how many it asks at once, on a given control channel."""

import math

from ...model.regions import Regions
from ..airtime import Control
from ..timers import Timers

# How often the control channel's own loss may make a healthy node look down.
_FALSE_SUSPICION = 1e-4
_FEWEST_SILENCES, _MOST_SILENCES = 4, 30
_COLLISION_LOSS = 0.1  # allowed for on a radio that is shared by contention
_MOST_SURVEYED = 64
_LINK_BYTES = 8  # besides one for each channel's loss


def silences_until_down(control: Control) -> int:
    """Return how many questions in a row a node must leave unanswered to count as down."""
    unanswered = 1 - (1 - control.loss) ** 2 * (1 - _COLLISION_LOSS) ** (2 * control.contended)
    silences = math.ceil(math.log(_FALSE_SUSPICION, unanswered)) if 0 < unanswered < 1 else 0
    return min(max(silences, _FEWEST_SILENCES), _MOST_SILENCES)


def survey_size(control: Control, timers: Timers, regions: Regions, channels: int) -> int:
    """Return how many nodes can tell their links in a quarter of the time that a slot leaves the channel free."""
    answer = control.unicast(sum(map(len, regions.neighbours)) * (_LINK_BYTES + channels) // len(regions.ids))
    return min(max((timers.slot - timers.deadline) // (4 * answer or 1), 1), _MOST_SURVEYED)
