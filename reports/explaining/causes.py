"""Ranking the causes of a shortfall.

A GOP's capacity passes through stages, each of which lets a share of it through. The main cause is the one whose
stages let the smallest share through, since without it the most would have arrived. That does not depend on which
came first, as the amount that each took away would.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

PRIMARY_USERS = "primary users"
LINK_LOSS = "link loss"
CONTEST = "a lost contest"
VERDICT = "late or lost verdicts"
CRASH = "a crash"
PAUSE = "a pause"
ABSENCE = "a node that was not in the field"
INTERFERENCE = "interference"
CAUTION = "cautious sensing"
CONTROL = "the control channel"
CHOICES = "its own choices"
REPEATS = "waiting for repeats"

# This part of the base layer is added to both sides of each share. Otherwise losing the one packet that was left
# would outrank whatever left only one.
_SCRAPS = 1 / 8
_LEAST_CUT = 0.05
_MOST_LESSER = 3

Stage = tuple[str, float]  # its cause, and what is left after it: in tunnels for a slot each, or in tiles


class Cause(NamedTuple):
    name: str
    cut: float  # the share of capacity that it took


def ranked(whole: float, stages: Sequence[Stage], base_layer: float) -> list[Cause]:
    """The causes that mattered, the main one first."""
    passed, scores = defaultdict(lambda: 1.0), defaultdict(lambda: 1.0)
    levels = [whole]
    for _, left in stages:
        levels.append(max(min(left, levels[-1]), 0))
    for (name, _), (before, after) in zip(stages, pairwise(levels)):
        if after < before:
            passed[name] *= after / before
            scores[name] *= (after + _SCRAPS * base_layer) / (before + _SCRAPS * base_layer)
    causes = [Cause(name, 1 - passed[name]) for name in sorted(scores, key=scores.__getitem__)]
    return causes[:1] + [cause for cause in causes[1:] if cause.cut >= _LEAST_CUT]


def blame(causes: Sequence[Cause], evidence: Mapping[str, Iterable[str]], outage: bool) -> list[str]:
    """Sentences about ranked causes. `evidence` has clauses for each; empty ones are left out."""
    sentences = []
    for place, (name, cut) in enumerate(causes[: 1 + _MOST_LESSER]):
        opening = "A lesser cause was" if place else "The main cause was" if outage else "What limited it most was"
        effect = "left it nothing" if cut == 1 else f"cut its capacity by {min(max(cut, 0.01), 0.99):.0%}"
        facts = listed([clause for clause in evidence.get(name, ()) if clause])
        sentences.append(f"{opening} {name}, which {effect}{': ' * bool(facts)}{facts}.")
    return sentences


def listed(items: Sequence[str]) -> str:
    return ", and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"


def clause(count: float, noun: str, text: str) -> str:
    """`text` with the counted noun in place of its {}, or nothing if there were none."""
    return text.replace("{}", counted(count, noun), 1) if count else ""
