"""From a file's links, which may repeat, dangle or be of unwanted types, to one loss for each pair of nodes."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from ...model.errors import BadInput
from ..readers.values import counted, listed, quoted
from .listing import Link, Listing, first_of, tidy
from .loss import link_losses

_TYPE_NAMES = ("linktype", "type", "kind", "medium")
_KIND_NAMES = {"type": _TYPE_NAMES, "status": ("linkstatus", "status", "state")}
_CHANNEL_NAMES = ("channel", "chan", "ch", "frequency", "freq")
# Links that differ in one of these are parallel ones, and not measurements of the same one.
_INTERFACE_NAMES = ("sourceaddr", "targetaddr", "sourcemac", "targetmac", "interface", "iface", "ifname")

# The losses measured for one pair of nodes, by direction, then by parallel link, then by channel.
_Measured = dict[str, dict[tuple[str, ...], dict[str, list[float]]]]


def drop_dangling(listing: Listing) -> None:
    """Maps are scraped while nodes come and go, so a few links lead nowhere. If most do, the ids are misread."""
    nodes, links = listing.nodes, listing.links
    dangling = [link for link in links if link.source not in nodes or link.target not in nodes]
    if not dangling:
        return
    used = {end for link in links for end in link[:2]}
    missing = list(dict.fromkeys(end for link in dangling for end in link[:2] if end not in nodes))
    from_zero, from_one = ({str(number + first) for number in range(len(nodes))} for first in (0, 1))
    is_off_by_one = any(nodes.keys() == a and used <= b for a, b in ((from_zero, from_one), (from_one, from_zero)))
    if is_off_by_one or 2 * len(dangling) > len(links):
        fix = "count nodes and links' ends from the same number" if is_off_by_one else "add it or remove the link"
        raise listing.error(dangling[0].place, f"no node has the id {quoted(missing[0])}; {fix}")
    listing.links = [link for link in links if link.source in nodes and link.target in nodes]
    listing.notes.append(f"Dropped {counted(len(dangling), 'link')} to nodes that the file lacks: {listed(missing)}.")


def of_types(listing: Listing, link_types: Sequence[str]) -> list[Link]:
    """The links whose type is wanted, if any type is, and whose status is wanted, if any status is."""
    kinds = {
        kind: [_kind_name(first_of(link.attributes, names) or "") for link in listing.links]
        for kind, names in _KIND_NAMES.items()
    }
    present = {kind: _by_frequency(names) for kind, names in kinds.items() if any(names)}
    if not link_types:
        for kind, names in present.items():
            if len(names) > 1:
                listing.notes.append(
                    f"Links of every {kind} were kept ({listed(names)}); topology.link_types picks some."
                )
        return listing.links
    wanted = set(map(_kind_name, link_types))
    filters = [kinds[kind] for kind, names in present.items() if wanted.intersection(names)]
    links = [link for at, link in enumerate(listing.links) if filters and all(names[at] in wanted for names in filters)]
    if not links:
        choices = " and ".join(map(listed, present.values()))
        advice = f"choose from {choices}" if present else "its links have no types, so remove that key"
        raise BadInput(f"{listing.path} has no link of topology.link_types {listed(link_types)}; {advice}.")
    plurals = {"type": "types", "status": "statuses"}
    values = " and ".join(f"the {plurals[kind]} present are {listed(names)}" for kind, names in present.items())
    listing.notes.append(
        f"topology.link_types keeps {len(links):,} of {counted(len(listing.links), 'link')}; {values}."
    )
    if absent := sorted(wanted.difference(*present.values())):
        listing.notes.append(f"No link has the type {listed(absent)}.")
    return links


def _kind_name(value: object) -> str:
    return unicodedata.normalize("NFKC", tidy(value)).casefold().rstrip(".") if value else ""


def _by_frequency(names: Iterable[str]) -> list[str]:
    return [name for name, _ in sorted(Counter(filter(None, names)).items(), key=lambda item: (-item[1], item[0]))]


def merge(links: list[Link], listing: Listing) -> dict[frozenset[str], float | None]:
    """The loss between each pair of linked nodes."""
    pairs: dict[frozenset[str], _Measured] = {}
    loops = 0
    for link, loss in zip(links, link_losses(links, listing)):
        if link.source == link.target:
            loops += 1
            continue
        ways, attributes = pairs.setdefault(frozenset((link.source, link.target)), {}), link.attributes
        if loss is not None:
            way = link.source if listing.directed and "targettq" not in attributes else ""
            interfaces = sorted(str(attributes[name]) for name in _INTERFACE_NAMES if name in attributes)
            parallel = _kind_name(first_of(attributes, _TYPE_NAMES)), *interfaces
            channels = ways.setdefault(way, {}).setdefault(parallel, defaultdict(list))
            channels[str(first_of(attributes, _CHANNEL_NAMES))].append(loss)
    if not pairs:
        raise BadInput(f"{listing.path} only links nodes to themselves; give links between different nodes.")
    if loops:
        listing.notes.append(f"Dropped {counted(loops, 'link')} from a node to itself.")
    if repeats := len(links) - loops - len(pairs):
        listing.notes.append(f"Merged {counted(repeats, 'repeated link')}{_how_merged(pairs.values())}.")
    _note_missing_channels(pairs.values(), listing)
    listing.notes.append("Every link is taken to work both ways.")
    return {ends: _loss(ways) for ends, ways in pairs.items()}


def _note_missing_channels(pairs: Iterable[_Measured], listing: Listing) -> None:
    measured = [len(channels) for ways in pairs for links in ways.values() for channels in links.values()]
    most = max(measured, default=0)
    if short := sum(count < most for count in measured):
        listing.notes.append(
            f"Rows are missing for some channels in {short:,} of the links' directions, and the mean leaves those "
            "channels out; if nothing arrived on one, add its row with a loss of 100%."
        )


def _loss(ways: _Measured) -> float | None:
    # Each channel counts once, however often it was measured.
    means = ([fmean(map(fmean, channels.values())) for channels in links.values()] for links in ways.values())
    return max(map(min, means), default=None)


def _how_merged(pairs: Iterable[_Measured]) -> str:
    rules: dict[str, bool] = defaultdict(bool)
    for ways in pairs:
        for links in ways.values():
            for channels in links.values():
                rules["repeated measurements are averaged"] |= any(len(losses) > 1 for losses in channels.values())
                rules["the mean over the file's channels holds on every channel"] |= len(channels) > 1
            rules["the best of parallel links of different types or interfaces counts"] |= len(links) > 1
            rules["the worse of two directions counts"] |= len(ways) > 1
    applied = [rule for rule, applies in rules.items() if applies]
    return f": {'; '.join(applied)}" if applied else ""
