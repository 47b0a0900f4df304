"""What a report shows of the prices that relays keep, in room that does not grow with the run."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ...agents.records import Price
from ...model.timing import Timing

Relay = TypeVar("Relay", int, str)  # by its number or its name

_NEGOTIATIONS_KEPT = 3  # round by round, at each end of the run
_MOST_RELAYS_TRACED = 60
_MOST_SPANS = 200
_MOST_REPLAYED_PRICES = 100_000


def rounded(price: float) -> float:
    return float(f"{price:.4g}")


def dearest(prices: Mapping[Relay, float], most: int) -> list[Relay]:
    """Return up to `most` of the relays that have a price, the dearest first."""
    return sorted((node for node, price in prices.items() if price > 0), key=lambda node: (-prices[node], node))[:most]


@dataclass
class _Negotiation:
    lease: int
    opening: dict[int, float]  # the prices before its first round
    changes: list[Price] = field(default_factory=list)

    def detail(self) -> dict[str, Any]:
        """Give each of the dearest relays its price before the first round, and after each up to the last change."""
        rounds = max(change.round for change in self.changes) + 1
        traces: defaultdict[int, list[float]] = defaultdict(lambda: [0.0] * (rounds + 1))
        traces.update({node: [price] * (rounds + 1) for node, price in self.opening.items()})
        for change in self.changes:
            traces[change.node][change.round + 1 :] = [change.price] * (rounds - change.round)
        kept = dearest({node: max(trace) for node, trace in traces.items()}, _MOST_RELAYS_TRACED)
        return {"lease": self.lease, "prices": {str(node): list(map(rounded, traces[node])) for node in kept}}


class Prices:
    """Takes the relays' records in any order, and applies those of each slot when that slot is counted."""

    def __init__(self, timing: Timing) -> None:
        self._slot_duration, self._span_slots = timing.slot, math.ceil(timing.slots / _MOST_SPANS)
        self._slots = 0
        self._pending: defaultdict[int, list[tuple[int, Price]]] = defaultdict(list)  # by slot, with their times
        self._current: dict[int, float] = {}  # of the relays whose price is not 0
        self._span_sums: defaultdict[int, list[float]] = defaultdict(lambda: [0.0] * _MOST_SPANS)
        self._first: list[_Negotiation] = []
        self._last: deque[_Negotiation] = deque(maxlen=_NEGOTIATIONS_KEPT)
        self._replayed: dict[int, list[tuple[int, float]]] = {}
        self._moved_since_replayed = False

    def add(self, time: int, change: Price) -> None:
        self._pending[max(time // self._slot_duration, self._slots)].append((time, change))

    def end_slot(self) -> None:
        for _, change in sorted(self._pending.pop(self._slots, ())):
            self._negotiation_about(change.lease).changes.append(change)
            self._current[change.node], self._moved_since_replayed = change.price, True
            if not change.price:
                del self._current[change.node]
        for node, price in self._current.items():
            self._span_sums[node][self._slots // self._span_slots] += price
        self._slots += 1

    def keep_for_replay(self, replayed_slots: int) -> None:
        """Keep the prices at the end of the last slot, which is one of `replayed_slots`."""
        if self._moved_since_replayed:
            kept = dearest(self._current, _MOST_REPLAYED_PRICES // replayed_slots)
            self._replayed[self._slots - 1] = [(node, rounded(self._current[node])) for node in kept]
            self._moved_since_replayed = False

    def _negotiation_about(self, lease: int) -> _Negotiation:
        kept = self._last or self._first
        # A relay that was paused may still speak of an earlier lease. That counts with the present one.
        if not kept or lease > kept[-1].lease:
            kept = self._first if len(self._first) < _NEGOTIATIONS_KEPT else self._last
            kept.append(_Negotiation(lease, dict(self._current)))
        return kept[-1]

    def detail(self) -> dict[str, Any] | None:
        """Return the `prices` of detail.json, or None if no relay has ever had a price."""
        if not self._first:
            return None
        lengths = [min(self._span_slots, self._slots - first) for first in range(0, self._slots, self._span_slots)]
        means = {node: math.fsum(sums) / self._slots for node, sums in self._span_sums.items()}
        return {
            "first": [negotiation.detail() for negotiation in self._first],
            "last": [negotiation.detail() for negotiation in self._last],
            "means": {str(node): rounded(means[node]) for node in dearest(means, len(means))},
            "span_slots": self._span_slots,
            "by_span": {
                str(node): [rounded(total / length) for total, length in zip(self._span_sums[node], lengths)]
                for node in dearest(means, _MOST_RELAYS_TRACED)
            },
            "replay": {str(slot): prices for slot, prices in self._replayed.items()},
        }
