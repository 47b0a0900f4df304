"""The rules of a verdict, on planted figures."""

import pytest

from crvideo.results.intervals import Estimate
from crvideo.study.paper.claims import Bounds, assess, judge, rise
from crvideo.study.paper.ranges import Range
from crvideo.study.paper.runs import NotRun

FIGURES = {"+": Estimate(2, 1, 3, 5), "-": Estimate(-2, -3, -1, 5), "?": Estimate(0, -1, 1, 5)}
LOADS = Range("load", "load", (1, 2, 3, 4))


def assessed(signs):
    """A sign for each load, or a space where it was not run. The scenario's own load is 2."""

    def measure(at):
        if (sign := signs[at.get("load", 2) - 1]) == " ":
            raise NotRun
        return {"lead": FIGURES[sign]}

    return assess("It leads", "lead", "dB", Bounds(above=0), measure, [LOADS])


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (1, 2, "holds"),
        (-1, 2, "inconclusive"),
        (4, 6, "inconclusive"),
        (-2, -1, "fails"),
        (0, 0, "fails"),
        (6, 7, "fails"),
        (None, None, "inconclusive"),
    ],
)
def test_a_verdict_follows_from_the_whole_interval(low, high, verdict):
    assert judge(Estimate(1, low, high, 5), Bounds(0, 5)) == verdict


@pytest.mark.parametrize(
    ("signs", "verdict", "flips"),
    [
        ("++++", "holds", ""),
        ("----", "fails", ""),
        ("+++?", "inconclusive", ""),
        ("?---", "inconclusive", ""),
        ("    ", "inconclusive", ""),
        ("+++-", "depends", "holds at load 3, fails at 4"),
        ("-??+", "depends", "fails at load 1, holds at 4"),
        ("-++-", "depends", "fails at load 1, holds at 2; holds at load 3, fails at 4"),
    ],
)
def test_a_verdict_covers_the_whole_range(signs, verdict, flips):
    claim = assessed(signs)
    assert (claim.verdict, claim.flips()) == (verdict, flips)


def test_an_inconclusive_claim_says_where_it_was_decided():
    assert assessed("?--?").remark == "It fails at load 2, load 3."


def test_a_claim_can_flip_between_two_ranges():
    def measure(at):
        return {"lead": FIGURES["+" if at.get("load") == 4 else "-" if at.get("step") == 9 else "?"]}

    claim = assess("It leads", "lead", "", Bounds(above=0), measure, [LOADS, Range("step", "step", (8, 9))])
    assert (claim.verdict, claim.flips()) == ("depends", "holds at load 4, fails at step 9")


def test_a_verdict_says_which_values_it_covers():
    claim = assessed(" + +")
    assert (claim.verdict, claim.scope()) == ("holds", "load 2, 4")
    assert "not run" in claim.remark
    assert assessed("++++").remark == ""


@pytest.mark.parametrize(("signs", "verdict", "shown"), [("+?+", "inconclusive", "?"), ("?-+", "fails", "-")])
def test_the_weakest_part_decides_and_is_shown(signs, verdict, shown):
    parts = {str(number): FIGURES[sign] for number, sign in enumerate(signs)}
    claim = assess("All lead", "lead", "", Bounds(above=0), lambda _: parts)
    assert (claim.verdict, claim.figure) == (verdict, FIGURES[shown])


@pytest.mark.parametrize(("levels", "verdict"), [((1, 2, 3), "holds"), ((1, 5, 3), "fails"), ((2, 2, 2), "fails")])
def test_a_rise_may_not_dip_on_the_way(levels, verdict):
    curve = {str(place): {seed: level + seed for seed in (1, 2)} for place, level in enumerate(levels)}
    assert assess("It rises", "rise", "", Bounds(above=0), lambda _: rise("psnr", curve)).verdict == verdict
