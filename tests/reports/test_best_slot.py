"""Judging the radio study, on planted results."""

import pytest

from crvideo.reports.radio_study import layout, tables
from crvideo.reports.radio_study.judging import Curve, matches
from crvideo.reports.radio_study.layout import Case
from crvideo.reports.steady_state import BITS, OUTAGE, PSNR, Trial

OWN, IDEAL = Case("802.11a", "tdma", "leased", "5%"), Case("ideal", "csma", "leased", "5%")


def trial(slot, psnrs, case=OWN, bits=100, **more):
    settings = {**dict(zip(layout.CASE_KEYS, case)), layout.SLOT: slot, **more}
    return Trial(settings, {seed: {PSNR: db, BITS: bits, OUTAGE: 0} for seed, db in enumerate(psnrs) if db})


def test_slots_are_told_apart_by_paired_differences():
    # The seeds differ by far more than the slots do.
    curve = Curve([trial("40 ms", [31.5, 35, 40]), trial("5 ms", [30, 35.1, 40]), trial("20 ms", [31, 36, 41])])
    assert (curve.best.settings[layout.SLOT], curve.rivals, curve.edge) == ("20 ms", ["40 ms"], None)
    assert "cannot tell it from 40 ms" in tables.headline(OWN, curve)


@pytest.mark.parametrize(("psnrs", "edge"), [((31, 30), "shortest"), ((30, 31), "longest")])
def test_a_best_slot_at_the_edge_is_flagged_and_one_seed_decides_nothing(psnrs, edge):
    curve = Curve([trial("5 ms", psnrs[:1]), trial("20 ms", psnrs[1:])])
    assert (curve.edge, len(curve.rivals)) == (edge, 1)
    assert f"the {edge} that was run" in tables.headline(OWN, curve)


def test_a_slot_does_not_win_by_failing_on_a_bad_seed():
    curve = Curve([trial("5 ms", [None, 39, 39]), trial("20 ms", [20, 40, 40])])
    assert curve.best.settings[layout.SLOT] == "20 ms"


def test_without_video_there_is_no_best_slot():
    curves = {OWN: Curve([trial("5 ms", [15, 15], bits=0)]), IDEAL: Curve([])}
    assert [row[1] for row in tables.best_slots(curves).rows] == ["no video in the slots run", "no slot was run"]


def test_the_yardstick_is_the_ideal_channel_at_its_own_best_slot():
    ideal = Curve([trial("5 ms", [40, 42], IDEAL, bits=200), trial("20 ms", [39, 41], IDEAL)])
    row = tables.best_slots({OWN: Curve([trial("20 ms", [38, 40])]), IDEAL: ideal}).rows[0]
    assert row[4:6] == ["-2.00 [-2.00, -2.00]", "50 [50, 50]"]


def test_each_method_meets_exact_in_its_own_setting():
    planted = {
        (3, "exact"): [30, 40, 35],
        (3, "paper"): [29, 39.1, 34],
        (30, "exact"): [20, 30, 25],
        (30, "paper"): [22, 28, 26],
        (30, "accelerated"): [21, 31.1, 26],
    }
    found = matches(
        [
            trial("50 ms", psnrs, **{layout.SESSIONS: count, layout.SELECTION: method, layout.STEP_COST: "20 ns"})
            for (count, method), psnrs in planted.items()
        ]
    )
    assert [match.verdict for match in found] == ["worse", "undecided", "better"]
    assert "accelerated on 802.11a tdma, leased with 30 sessions" in tables.iterating(found)
