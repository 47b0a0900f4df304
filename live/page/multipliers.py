"""The multipliers of the latest rounds, which the page draws as they move."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

from ...agents import records
from ...model.world import MultihopWorld, World
from ...reports.wording import multiplier_names
from ...results.counting.prices import dearest, rounded
from ...solvers.selection.base import Contest

_ROUNDS_KEPT = 80
_MOST_TRACES = 24


class Round(NamedTuple):
    negotiation: int  # the slot or lease that it is about
    values: Mapping[str, float]  # by the multipliers' names; one that is missing is 0


class Multipliers:
    """Follows the prices that relays keep, or else the multipliers of the first source that negotiates."""

    def __init__(self, world: World) -> None:
        self.prices: dict[int, float] = {}  # by node
        self._ids = world.regions.ids
        routes = world.routes if isinstance(world, MultihopWorld) else ()
        self._first_paths = [[route.nodes for route in own] for own in routes]
        self._detours: list[Sequence[Sequence[int]]] = [()] * len(routes)
        self._contested: list[int] | None = None  # the node that each of a source's multipliers belongs to
        self._rounds: deque[Round] = deque(maxlen=_ROUNDS_KEPT)
        self._last_round = -1, -1  # the lease and the round in which a relay's price last changed
        self._last_negotiation = -1

    def add_prices(self, changes: Sequence[records.Price]) -> None:
        """Take relays' records in the order of their times."""
        for change in changes:
            lease, number = self._last_round
            if (change.lease, change.round) > self._last_round:
                # In the rounds between, the prices stood still.
                rounds = change.round - (number if change.lease == lease else -1)
                still = self._rounds[-1].values if self._rounds else {}
                self._rounds.extend([Round(change.lease, still)] * rounds)
                self._last_round = change.lease, change.round
            self.prices[change.node] = change.price
            latest = self._rounds[-1]
            self._rounds[-1] = latest._replace(values={**latest.values, f"node {self._ids[change.node]}": change.price})

    def note_paths(self, sources: Sequence[records.SourceSlot]) -> None:
        """Take note of the paths that sources have discovered, which change the nodes that are contested."""
        for source in sources:
            if source.detours != self._detours[source.session]:
                self._detours[source.session], self._contested = source.detours, None

    def add_history(self, slot: int, history: records.History) -> None:
        """Take a source's rounds, unless another source has already told of the same negotiation."""
        if slot <= self._last_negotiation or not history.rounds:
            return
        if self._contested is None:
            contest = Contest([[*first, *detours] for first, detours in zip(self._first_paths, self._detours)])
            self._contested = cast(list[int], contest.constraints)
        self._last_negotiation, nodes = slot, self._contested
        rounds = [[price or 0.0 for price in multipliers] for _, multipliers, *_ in history.rounds[-_ROUNDS_KEPT:]]
        names = multiplier_names(len(rounds[-1]), [self._ids[node] for node in nodes], len(self._first_paths))
        self._rounds.extend(Round(slot, dict(zip(names, values))) for values in rounds)
        self.prices = {node: price for node, name, price in zip(nodes, names, rounds[-1]) if name.startswith("node ")}

    def snapshot(self) -> Sequence[Round]:
        """Return the latest rounds. They never change, so another thread may read them."""
        return tuple(self._rounds)


def chart_of(rounds: Sequence[Round]) -> dict[str, Any]:
    """Return the largest multipliers round by round, the largest first, and the rounds that open a negotiation."""
    peaks: dict[str, float] = {}
    for one in rounds:
        for name, value in one.values.items():
            peaks[name] = max(peaks.get(name, 0.0), value)
    names = dearest(peaks, _MOST_TRACES)
    return {
        "traces": [{"name": name, "values": [rounded(one.values.get(name, 0.0)) for one in rounds]} for name in names],
        "starts": [
            place for place in range(1, len(rounds)) if rounds[place].negotiation != rounds[place - 1].negotiation
        ],
        "top": rounded(max(peaks.values(), default=0.0)),
    }
