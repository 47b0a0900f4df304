"""What a network that heals is told before it starts."""

import math

from ...configs.schema import Scenario
from ...model.timing import Timing
from ...model.world import Recovery
from ...solvers.fusion.rules import BAYES, TRUST
from .control.channel import Control
from .network import Network

# How often the control channel's own loss may make a healthy node look down.
_FALSE_SUSPICION = 1e-4
_FEWEST_SILENCES, _MOST_SILENCES = 4, 30
_COLLISION_LOSS = 0.1  # allowed for on a radio that is shared by contention
_MOST_SURVEYED = 64
_LINK_BYTES = 8  # besides one for each channel's loss


def recovery_of(
    scenario: Scenario, network: Network, control: Control, timing: Timing, silent_if_busy: bool
) -> Recovery | None:
    if not scenario.algorithm.recovery:
        return None
    links, rule = network.links(), scenario.sensing.rule
    loss = 1 - (1 - scenario.control.loss) * (1 - scenario.control.corrupt)
    unanswered = 1 - (1 - loss) ** 2 * (1 - _COLLISION_LOSS) ** (2 * control.contended)
    silences = math.ceil(math.log(_FALSE_SUSPICION, unanswered)) if 0 < unanswered < 1 else 0
    answer = control.unicast(sum(map(len, links)) * (_LINK_BYTES + scenario.spectrum.channels) // len(links))
    return Recovery(
        links,
        scenario.topology.delay_bound,
        scenario.topology.paths,
        silences=min(max(silences, _FEWEST_SILENCES), _MOST_SILENCES),
        # The answers may take a quarter of the time that a slot leaves the control channel free.
        survey_nodes=min(max((timing.slot - timing.deadline) // (4 * answer or 1), 1), _MOST_SURVEYED),
        # Two that trust different sensors never agree. And on a lossy channel silence is too common to mean busy.
        splits_limit=rule == TRUST or (rule == BAYES and loss > 0 and not silent_if_busy),
    )
