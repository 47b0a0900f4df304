"""The scenario files of other simulators: ns-2's positions and TOSSIM's gains."""

import math
import re
from collections import Counter
from itertools import takewhile

from ..readers.table import Table
from ..readers.values import counted, listed, parse_number, quoted
from .listing import Listing
from .positions import warn_of_late_entries
from .shapes import is_id_number

_NS2_POSITION = re.compile(r"^[^\S\n]*\$(\w+)(?:\(([^()\n]+)\))?[^\S\n]+set[^\S\n]+([XYZ])_[^\S\n]+(\S*)", re.MULTILINE)
_NS2_MOVEMENT = re.compile(r'"\$[\w()]+ +(?:setdest|set X_) ')
_NS2_SETDEST = re.compile(r'(?m)^[^\S\n]*\$\w+ +at +(\S+) +"\$(\w+)(?:\(([^()\n]+)\))? +setdest +(\S+) +(\S+) ')
_TOSSIM_GAIN = re.compile(r"^[^\w\n]*gain[^\w\n]+\d[^a-df-z\n]*$", re.MULTILINE | re.IGNORECASE)
_CC2420_NOISE_DBM = -98
_LEAST_DELIVERY = 0.01


def is_ns2(text: str) -> bool:
    return _NS2_POSITION.search(text) is not None


def list_ns2(text: str, listing: Listing) -> None:
    """Starting positions, as setdest, BonnMotion and SUMO write them."""
    line, counted_to = 1, 0
    for match in _NS2_POSITION.finditer(text):
        line += text.count("\n", counted_to, match.start())
        counted_to, place = match.start(), f"line {line}"
        variable, index, axis, value = match.groups()
        if (number := parse_number(value.partition(";")[0])) is None or "$" in (index or ""):
            problem = f"{quoted(match[0].strip())} is Tcl that would have to be run; give each position as a number"
            raise listing.error(place, problem)
        node = listing.node_id(index or variable, "id", place)
        listing.nodes.setdefault(node, {}).setdefault(axis.lower(), number)
        listing.check_size(len(listing.nodes), 0)
    moves = len(_NS2_MOVEMENT.findall(text))
    listing.notes.append(
        f"Nodes stay at their starting positions; movements are ignored (the file has {moves or 'none'})."
    )
    warn_of_late_entries(_entry_times(text, listing), listing)


def _entry_times(text: str, listing: Listing) -> dict[str, str]:
    """Map each node to the time at which it enters.

    SUMO marks that with a first move to where the node already is. Nodes that share a spot enter as they leave it.
    """
    spots = {node: (position.get("x"), position.get("y")) for node, position in listing.nodes.items()}
    sharers, entries = Counter(spots.values()), {}
    for match in _NS2_SETDEST.finditer(text):
        time, variable, index, x, y = match.groups()
        if (node := index or variable) in spots and node not in entries:
            is_entry = (parse_number(x), parse_number(y)) == spots[node] or sharers[spots[node]] > 1
            entries[node] = time if is_entry else "0"
    return entries


def is_tossim(text: str) -> bool:
    return _TOSSIM_GAIN.search(text) is not None


def list_tossim(text: str, listing: Listing) -> None:
    """Rows of `gain SOURCE TARGET dBm` and `noise NODE dBm VARIANCE`. Such files list every pair, however faint."""
    table = Table(listing.path, text)
    gains: list[tuple[str, str, float, int]] = []
    noise: dict[str, float] = {}
    for row in table.rows():
        kind = row.cells[0].lower()
        level = parse_number(row.cell(3 if kind == "gain" else 2))
        numbers = [parse_number(cell) for cell in row.cells[1:3]]
        motes = [f"{number:.0f}" for number in takewhile(is_id_number, numbers)]
        if kind == "gain" and level is not None and len(row.cells) == 4 and len(motes) == 2:
            gains.append((motes[0], motes[1], level, row.line))
            listing.check_size(0, len(gains))
        elif kind == "noise" and level is not None and motes:
            noise[motes[0]] = level
        elif gains or parse_number(row.cells[-1]) is not None:
            problem = f"{listed(row.cells)} is not like TOSSIM's `gain 0 1 -61.5` or `noise 0 -104 4`"
            raise table.error(row, f"{problem}; mend that row")
    ratios = [_delivery(level - noise.get(target, _CC2420_NOISE_DBM)) for _, target, level, _ in gains]
    audible = {frozenset(gain[:2]) for gain, ratio in zip(gains, ratios) if ratio}
    for (source, target, _, line), ratio in zip(gains, ratios):
        for node in (source, target):
            listing.add_node(node, {}, f"line {line}")
        if frozenset((source, target)) in audible:
            listing.add_link(source, target, {"prr": ratio}, f"line {line}")
    listing.notes.append(
        "Each gain over its receiver's noise floor became a delivery ratio, `prr`, by TOSSIM's curve for the CC2420."
    )
    if faint := len(gains) - len(listing.links):
        listing.notes.append(f"Left out {counted(faint, 'gain')} of pairs that deliver under {_LEAST_DELIVERY:.0%}.")
    if unknown := len(listing.nodes.keys() - noise.keys()):
        listing.notes.append(f"A noise floor of {_CC2420_NOISE_DBM} dBm was assumed for {counted(unknown, 'node')}.")


def _delivery(snr_db: float) -> float:
    """The fit in TOSSIM's CpmModelC: a symbol's chance of error, over a packet of 46 symbols."""
    ratio = round((1 - math.erfc(0.9794 * (snr_db - 2.3851) / math.sqrt(2)) / 2) ** 46, 9)
    return ratio if ratio >= _LEAST_DELIVERY else 0.0
