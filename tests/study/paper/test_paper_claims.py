"""Each of the paper's claims, and the ablation, on planted runs."""

import pytest

from crvideo.study.paper import multicast_claims as cell_claims
from crvideo.study.paper.ablation import comparisons
from crvideo.study.paper.experiments import CELL, FOREMAN, LIMITS, MESH, TAGGED
from crvideo.study.paper.multihop_claims import multihop_claims
from crvideo.study.paper.negotiation import CONVERGED, ROUNDS
from crvideo.study.paper.ranges import (
    CHANNELS,
    CORRELATION,
    FALSE_ALARM,
    LATENCY,
    LIMIT,
    LOAD,
    PARTITION,
    RATE,
    SELECTION,
    SLOT,
    STEP,
)


def outcome(claim):
    assert "not run" not in claim.remark, "the experiments do not cover this claim's range"
    return f"{claim.verdict} {claim.flips()}".strip()


@pytest.mark.parametrize(
    ("bus_lead", "expected"),
    [
        (lambda load, seed: 1, "holds"),
        (lambda load, seed: -1, "fails"),
        (lambda load, seed: seed - 2, "inconclusive"),
        (lambda load, seed: 0.25 - load, "depends holds at utilisation 0.2, fails at 0.3"),
    ],
)
def test_greedy_must_win_in_every_group_whatever_the_average(plant, bus_lead, expected):
    def result(at, seed):
        leads = {"bus": bus_lead(at[LOAD], seed), "foreman": 4, "mother-daughter": 4}
        return {f"videos.{video}.psnr_db": 30 + lead * (at[PARTITION] == "grd2") for video, lead in leads.items()}

    assert outcome(cell_claims.greedy_beats(plant(CELL, result), "equal", "equal", 4.2)) == expected


@pytest.mark.parametrize(
    ("slopes", "rises", "steepest"),
    [((3, 2, 1), "holds", "holds"), ((2, 3, 1), "holds", "fails"), ((3, 2, -1), "fails", "holds")],
)
def test_all_three_curves_must_rise_and_greedys_the_most(plant, slopes, rises, steepest):
    slope = dict(zip(("grd2", "sf", "equal"), slopes))
    cell = plant(CELL, lambda at, seed: {"mean_psnr_db": seed + slope[at[PARTITION]] * at[LIMIT] * at[CHANNELS]})
    for key, values in ((LIMIT, LIMITS), (CHANNELS, [3, 6, 9, 12, 15])):
        assert outcome(cell_claims.psnr_rises(cell, "it", key, values)) == rises
        assert outcome(cell_claims.greedy_rises_most(cell, "it", key, values)) == steepest


@pytest.mark.parametrize(
    ("cost", "perfect_gain", "expected"),
    [
        (lambda at: 0.3, 2, "holds"),
        (lambda at: 0.3, 0.4, "inconclusive"),
        (lambda at: 0.7, 2, "fails"),
        (
            lambda at: at[CORRELATION] == 0 and at[LOAD] > 0.35,
            2,
            "depends holds at memoryless utilisation 0.3, fails at 0.4",
        ),
    ],
)
def test_false_alarms_are_cheap_only_if_sensing_matters_somewhere(plant, cost, perfect_gain, expected):
    cell = plant(CELL, lambda at, _: {"mean_psnr_db": {0: perfect_gain, 0.1: cost(at)}.get(at[FALSE_ALARM], 0)})
    assert outcome(cell_claims.false_alarm_costs_little(cell)) == expected


@pytest.mark.parametrize(
    ("slope", "expected"),
    [
        (lambda at: 0.01, "holds"),
        (lambda at: 0, "fails"),
        (lambda at: at[PARTITION] == "grd2", "fails"),
        (lambda at: at[CHANNELS] > 12, "depends fails at channels 12, holds at 15"),
    ],
)
def test_any_rise_counts_for_the_tagged_user(plant, tmp_path, slope, expected):
    def result(at, _):
        folder = tmp_path / "runs" / str(slope(at))
        if not folder.exists():
            folder.mkdir(parents=True)
            videos = enumerate(("bus", "foreman", "mother-daughter"))
            rows = [f"{v},{n},{m},{28.68 + slope(at) * m}" for n, v in videos for m in (3, 5, 4, 6, 5, 3)]
            (folder / "subscribers.csv").write_text("\n".join(["video,subscriber,scheme,psnr_db", *rows]))
        return {"run": folder.name}

    assert outcome(cell_claims.tagged_user_follows(plant(TAGGED, result, tmp_path))) == expected


def as_the_paper_says(at, seed):
    psnr = 50 + seed - 20 * at[LOAD] - abs(at[FALSE_ALARM] - 0.25) - 2 * (at[SELECTION] == "heuristic")
    return {
        FOREMAN: psnr,
        "bound.mean_psnr_db": psnr + 1,
        "bound.relaxation_share": 0.95,
        ROUNDS: 76,
        CONVERGED: float(at[SLOT] != "4 ms"),
    }


@pytest.mark.parametrize(
    ("metric", "change", "expected"),
    [
        (FOREMAN, lambda at: 0, {}),
        (
            ROUNDS,
            lambda at: 7.6 / at[STEP] - 76,
            {"76 rounds": "depends fails at step 0.03, holds at 0.1; holds at step 0.1, fails at 0.3"},
        ),
        (FOREMAN, lambda at: at[FALSE_ALARM] == 0.5, {"peaks": "fails"}),
        (FOREMAN, lambda at: 3 * (at[LOAD] == 0.8), {"falls with": "fails"}),
        (FOREMAN, lambda at: at[SELECTION] == "sf" and at[LOAD] == 0.9, {"close to SF": "fails"}),
        (FOREMAN, lambda at: 2 * (at[SELECTION] == "heuristic"), {"heuristic": "fails"}),
        (
            "bound.relaxation_share",
            lambda at: -0.1 * (at[RATE] == "4 Mb/s"),
            {"upper bound": "depends holds at channel rate 2 Mb/s, fails at 4 Mb/s"},
        ),
        (
            CONVERGED,
            lambda at: at[SLOT] == "4 ms" and at[LATENCY] == "1 us",
            {"4 ms": "depends fails at latency 1 us, holds at 5 us"},
        ),
        (
            CONVERGED,
            lambda at: -(at[SLOT] == "20 ms" and at[LATENCY] == "50 us"),
            {"over 10 ms": "depends holds at latency 20 us, fails at 50 us"},
        ),
    ],
)
def test_each_multihop_claim_answers_to_its_own_results(plant, metric, change, expected):
    def result(at, seed):
        found = as_the_paper_says(at, seed)
        return found | {metric: found[metric] + change(at)}

    claims = list(multihop_claims(plant(MESH, result)))
    expected = {"Overhead": "input", "MGS": "input"} | expected
    wanted = [next((v for words, v in expected.items() if words in claim.statement), "holds") for claim in claims]
    assert [outcome(claim) for claim in claims] == wanted


def test_a_folder_without_scans_says_so(plant):
    claims = multihop_claims(plant(MESH, as_the_paper_says, only=("utilization", "mesh-errors", "slots")))
    assert all("not run" in claim.remark for claim in claims if claim.verdict != "input")


def test_the_ablation_credits_each_gain_and_cost_to_its_switch(plant):
    def result(at, seed):
        bits = (10 + seed) * (1 + at[LOAD] * at["algorithm.weigh_by_belief"])
        return {"delivered_bits": bits, "primary.hit_share": 0.02 if at["spectrum.access"] == "randomized" else 0.01}

    found = {row[:3]: (row.bits_ratio.mean, row.hit_ratio.mean) for row in comparisons(plant(MESH, result))}
    assert len(found) == 2 * 3 * 9
    assert found["paper", 0.3, "paper + weigh_by_belief"] == pytest.approx((1.3, 1))
    assert found["paper", 0.6, "paper + randomized access"] == pytest.approx((1, 2))
    assert found["paper", 0.8, "multihop"] == pytest.approx((1.8, 2))
    assert found["paper + weigh_by_belief", 0.8, "multihop"] == pytest.approx((1, 2))
