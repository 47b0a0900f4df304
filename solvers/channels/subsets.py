"""The subsets of a path's channels, numbered for the tables of the exact searches."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np


class Subsets(NamedTuple):
    """All subsets of one size. The arrays have their long axis last, as numpy is slow over short rows."""

    members: list[tuple[int, ...]]
    masks: list[int]  # the members as bits
    partners: list[list[int]]  # the subsets that are disjoint from each
    member_array: np.ndarray  # [nth][subset]
    partner_array: np.ndarray  # [nth][subset]


@cache
def subsets_of(channels: int, size: int) -> Subsets:
    members = list(combinations(range(channels), size))
    masks = [sum(1 << channel for channel in subset) for subset in members]
    partners = [[other for other, theirs in enumerate(masks) if not mask & theirs] for mask in masks]
    return Subsets(members, masks, partners, np.array(members).T.copy(), np.array(partners, dtype=np.intp).T.copy())


class Pairs(NamedTuple):
    """All ordered pairs of disjoint subsets of one size."""

    first: np.ndarray  # [pair], a subset
    second: np.ndarray
    successors: np.ndarray  # [nth][pair]: the pairs that continue it with a subset disjoint from both of its own


@cache
def pairs_of(channels: int, size: int) -> Pairs:
    subsets = subsets_of(channels, size)
    masks, partners = subsets.masks, subsets.partners
    pairs = [(a, b) for a, others in enumerate(partners) for b in others]
    index = {pair: number for number, pair in enumerate(pairs)}
    successors = [[index[b, c] for c in partners[b] if not masks[a] & masks[c]] for a, b in pairs]
    first, second = np.array(pairs).T.copy()
    return Pairs(first, second, np.array(successors).T.copy())
