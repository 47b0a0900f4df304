"""Sets of paths that one session can use at once, the paper's ξ.

A set is offered to selection as one more candidate, which needs the nodes of all its paths. So no selector has to know
of sets.
"""

from collections.abc import Iterable, Sequence
from itertools import chain

from ...model.air.signals import Tunnel
from ...solvers.channels.conflicts import Interferers, taken_channels

Path = Sequence[int]  # its nodes, from the source to the destination
PathSet = tuple[int, ...]  # places in a list of paths, in rising order

# Each set costs its source one more path to schedule in every slot.
MOST_SETS_OF_A_SIZE = 64


def path_sets(paths: Sequence[Path], at_once: int) -> list[PathSet]:
    """List each path alone, and then the sets of up to `at_once` paths that share only their ends.

    Of more than `MOST_SETS_OF_A_SIZE` sets of one size, those of the earliest paths are kept.
    """
    relays = [frozenset(path[1:-1]) for path in paths]
    largest: list[PathSet] = [(place,) for place in range(len(paths))]
    found = list(largest)
    for _ in range(1, at_once):
        grown = [
            (*members, added)
            for members in largest
            for added in range(members[-1] + 1, len(paths))
            if all(relays[added].isdisjoint(relays[member]) for member in members)
        ]
        largest = sorted(grown, key=sum)[:MOST_SETS_OF_A_SIZE]
        found += largest
    return found


def offered_sets(first: Sequence[Path], detours: Sequence[Path], at_once: int) -> list[PathSet]:
    """List a session's candidates as places in `first` and then `detours`. Those with a detour come last."""
    sets = path_sets(first, at_once)
    if detours:
        sets += [members for members in path_sets([*first, *detours], at_once) if members[-1] >= len(first)]
    return sets


def offered_nodes(first: Sequence[Path], detours: Sequence[Path], at_once: int) -> list[tuple[int, ...]]:
    """List the nodes of each of `offered_sets`."""
    paths = [*first, *detours]
    return [joined([paths[place] for place in members]) for members in offered_sets(first, detours, at_once)]


def joined(paths: Iterable[Path]) -> tuple[int, ...]:
    """Write paths one after another. That is how a contest and the records list the nodes of a set."""
    return tuple(chain.from_iterable(paths))


def separated(nodes: Path) -> list[tuple[int, ...]]:
    """Undo `joined`. No nodes give one empty path."""
    starts = [place for place, node in enumerate(nodes) if node == nodes[0]] or [0]
    return [tuple(nodes[start:end]) for start, end in zip(starts, [*starts[1:], len(nodes)])]


def barred_channels(
    path: Path, scheduled: Sequence[tuple[Path, Sequence[Tunnel]]], interferers: Interferers
) -> list[set[int]]:
    """For each hop of a path, return the channels that the set's already `scheduled` paths leave it no use of.

    The source cannot send two paths' data on one channel, and the destination cannot receive it. `interferers` is empty
    unless interference is to be avoided too.
    """
    barred = taken_channels(path, scheduled, interferers) if interferers else [set[int]() for _ in path[1:]]
    for _, tunnels in scheduled:
        barred[0].update(tunnel[0] for tunnel in tunnels)
        barred[-1].update(tunnel[-1] for tunnel in tunnels)
    return barred
