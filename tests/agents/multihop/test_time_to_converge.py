import pytest

from crvideo.results.counting.convergence import time_by_which

TIMED = {"slot": {"duration": "20 ms", "deadline": "50%"}, "control": {"latency": "1 ms"}, "gops": 1}
ROUND = 0.001001  # the latency, and a microsecond of computing
TIMES = ("selection.time_median_s", "selection.time_p95_s")


@pytest.mark.parametrize(
    ("converged", "median", "p95"), [(20, 10, 19), (19, 10, 19), (18, 10, None), (10, 10, None), (9, None, None)]
)
def test_unfinished_negotiations_rank_after_all_others(converged, median, p95):
    times = range(converged, 0, -1)
    assert (time_by_which(50, times, 20), time_by_which(95, times, 20)) == (median, p95)
    assert time_by_which(50, [], 0) is None


@pytest.mark.parametrize("selection", ["exact", "paper"])
def test_the_time_is_a_report_a_verdict_and_the_rounds(emulate, crossing, selection):
    done = emulate(
        "multihop",
        crossing | TIMED | {"slot": {"duration": "200 ms", "deadline": "90%"}, "algorithm": {"selection": selection}},
    )
    slots = done.table("slots")
    assert list(slots.time_to_converge_s) == pytest.approx(list(0.002 + slots.rounds * ROUND))
    assert done["selection.time_p95_s"] == pytest.approx(slots.time_to_converge_s.max())
    assert done["selection.contested_share"] == slots.contested.mean() == 1


def test_negotiations_that_time_out_have_no_time_but_are_still_contested(emulate, crossing):
    done = emulate("multihop", crossing | {"gops": 1})
    assert [done[key] for key in TIMES] == [None, None]
    assert done.table("slots").time_to_converge_s.isna().all()
    assert done["selection.contested_share"] == 1


def test_sessions_that_share_no_node_are_not_contested(emulate, crossing, tmp_path):
    (tmp_path / "line.csv").write_text("source,target,loss\na,c,0\nb,d,0\nc,d,0\n")
    assert emulate("multihop", crossing | TIMED)["selection.contested_share"] == 0


def test_under_leases_the_time_counts_from_the_start_of_the_lease_before(emulate, crossing):
    leased = {"gops": 3, "algorithm": {"protocol": "leased", "selection": "exact"}}
    done = emulate("multihop", crossing | TIMED | leased)
    slots = done.table("slots")
    negotiated = slots[slots.ending != "leased"]
    assert slots.contested.count() == slots.time_to_converge_s.count() == len(negotiated) == 4
    # The slot's own traffic goes first, and one round follows it. The first two negotiations share the first lease.
    expected = done.detail["deadline_s"] + ROUND
    assert list(negotiated.time_to_converge_s[2:]) == pytest.approx([expected] * 2)
    assert done["selection.time_median_s"] == pytest.approx(expected)
    assert 0 < done.detail["negotiation"]["rounds"][0]["time_s"] < done.detail["negotiation"]["deadline_s"]
