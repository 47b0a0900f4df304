"""Finding new paths. A source asks nodes for their links, starting with those on its first candidates.

The control channel reaches every node, so the source can ask just those whose answer may help, where a flood would
make every node of the network speak.
"""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

from ...controlchannel.codec import Message
from ...controlchannel.topics import poll_of
from ...model.regions import Route
from ..knowledge import SessionKnowledge, SharedKnowledge
from ..listener import Listener
from .messages import Neighbours, Survey
from .path_sets import path_sets
from .relay_watch import RelayWatch

_PLANS_IN_PLACE = 2


class Discovery:
    def __init__(
        self, listener: Listener, shared: SharedKnowledge, session: SessionKnowledge, watch: RelayWatch
    ) -> None:
        self.answers: dict[int, Neighbours] = {}
        self._port, self._shared, self._session, self._watch = listener.port, shared, session.number, watch
        first = self._first = session.routes
        self._ends = first[0].nodes[0], first[0].nodes[-1]
        self._first_nodes = [*dict.fromkeys([*self._ends, *(node for route in first for node in route.nodes)])]
        self._at_once = len(path_sets([route.nodes for route in first], shared.paths_at_once)[-1])  # at the start
        self._planned_for: tuple[int, set[int], bool] | None = None
        self._plans: list[list[int]] = []
        self._frontier: list[int] = []
        listener.handlers[Neighbours] = self._hear

    def _hear(self, message: Message) -> None:
        self.answers[message.body.node] = message.body
        self._watch.note_answer(message.body.node)

    def search(self, known: Collection[Sequence[int]], stranded: bool) -> list[Route]:
        """Send this slot's survey, and return paths that are not `known` and whose nodes have all answered one.

        A source asks beyond the paths that it can already see only if it is `stranded`, with no path left, or if it can
        no longer use as many at once.
        """
        unusable = set(self._watch.suspected)
        if not unusable.isdisjoint(self._ends):
            return []
        if (len(self.answers), unusable, stranded) != self._planned_for:
            self._planned_for = len(self.answers), unusable, stranded
            self._plan(unusable, stranded)
        wanted = dict.fromkeys([*self._first_nodes, *(node for plan in self._plans for node in plan), *self._frontier])
        asked = [node for node in wanted if node not in self.answers and node not in unusable]
        if asked := sorted(asked[: self._shared.survey_nodes]):
            self._port.publish(poll_of(asked), Survey(self._session, asked))
            self._watch.expect(asked)
        ready = dict.fromkeys(tuple(plan) for plan in self._plans if all(node in self.answers for node in plan))
        return [self._route(plan) for plan in ready if plan not in known]

    def _plan(self, unusable: set[int], stranded: bool) -> None:
        # Here, since most workers never need networkx and it is slow to import.
        import networkx as nx

        from ...model.disjoint_paths import disjoint_paths
        from ...model.topology import candidate_paths

        graph: Any = nx.Graph()
        graph.add_nodes_from(self._ends)
        for node, answer in sorted(self.answers.items()):
            graph.add_weighted_edges_from([(node, far.node, far.delay) for far in answer.neighbours], "delay")
        graph.remove_nodes_from(unusable)
        bound, ends = self._shared.settings.delay_bound, self._ends
        self._plans, self._frontier = [], []
        if self._at_once > 1:
            self._plans += disjoint_paths(graph, *ends, self._at_once, bound)
        lacks_a_set = self._at_once > 1 and len(self._plans) < self._at_once
        # A link across a border needs its channel free on both sides, so look first where a lost path ran.
        network_of = {far.node: far.network for answer in self.answers.values() for far in answer.neighbours}
        for networks in dict.fromkeys(frozenset(r.networks) for r in self._first if not unusable.isdisjoint(r.nodes)):
            within = graph.subgraph([node for node in graph if node in ends or network_of.get(node) in networks])
            self._plans += candidate_paths(within.copy(), *ends, _PLANS_IN_PLACE, bound)
        self._plans += candidate_paths(graph, *ends, self._shared.settings.most_detours, bound)
        if lacks_a_set or (stranded and not self._plans):
            # Outwards from the end that has fewer nodes left to ask. If it has none, the two are cut off.
            reached = [nx.single_source_dijkstra_path_length(graph, end, bound, "delay") for end in ends]
            self._frontier = min(([node for node in near if node not in self.answers] for near in reached), key=len)

    def _route(self, nodes: Sequence[int]) -> Route:
        links = [next(far for far in self.answers[a].neighbours if far.node == b) for a, b in pairwise(nodes)]
        networks = self._first[0].networks[0], *(link.network for link in links)
        return Route(tuple(nodes), networks, tuple(link.loss_shares() for link in links))
