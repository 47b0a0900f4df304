"""What the agents of a multi-hop network are told at the start."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..controlchannel.topics import broadcast_to, direct_to, tone_to, unicast_to
from ..model.quality import Video
from ..model.randomness import RandomStream
from ..model.regions import Route
from ..model.timetable import Timetable
from ..solvers.context import Context
from ..solvers.fusion.bayes import Fusion
from ..solvers.fusion.by_rule import fusion_of
from ..solvers.fusion.plan import SensingPlan
from ..solvers.fusion.rules import FUSION_RULES, FusionRule
from ..solvers.selection.base import Contest
from .algorithms import AlgorithmTypes
from .settings import MultihopSettings
from .timers import MultihopTimers


class Addresses:
    """The agents' numbers, which run nodes, sources, heads, deputies, and the topics that reach them."""

    def __init__(self, nodes: int, sessions: int, heads: int, deputies: int, tones: bool) -> None:
        self.sources = range(nodes, nodes + sessions)
        self.heads = range(self.sources.stop, self.sources.stop + heads)
        self.deputies = range(self.heads.stop, self.heads.stop + deputies)
        self.all_sources = broadcast_to(self.sources)
        self.heads_and_deputies = broadcast_to([*self.heads, *self.deputies])
        self._to_source = [unicast_to(source) for source in self.sources]
        self._upstream = [direct_to([source]) for source in self.sources]
        self._report_to = tone_to if tones else broadcast_to

    def source(self, session: int) -> str:
        return self._to_source[session]

    def upstream(self, session: int) -> str:
        """Return the topic that leads back through a session's tunnels to its source."""
        return self._upstream[session]

    def head(self, network: int) -> str:
        return unicast_to(self.heads[network])

    def reports(self, network: int) -> str:
        """Return the topic for a network's sensing reports: its head and deputy, or without heads the sources."""
        own = slice(network, network + 1)
        return self._report_to([*self.heads[own], *self.deputies[own]] or self.sources)

    def verdicts(self, network: int) -> str:
        """Return the topic for a head's verdicts: the sources, and its deputy."""
        return broadcast_to([*self.sources, *self.deputies[network : network + 1]])


@dataclass(frozen=True)
class SharedKnowledge:
    """What every agent is told."""

    settings: MultihopSettings
    timers: MultihopTimers
    sensing: SensingPlan
    addresses: Addresses
    contest: Contest  # the nodes of every session's first candidates, from route discovery
    paths_at_once: int
    timetable: Timetable
    channel_rate: float
    silences: int  # how many questions in a row a node must leave unanswered to count as down
    survey_nodes: int  # how many nodes can tell a source their links in one slot
    claim_draws: RandomStream
    upkeep_draws: RandomStream
    algorithms: AlgorithmTypes

    def fusion(self, network: int, context: Context) -> Fusion:
        """Return a new fusion of one primary network's reports, by the scenario's rule."""
        rule_type = self.algorithms.find(self.sensing.fusion_rule, FUSION_RULES, FusionRule)
        return fusion_of(self.sensing, network, rule_type, context)


class SessionKnowledge(NamedTuple):
    """What only one session's source is told."""

    number: int
    routes: Sequence[Route]  # its first candidates, with their links' losses
    video: Video
    interferers: Mapping[int, Sequence[int]]  # for the nodes of those routes, if it avoids interference
