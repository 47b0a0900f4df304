"""The negotiation on the model's page follows the page's own rules, and is the one that `accelerated` holds."""

import re
from pathlib import Path
from typing import NamedTuple

from crvideo.solvers.selection.accelerated import Accelerated
from crvideo.solvers.selection.base import Contest
from crvideo.solvers.selection.methods import negotiate

PAGE = (Path(__file__).parents[1] / "docs" / "model.md").read_text(encoding="utf-8")
HUB, DETOUR = 0, 1
UTILITIES = [(6, 4), (8, 3)]


class Round(NamedTuple):
    price: int
    surpluses: list
    asked: list
    bound: int
    best: int
    excess: int


def rounds_on_the_page():
    for line in re.findall(r"^\| \d \|(.*)\|$", PAGE, re.MULTILINE):
        price, *sessions, bound, best, excess = (cell.strip() for cell in line.split("|"))
        surpluses = [tuple(map(int, re.findall(r"\d+", cell))) for cell in sessions]
        asked = [HUB if cell.startswith("**") else DETOUR for cell in sessions]
        yield Round(int(price), surpluses, asked, int(bound), int(best), int(excess))


def test_the_table_follows_the_rules_beside_it():
    price, known = 0, [{None: 0}, {None: 0}]
    for row in rounds_on_the_page():
        surpluses = [(hub - price, detour) for hub, detour in UTILITIES]
        asked = [pair.index(max(pair)) for pair in surpluses]
        for session, path in enumerate(asked):
            known[session][path] = UTILITIES[session][path]
        best = max(known[0][a] + known[1][b] for a in known[0] for b in known[1] if (a, b) != (HUB, HUB))
        bound, excess = price + sum(map(max, surpluses)), asked.count(HUB) - 1
        assert row == Round(price, surpluses, asked, bound, best, excess)
        if excess:
            price = max(0, price + excess * (bound - best) / excess**2)
    assert bound == best


def test_accelerated_goes_through_the_same_rounds():
    contest = Contest([[["a", "hub", "x"], ["a", "north", "x"]], [["b", "hub", "y"], ["b", "south", "y"]]])
    a, b = sources = [Accelerated(contest, session, utilities) for session, utilities in enumerate(UTILITIES)]
    rounds, choices = negotiate(sources), []
    for row in rounds_on_the_page():
        assert not a.done
        assert list(a.prices) == list(b.prices) == [row.price]
        next(rounds)
        assert (a.bound, a.value) == (row.bound, row.best)
        choices.append((a.choice, b.choice))
    assert (a.done, b.done, a.stalled) == (True, True, False)
    assert choices == [(None, HUB), (DETOUR, HUB), (DETOUR, HUB)]
