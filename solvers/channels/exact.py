"""Optimal channel scheduling.

For a given number of tunnels, each link takes a subset of its channels, disjoint from its neighbours'.
Pairing the subsets best with best is optimal (the paper's theorem), so a partial solution is one sorted
vector of success chances. The search goes along the path and keeps, for each last subset, only vectors
that are undominated and could still beat the best solution known. Links that are too wide for that get a beam search.
"""

from collections.abc import Sequence
from itertools import combinations, islice, pairwise
from math import comb, fsum, prod
from operator import ge, mul

from .greedy import Links, Tunnel, greedy_tunnels
from .limits import BEAM_STATES, BEAM_SUBSETS, EXACT_CHANNELS, TIE

# A link's channels, best first: their success chances, and each channel as one bit.
Ranked = tuple[Sequence[float], Sequence[int]]
# Some of a link's channels as bits, and their chances.
_Subset = tuple[int, tuple[float, ...]]
# A partial solution: a bound on its value, its last subset, each tunnel's chance so far, and all of its subsets.
_State = tuple[float, int, Sequence[float], tuple[int, ...]]


def expected_packets(links: Links, tunnels: Sequence[Tunnel]) -> float:
    """Compute the objective, the paper's H: the sum over tunnels of the chance that a packet survives."""
    return fsum(prod([1 - link[channel] for link, channel in zip(links, tunnel)]) for tunnel in tunnels)


def most_tunnels(masks: Sequence[int]) -> int:
    """Bound the tunnels by each link's channels, given as bits, and by half of those of any two neighbours."""
    return min([mask.bit_count() for mask in masks] + [(a | b).bit_count() // 2 for a, b in pairwise(masks)])


def packets_bound(links: Links) -> float:
    """Bound H from above by pairing best with best, ignoring the neighbour rule except to count tunnels."""
    ranked, _ = _rank(links)
    return fsum(_ceilings(ranked)[0])


def exact_tunnels(links: Links, floor: float = 0.0) -> list[Tunnel]:
    """Find the best tunnels, best first, or none if they would not carry more than `floor` packets."""
    ranked, channels = _rank(links)
    ceilings = _ceilings(ranked)
    complete = max(map(len, links)) <= EXACT_CHANNELS
    best: list[Tunnel] = []
    if not complete or len(ceilings[0]) > 2:
        # A solution in hand prunes the large searches, and is what the beam search must not fall below.
        greedy = greedy_tunnels(links)
        if (value := expected_packets(links, greedy)) > floor:
            best, floor = greedy, value
    for count in range(len(ceilings[0]), 0, -1):
        if fsum(ceilings[0][:count]) <= floor * TIE:
            break
        if found := _search(ranked, ceilings, count, floor * TIE, complete):
            floor, masks = found
            columns = [[channels[bit] for bit in bits if bit & mask] for (_, bits), mask in zip(ranked, masks)]
            best = list(zip(*columns))
    return best


def _rank(links: Links) -> tuple[list[Ranked], dict[int, int]]:
    bits: dict[int, int] = {}
    ranked: list[Ranked] = []
    for link in links:
        order = sorted(link, key=link.__getitem__)
        ranked.append(([1 - link[channel] for channel in order], [bits.setdefault(c, 1 << len(bits)) for c in order]))
    return ranked, {bit: channel for channel, bit in bits.items()}


def _ceilings(ranked: Sequence[Ranked]) -> list[list[float]]:
    """Give, for each hop, the most that each possible tunnel can keep from there to the destination."""
    ceilings = [[1.0] * most_tunnels([sum(bits) for _, bits in ranked])]
    for chances, _ in reversed(ranked):
        ceilings.append(list(map(mul, ceilings[-1], chances)))
    return ceilings[::-1]


def _search(
    ranked: Sequence[Ranked], ceilings: Sequence[Sequence[float]], count: int, floor: float, complete: bool
) -> tuple[float, tuple[int, ...]] | None:
    """Find the value and each link's subset of the best `count` tunnels, if they beat `floor`."""
    states: list[_State] = [(0.0, 0, (1.0,) * count, ())]
    for link, ceiling in zip(ranked, ceilings[1:]):
        subsets = _subsets(link, count, 0, None) if complete else []
        grown: list[_State] = []
        for _, last, chances, masks in states:
            weights = list(map(mul, chances, ceiling))
            for mask, subset in subsets or _subsets(link, count, last, BEAM_SUBSETS):
                if not mask & last and (bound := _dot(weights, subset)) > floor:
                    grown.append((bound, mask, list(map(mul, chances, subset)), (*masks, mask)))
        if not grown:
            return None
        grown.sort(reverse=True)
        states = _undominated(grown) if complete else _undominated(grown[: 4 * BEAM_STATES])[:BEAM_STATES]
    return states[0][0], states[0][3]


def _dot(a: Sequence[float], b: Sequence[float]) -> float:
    return fsum(map(mul, a, b))


def _subsets(link: Ranked, count: int, barred: int, most: int | None) -> list[_Subset]:
    chances, bits = link
    if barred:
        kept = [index for index, bit in enumerate(bits) if not bit & barred]
        chances, bits = [chances[index] for index in kept], [bits[index] for index in kept]
    if most is not None and comb(len(bits), count) > most:
        width = count + 1
        while comb(width + 1, count) <= most:
            width += 1
        chances, bits = chances[:width], bits[:width]
    return list(islice(zip(map(sum, combinations(bits, count)), combinations(chances, count)), most))


def _undominated(states: Sequence[_State]) -> list[_State]:
    """Drop the states that another with the same last subset beats. Only one with a higher bound, so earlier, can."""
    fronts: dict[int, list[Sequence[float]]] = {}
    kept: list[_State] = []
    for state in states:
        _, mask, chances, _ = state
        front = fronts.setdefault(mask, [])
        for other in front:
            if all(map(ge, other, chances)):
                break
        else:
            front.append(chances)
            kept.append(state)
    return kept


def scheduling_steps(free: int, tunnels: int, exact: bool) -> int:
    """Model the work on one hop, which looks through its channels once for each tunnel, or for each subset of them."""
    return free * (comb(min(free, EXACT_CHANNELS), tunnels) or 1 if exact else tunnels)
