"""Optimal channel scheduling on a path whose hops interfere beyond their neighbours.

Any three hops in a row then need different channels. Backwards along the path, numpy bounds what the tunnels could
keep under that rule alone, from each pair of subsets on two neighbouring hops, by the method of `tables`. A
depth-first search guided by those ceilings enforces the other conflicts.
"""

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .exact import EXACT_CHANNELS, TIE, exact_tunnels, expected_packets
from .greedy import Conflicts, Links, Tunnel, greedy_tunnels

# Past this the search keeps the best that it has found, which is never worse than the greedy schedule.
MOST_STEPS = 5000


class _Pairs(NamedTuple):
    """The subsets of a given size, and the ordered pairs of them that are disjoint."""

    subsets: np.ndarray  # [member][subset]
    masks: list[int]
    first: np.ndarray  # [pair], a subset
    second: np.ndarray
    successors: np.ndarray  # [nth][pair]: the pairs that continue it with a subset disjoint from both of its own


@cache
def _pairs(channels: int, count: int) -> _Pairs:
    subsets = list(combinations(range(channels), count))
    masks = [sum(1 << channel for channel in subset) for subset in subsets]
    partners = [[other for other, theirs in enumerate(masks) if not mask & theirs] for mask in masks]
    pairs = [(a, b) for a, others in enumerate(partners) for b in others]
    index = {pair: number for number, pair in enumerate(pairs)}
    successors = [[index[b, c] for c in partners[b] if not masks[a] & masks[c]] for a, b in pairs]
    first, second = np.array(pairs).T.copy()
    return _Pairs(np.array(subsets).T.copy(), masks, first, second, np.array(successors).T.copy())


def reuse_tunnels(links: Links, conflicts: Conflicts) -> list[Tunnel]:
    """The best tunnels in which no two hops that conflict share a channel. Hops up to two apart must conflict."""
    if len(links) < 3:
        return exact_tunnels(links)
    channels = sorted({channel for link in links for channel in link})
    best = greedy_tunnels(links, conflicts)
    floor = expected_packets(links, best)
    if len(channels) > EXACT_CHANNELS:
        channels.sort(key=lambda channel: sum(link.get(channel, 1) for link in links))
        del channels[EXACT_CHANNELS:]
    success = np.array([[1 - link.get(channel, 1) for channel in channels] for link in links])
    usable = [set(link).intersection(channels) for link in links]
    most = min(*map(len, usable), *(len(a | b | c) // 3 for a, b, c in zip(usable, usable[1:], usable[2:])))
    for count in range(most, 0, -1):
        if np.sort(success)[:, -count:].prod(axis=0).sum() <= floor * TIE:
            break
        if found := _search(success, conflicts, count, floor):
            floor, subsets = found
            columns = [sorted(subset, key=row.__getitem__, reverse=True) for row, subset in zip(success, subsets)]
            best = [tuple(channels[place] for place in tunnel) for tunnel in zip(*columns)]
    # A subset may hold a channel that is not free; such a tunnel is worth nothing and is left out.
    return [tunnel for tunnel in best if all(link.get(channel, 1) < 1 for link, channel in zip(links, tunnel))]


def _search(
    success: np.ndarray, conflicts: Conflicts, count: int, floor: float
) -> tuple[float, list[list[int]]] | None:
    """The value and each hop's subset of the best `count` tunnels, if they beat `floor`."""
    subsets, masks, first, second, successors = _pairs(success.shape[1], count)
    # The long axis comes last, as numpy is slow over short rows.
    chances = np.sort(success[:, subsets], axis=1)[:, ::-1]  # [hop][rank][subset]
    ceilings = chances.take(second, axis=2)  # [hop][rank][pair that ends on that hop]
    for hop in range(len(success) - 2, 0, -1):
        following, total = ceilings[hop + 1], np.zeros(len(second))
        best_total = 0.0
        for rank in range(count):
            total += following[rank]
            before, best_total = best_total, np.maximum.reduce(total.take(successors))
            ceilings[hop, rank] *= best_total - before
    distant = [[far for far in others if far < hop - 2] for hop, others in enumerate(conflicts)]
    best: Sequence[int] = ()
    steps = 0

    def descend(so_far: np.ndarray, chosen: tuple[int, ...], options: np.ndarray) -> None:
        """`options` are pairs that end on the next hop. For hop 1 they choose hop 0's subset too."""
        nonlocal floor, best, steps
        hop = max(len(chosen), 1)
        hopes = np.add.reduce(so_far * ceilings[hop].take(options, axis=1))
        hopeful = np.flatnonzero(hopes > floor * TIE)
        barred = 0
        for far in distant[hop]:
            barred |= masks[chosen[far]]
        for place in hopeful[np.argsort(-hopes[hopeful], kind="stable")]:
            if hopes[place] <= floor * TIE or steps > MOST_STEPS:
                return
            pair = options[place]
            subset = int(second[pair])
            if masks[subset] & barred:
                continue
            steps += 1
            grown = (*(chosen or (int(first[pair]),)), subset)
            if len(grown) == len(success):
                floor, best = float(hopes[place]), grown
            else:
                kept = (so_far if chosen else so_far[:, place, None]) * chances[hop, :, subset, None]
                descend(kept, grown, successors[:, pair])  # noqa: F821

    descend(chances[0].take(first, axis=1), (), np.arange(len(first)))
    del descend  # it refers to itself, so it would wait for the garbage collector
    return (floor, [subsets[:, subset].tolist() for subset in best]) if best else None
