"""Compares hop-by-hop prices with the other ways to choose paths, and finds the size from which they win."""

from itertools import takewhile
from typing import NamedTuple

from ...results.axes import label
from ...results.intervals import Estimate
from ..steady_state import OPTIMALITY, PSNR
from .findings import NODES, PRICED, SCHEME, Outcome, Study

# Optimality scores the choice of paths alone. PSNR also depends on how a protocol senses, routes and shares channels.
_METRICS = {"PSNR (dB)": (PSNR, 1), "Optimality (points)": (OPTIMALITY, 100)}


CAVEAT = (
    "Each figure is that of hop-by-hop less the rival's on the same seeds, with a 95% interval. Only ranked claims "
    "differ from it in the prices alone. Leases also sense, find routes and share channels in another way, which "
    "changes their PSNR. Optimality scores only the choice among a protocol's own paths."
)


class Lead(NamedTuple):
    """By how much hop-by-hop prices beat a rival at one size, paired by seed."""

    nodes: int | None
    differences: dict[str, Estimate]  # by their headings


class Rivalry(NamedTuple):
    rival: str
    setting: str  # whatever else the study varies
    leads: list[Lead]  # from the smallest network to the largest

    def wins_from(self, heading: str) -> Lead | None:
        """Find the smallest size at which, and above which, the whole 95% interval of the lead is above 0."""
        wins = list(takewhile(lambda lead: (lead.differences[heading].low or 0) > 0, self.leads[::-1]))
        return wins[-1] if wins else None


def rivalries(study: Study) -> list[Rivalry]:
    others = [key for key in study.varied if key not in (SCHEME, NODES)]
    groups: dict[str, dict[str, dict[int | None, Outcome]]] = {}
    for case in study.cases if SCHEME in study.varied else ():
        for outcome in case.outcomes:
            words = [f"{key} = {label(case.settings[key])}" for key in others]
            setting = ", ".join(words + [f"{outcome.slot} slot"] * (len(study.slots) > 1))
            groups.setdefault(setting, {}).setdefault(case.settings[SCHEME], {})[case.settings.get(NODES)] = outcome
    return [
        Rivalry(rival, setting, [_lead(nodes, priced[nodes], theirs[nodes]) for nodes in sizes])
        for setting, schemes in groups.items()
        if (priced := schemes.get(PRICED))
        for rival, theirs in schemes.items()
        if rival != PRICED and (sizes := sorted(priced.keys() & theirs.keys(), key=lambda nodes: nodes or 0))
    ]


def _lead(nodes: int | None, priced: Outcome, rival: Outcome) -> Lead:
    differences = {
        heading: priced.trial.minus(rival.trial, metric).scaled(factor)
        for heading, (metric, factor) in _METRICS.items()
    }
    return Lead(nodes, differences)


def leads_table(found: list[Rivalry]) -> tuple[list[str], list[list[str]]]:
    columns = ["Against", "Setting", "Nodes", *_METRICS]
    rows = [
        [one.rival, one.setting, f"{lead.nodes or ''}", *(part.text(1) for part in lead.differences.values())]
        for one in found
        for lead in one.leads
    ]
    used = [place for place in range(len(columns)) if any(row[place] for row in rows)]
    return [columns[place] for place in used], [[row[place] for place in used] for row in rows]


def answers(found: list[Rivalry]) -> list[str]:
    """Say for each rival from which size on hop-by-hop is proven better, if several sizes were tried."""

    def verdict(one: Rivalry, heading: str, measure: str) -> str:
        lead = one.wins_from(heading)
        return f"a higher {measure} from {lead.nodes:,} nodes on" if lead else f"no proven lead in {measure}"

    return [
        f"Against {one.rival}{f' at {one.setting}' * bool(one.setting)}, hop-by-hop has "
        f"{verdict(one, 'PSNR (dB)', 'PSNR')}, and {verdict(one, 'Optimality (points)', 'optimality')}."
        for one in found
        if len(one.leads) > 1
    ]
