"""A search for a better whole-tile plan on the true curves, guided and pruned by the relaxation.

A plan's utility is the relaxation's bound less each group's shortfall at the relaxation's price, less the
price of unused tiles. So a group's row is of no interest once its shortfall alone passes the gap to close.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from math import ceil, comb, prod
from typing import NamedTuple

from .problem import Group, Tiles, current_scheme, enhancement_rate
from .relaxation import PricedGroup, Relaxation

_WHOLE_WITHIN = 1e-9


class Effort(NamedTuple):
    """A group with at most `exhaustive_rows` possible rows is searched in full. For a larger one, `rows`
    are kept after each scheme, and `reach` counts are tried on either side of the relaxation's.
    """

    exhaustive_rows: int
    rows: int
    reach: int


class _Row(NamedTuple):
    """A group's counts for the schemes so far, and the utility of the classes that they settle."""

    counts: tuple[int, ...]
    added: int
    rate: float
    utility: float


class _Choice(NamedTuple):
    added: int
    utility: float
    rows: tuple[Sequence[int], ...]


def search(
    relaxation: Relaxation, sent: Tiles, spare: int, known: Tiles, gap: float, effort: Effort
) -> list[list[int]]:
    """The best plan found, no worse than `known`, among those within `gap` of the relaxation's bound."""
    plans = [_Choice(0, 0.0, ())]
    for priced, sent_row, known_row in zip(relaxation.groups, sent, known):
        options = _undominated(
            _Choice(sum(row) - sum(sent_row), priced.group.utility(priced.tile_rates, row), (row,))
            for row in (sent_row, known_row, *_promising_rows(priced, sent_row, spare, gap, effort))
        )
        plans = _undominated(
            _Choice(plan.added + option.added, plan.utility + option.utility, plan.rows + option.rows)
            for plan in plans
            for option in options
            if plan.added + option.added <= spare
        )
    return [list(row) for row in plans[-1].rows]


def _undominated(choices: Iterable[_Choice]) -> list[_Choice]:
    """The choices that beat all with fewer tiles, in rising order."""
    kept: list[_Choice] = []
    for choice in sorted(choices, key=lambda choice: (choice.added, -choice.utility)):
        if not kept or choice.utility > kept[-1].utility:
            kept.append(choice)
    return kept


def _promising_rows(
    priced: PricedGroup, sent: Sequence[int], spare: int, gap: float, effort: Effort
) -> list[tuple[int, ...]]:
    group, schemes = priced.group, priced.group.open_schemes(sent)
    least = priced.ceiling(sent) - gap
    closed = tuple(sent[: current_scheme(sent)])
    start = enhancement_rate(priced.tile_rates, sent)
    under_cap = prod(group.tiles_that_fit(start, priced.tile_rates[scheme]) + 1 for scheme in schemes)
    possible = min(under_cap, comb(spare + len(schemes), len(schemes)))
    if possible <= effort.exhaustive_rows:
        effort = effort._replace(rows=possible, reach=spare)
    rows = [_Row(closed, 0, start, priced.closed_utility(sent))]
    for scheme in schemes:
        tile_rate, size = priced.tile_rates[scheme], group.class_sizes[scheme]
        target = priced.targets(scheme).get(scheme, 0.0)
        found: dict[tuple[int, float], tuple[float, _Row]] = {}
        for row in rows:
            most = min(spare - row.added, group.tiles_that_fit(row.rate, tile_rate))
            for counts in _counts_around(group, row.rate, target, tile_rate, most, effort.reach):
                for count in counts:
                    added, rate = row.added + count, row.rate + count * tile_rate
                    rest = priced.surplus(scheme + 1, rate) - priced.price * added
                    # On the envelope the outlook is concave in the count, so it only falls from here on.
                    if row.utility + size * group.smoothed.user_utility(rate) + rest < least:
                        break
                    settled = row.utility + size * group.user_utility(rate)
                    outlook, rival = settled + rest, found.get((added, rate))
                    if outlook >= least and (rival is None or outlook > rival[0]):
                        longer = _Row((*row.counts, sent[scheme] + count), added, rate, settled)
                        found[added, rate] = outlook, longer
        rows = [row for _, row in sorted(found.values(), reverse=True)[: effort.rows]]
    return [(*row.counts, *sent[len(row.counts) :]) for row in rows]


def _counts_around(
    group: Group, rate: float, target: float, tile_rate: float, most: int, reach: int
) -> tuple[list[int], list[int]]:
    """Counts up to `most` worth trying: those short of the rate `target` falling, and the rest rising."""
    peak = max(0, ceil((target - rate) / tile_rate))
    counts = {0}
    if most <= reach or not group.curve.layered:
        nearest = min(peak, most)
        counts.update(range(max(0, nearest - reach), min(most, nearest + reach) + 1))
    # The counts that just complete a point of the curve: on a layered one, no others add anything.
    points = group.curve.rates
    position = bisect_left(points, points[0] + max(rate, target))
    for point in points[max(0, position - reach) : position + reach]:
        count = ceil((point - points[0] - rate) / tile_rate - _WHOLE_WITHIN)
        if 0 < count <= most:
            counts.add(count)
    ordered = sorted(counts)
    split = bisect_left(ordered, peak)
    return ordered[:split][::-1], ordered[split:]
